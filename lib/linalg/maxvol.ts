import { LowrankError } from '../core/errors.js';
import { native } from '../native/addon.js';
import {
  gemm,
  type Matrix,
  matrix,
  matrixLike,
  PLAIN,
  partsOf,
  selectColumns,
} from '../tensor/matrix.js';
import { denseSpace } from './vector-space.js';

/** A swap must multiply the volume by at least this. */
const LEAST_GAIN = 1.1;

function largestEntry({ data, complex }: Matrix): { at: number; square: number } {
  let [at, square] = [0, 0];
  for (let i = 0, step = partsOf(complex); i < data.length; i += step) {
    const size = complex ? data[i] * data[i] + data[i + 1] * data[i + 1] : data[i] * data[i];
    if (size > square) [at, square] = [i / step, size];
  }
  return { at, square };
}

/**
 * Rows of a tall matrix of full rank whose determinant no single swap can raise much, with the
 * coefficients a · a[rows, :]⁻¹, none above 1.1 in size. Goreinov et al., "How to find a good submatrix".
 */
export function maxvol(a: Matrix): { rows: Int32Array; coefficients: Matrix } {
  const { columns, complex } = a;
  const rows = new Int32Array(columns);
  const coefficients = matrixLike(a);
  if (!native.interpolationRows(complex, columns, a.rows, a.data, rows, coefficients.data)) {
    throw new LowrankError(
      'ERR_NUMERICAL',
      `No ${columns} rows of a ${a.rows}×${columns} matrix are independent.`,
    );
  }
  const { data } = coefficients;
  const parts = partsOf(complex);
  const space = denseSpace(columns * parts, complex);
  const column = matrix(a.rows, 1, complex);
  for (;;) {
    const { at, square } = largestEntry(coefficients);
    if (square <= LEAST_GAIN ** 2) return { rows, coefficients };
    const [i, j] = [Math.floor(at / columns), at % columns];
    const inverse = {
      re: data[at * parts] / square,
      im: complex ? -data[at * parts + 1] / square : 0,
    };
    const difference = data.slice(i * columns * parts, (i + 1) * columns * parts);
    difference[j * parts] -= 1;
    const row = matrix(1, columns, complex, space.combine(inverse, difference, 0, difference));
    gemm(-1, selectColumns(coefficients, [j], column), PLAIN, row, PLAIN, 1, coefficients);
    rows[j] = i;
  }
}
