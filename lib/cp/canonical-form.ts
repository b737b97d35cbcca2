import { range, unitScale } from '../core/numbers.js';
import {
  columnNorms,
  copyMatrix,
  type Matrix,
  partsOf,
  scaleColumns,
  selectColumns,
} from '../tensor/matrix.js';
import { normalize } from './factors.js';

/** Multiplies a column by re + i·im, in place. */
function turnColumn(
  { data, rows, columns, complex }: Matrix,
  column: number,
  re: number,
  im: number,
): void {
  for (let i = 0; i < rows; i++) {
    const at = i * columns + column;
    if (!complex) data[at] *= re;
    else {
      const a = data[2 * at];
      data[2 * at] = a * re - data[2 * at + 1] * im;
      data[2 * at + 1] = a * im + data[2 * at + 1] * re;
    }
  }
}

/** The entry of largest modulus in a column, as [re, im]. */
function largestEntry({ data, rows, columns, complex }: Matrix, column: number): [number, number] {
  let largest: [number, number] = [0, 0];
  let most = 0;
  for (let i = 0; i < rows; i++) {
    const at = (i * columns + column) * partsOf(complex);
    const im = complex ? data[at + 1] : 0;
    const size = data[at] * data[at] + im * im;
    // The margin lets the first of two equal entries win, whatever the rounding.
    if (size > most * (1 + 1e-9)) [largest, most] = [[data[at], im], size];
  }
  return largest;
}

/** Brings each column's largest entry near 1, so that its squares neither overflow nor vanish. */
export function tameColumns(factor: Matrix): Float64Array {
  const parts = partsOf(factor.complex);
  const largest = new Float64Array(factor.columns);
  for (let at = 0; at < factor.data.length; at++) {
    const column = Math.floor(at / parts) % factor.columns;
    largest[column] = Math.max(largest[column], Math.abs(factor.data[at]));
  }
  const scales = largest.map(unitScale);
  scaleColumns(factor, scales);
  return scales;
}

/**
 * The same tensor with unit columns and descending, non-negative weights. Each column's largest entry
 * is real and positive, except in `signMode`, which takes the component's sign or phase, and in
 * `keptModes`, whose signs stay as they are.
 */
export function canonicalForm(
  given: readonly Matrix[],
  multipliers: Float64Array,
  signMode: number,
  keptModes: readonly number[] = [],
): { factors: Matrix[]; weights: Float64Array } {
  const factors = given.map(copyMatrix);
  const exponents = new Float64Array(multipliers.length);
  for (const scales of factors.map(tameColumns)) {
    for (let r = 0; r < scales.length; r++) exponents[r] -= Math.log2(scales[r]);
  }
  const weights = normalize(factors).map((norm, r) => {
    const half = 2 ** Math.round(exponents[r] / 2);
    return norm === 0
      ? 0
      : norm * (Math.abs(multipliers[r]) * half) * 2 ** (exponents[r] - Math.log2(half));
  });
  for (let r = 0; r < weights.length; r++) {
    if (multipliers[r] < 0) turnColumn(factors[signMode], r, -1, 0);
    for (const [mode, factor] of factors.entries()) {
      const [re, im] = largestEntry(factor, r);
      const modulus = Math.hypot(re, im);
      if (modulus === 0) factor.data[r * partsOf(factor.complex)] = 1;
      if (modulus === 0 || re === modulus || mode === signMode || keptModes.includes(mode))
        continue;
      turnColumn(factor, r, re / modulus, -im / modulus);
      turnColumn(factors[signMode], r, re / modulus, im / modulus);
    }
  }
  const order = range(weights.length).sort((r, s) => weights[s] - weights[r]);
  return {
    factors: factors.map((factor) => selectColumns(factor, order)),
    weights: Float64Array.from(order, (r) => weights[r]),
  };
}

/** Whether these are, to rounding, the unit columns and descending weights of a model. */
export function isCanonical(factors: readonly Matrix[], weights: Float64Array): boolean {
  const descending = weights.every((weight, r) => weight >= (weights[r + 1] ?? 0));
  const unit = (factor: Matrix) => columnNorms(factor).every((norm) => Math.abs(norm - 1) < 1e-13);
  return descending && factors.every(unit);
}
