import { qr } from '../../../linalg/factorizations.js';
import { leastSquares } from '../../../linalg/least-squares.js';
import { type Matrix, matrix } from '../../../tensor/matrix.js';

/** Columns that the interpolation should reproduce, and how much they count. */
export interface TestVectors {
  readonly vectors: Matrix;
  readonly weight: number;
}

/**
 * An interpolation with orthonormal columns. Before it is orthonormalised, it copies the even rows
 * from the coarse points, and fits each odd row to its neighbours by weighted least squares.
 */
export function fitInterpolation(tests: readonly TestVectors[]): Matrix {
  const { rows: size, columns: rank } = tests[0].vectors;
  const coarseSize = Math.ceil(size / 2);
  const p = matrix(size, coarseSize, false);
  const heaviest = Math.max(...tests.map((test) => test.weight));
  // One equation per test vector, with a column for each of `rows`.
  const equations = (rows: readonly number[]) => {
    const out = matrix(tests.length * rank, rows.length, false);
    let at = 0;
    for (const { vectors, weight } of tests) {
      const root = Math.sqrt(weight / heaviest);
      for (let r = 0; r < rank; r++)
        for (const row of rows) out.data[at++] = root * vectors.data[row * rank + r];
    }
    return out;
  };
  for (let row = 0; row < size; row++) {
    const neighbours = row + 1 < size ? [row - 1, row + 1] : [row - 1];
    const weights =
      row % 2 === 0 ? [1] : leastSquares(equations(neighbours), equations([row])).data;
    p.data.set(weights, row * coarseSize + (row >> 1));
  }
  // This is P·L⁻ᵀ for PᵀP = L·Lᵀ, and orthonormal even when a row's weights are huge.
  return qr(p).q;
}
