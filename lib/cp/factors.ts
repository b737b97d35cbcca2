import { sum } from '../core/numbers.js';
import {
  columnNorms,
  fillWithOnes,
  gram,
  type Matrix,
  matrix,
  matrixLike,
  partsOf,
  scaleColumns,
} from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import { allocate, hadamard } from '../tensor/vectors.js';

/** How factor matrices lie, one after another, in the flat arrays that optimisers work on. */
export class FactorLayout {
  /** In doubles. */
  readonly length: number;
  private readonly views = new WeakMap<Float64Array, Matrix[]>();

  constructor(
    readonly shape: Shape,
    /** The number of columns of each mode. */
    readonly widths: readonly number[],
    readonly complex: boolean,
  ) {
    this.length = sum(shape.map((size, mode) => size * widths[mode])) * partsOf(complex);
  }

  static ofRank(shape: Shape, rank: number, complex: boolean): FactorLayout {
    return new FactorLayout(
      shape,
      shape.map(() => rank),
      complex,
    );
  }

  zeros(): Float64Array {
    return allocate(this.length, 'The model');
  }

  /** Views of `x`, one per mode. */
  split(x: Float64Array): Matrix[] {
    const known = this.views.get(x);
    if (known) return known;
    let offset = 0;
    const factors = this.shape.map((size, mode) => {
      const factor = matrix(size, this.widths[mode], this.complex, x.subarray(offset));
      offset += factor.data.length;
      return factor;
    });
    this.views.set(x, factors);
    return factors;
  }

  join(factors: readonly Matrix[], out = this.zeros()): Float64Array {
    for (const [mode, view] of this.split(out).entries()) view.data.set(factors[mode].data);
    return out;
  }
}

/** out = the entrywise product of all `grams` but those of the modes `skip` and `skipToo`. */
export function gramProduct(
  grams: readonly Matrix[],
  out: Matrix,
  skip = -1,
  skipToo = -1,
): Matrix {
  let running: Float64Array | undefined;
  for (let mode = 0; mode < grams.length; mode++) {
    if (mode === skip || mode === skipToo) continue;
    const { data } = grams[mode];
    running = running ? hadamard(out.complex, running, data, out.data) : data;
  }
  if (running === undefined) return fillWithOnes(out);
  if (running !== out.data) out.data.set(running);
  return out;
}

/** Scales every non-zero column to length 1, in place, and returns each component's norm. */
export function normalize(factors: readonly Matrix[]): Float64Array {
  const weights = new Float64Array(factors[0].columns).fill(1);
  for (const factor of factors) {
    const norms = columnNorms(factor);
    hadamard(false, weights, norms, weights);
    scaleColumns(
      factor,
      norms.map((norm) => (norm > 0 ? 1 / norm : 1)),
    );
  }
  return weights;
}

/** Multiplies each component by its weight, a like share in every mode, in place. */
export function spreadWeights(factors: readonly Matrix[], weights: Float64Array): void {
  const shares = weights.map((weight) => weight ** (1 / factors.length));
  for (const factor of factors) scaleColumns(factor, shares);
}

/** Gives the columns of each component equal lengths, in place. The tensor stays the same. */
export function balance(factors: readonly Matrix[]): void {
  const norms = factors.map(columnNorms);
  const means = norms[0].map(
    (_, r) => norms.reduce((total, each) => total * each[r], 1) ** (1 / norms.length),
  );
  for (const [mode, factor] of factors.entries()) {
    // A component with one zero column can still come back to life through the others.
    scaleColumns(
      factor,
      means.map((mean, r) => (mean > 0 ? mean / norms[mode][r] : 1)),
    );
  }
}

/** The cosine between each pair of components, for factors with unit columns. */
export function congruences(factors: readonly Matrix[]): (r: number, s: number) => number {
  const grams = factors.map((factor) => gram(factor));
  const { data, columns, complex } = gramProduct(grams, matrixLike(grams[0]));
  return (r, s) => data[(r * columns + s) * partsOf(complex)];
}

/** The norm of a sum of terms, from their norms and cosines. */
export function normOfSum(weights: Float64Array, cosine: (r: number, s: number) => number): number {
  const largest = weights.reduce((a, b) => Math.max(a, b)) || 1;
  let squared = 0;
  for (let r = 0; r < weights.length; r++) {
    for (let s = 0; s < weights.length; s++) {
      squared += (weights[r] / largest) * (weights[s] / largest) * cosine(r, s);
    }
  }
  return largest * Math.sqrt(Math.max(0, squared));
}
