import { ADJOINT, type Matrix, multiply, PLAIN, scaleRows } from '../tensor/matrix.js';
import { svd } from './factorizations.js';

/** The shortest x that minimises ‖a·x − b‖, ignoring singular values below `cutoff` times the largest. */
export function leastSquares(a: Matrix, b: Matrix, cutoff = 1e-13): Matrix {
  const { u, values, vh } = svd(a);
  const inverses = values.map((value) => (value > cutoff * values[0] ? 1 / value : 0));
  return multiply(vh, ADJOINT, scaleRows(multiply(u, ADJOINT, b, PLAIN), inverses), PLAIN);
}
