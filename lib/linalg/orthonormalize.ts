import { native } from '../native/addon.js';
import {
  ADJOINT,
  addToDiagonal,
  gemm,
  gram,
  type Matrix,
  matrix,
  matrixLike,
  multiply,
  PLAIN,
  setBlock,
} from '../tensor/matrix.js';
import { norm } from '../tensor/vectors.js';
import { qr } from './factorizations.js';

/** Cholesky QR squares the condition number; past this pivot, Householder reflections take over. */
const LEAST_PIVOT = 1e-10;

/**
 * The Q of the thin QR factorisation whose R has a non-negative diagonal. Dependent columns give
 * arbitrary orthonormal ones. It tries Cholesky QR twice over, which is all matrix products.
 */
export function orthonormalize(a: Matrix): Matrix {
  const root = matrix(a.columns, a.columns, a.complex);
  const whiten = (b: Matrix, products: Matrix) =>
    native.inverseCholesky(a.complex, a.columns, products.data, root.data) > LEAST_PIVOT
      ? multiply(b, PLAIN, root, ADJOINT, matrixLike(a))
      : undefined;
  const once = whiten(a, gram(a));
  if (once === undefined) return qr(a).q;
  const products = gram(once);
  const defect = norm(addToDiagonal(products, -1).data);
  if (defect <= a.columns * Number.EPSILON) return once;
  return (defect < 0.1 && whiten(once, addToDiagonal(products, 1))) || qr(a).q;
}

/** Removes from `v`, in place, its part in the span of the orthonormal `a`. */
export function projectOut(a: Matrix, v: Matrix): Matrix {
  return gemm(-1, a, PLAIN, multiply(a, ADJOINT, v, PLAIN), PLAIN, 1, v);
}

/** `count` orthonormal columns, of which the leading ones span those of `a`. */
export function completeBasis(a: Matrix, count: number): Matrix {
  if (count === a.columns) return orthonormalize(a);
  return qr(setBlock(matrix(a.rows, count, a.complex), 0, 0, a)).q;
}
