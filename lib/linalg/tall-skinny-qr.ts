import { native } from '../native/addon.js';
import { type Matrix, matrix, type Op, PLAIN } from '../tensor/matrix.js';

/**
 * The square R of scale · op(a) = Q·R, with a real, non-negative diagonal. It reads `a` once, in
 * place, on all threads. `scale` should bring the norm near 1: entries below 1e-145 count as zero.
 */
export function tallSkinnyQr(a: Matrix, op: Op = PLAIN, scale = 1): Matrix {
  const size = op & 1 ? a.rows : a.columns;
  const r = matrix(size, size, a.complex);
  native.unfoldingTriangle(a.complex, 1, a.rows, a.columns, a.data, op, scale, r.data);
  return r;
}
