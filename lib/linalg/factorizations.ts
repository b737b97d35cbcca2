import { LowrankError } from '../core/errors.js';
import { native } from '../native/addon.js';
import { DIVIDE_AND_CONQUER, QR_ITERATION } from '../native/factorization-kernels.js';
import { copyMatrix, type Matrix, matrix, matrixLike } from '../tensor/matrix.js';

function failed(what: string, a: Matrix): LowrankError {
  const cause = native.firstNonFinite(a.data) < 0 ? 'did not converge' : 'met NaN or Infinity';
  return new LowrankError(
    'ERR_NUMERICAL',
    `The ${what} of a ${a.rows}×${a.columns} matrix ${cause}.`,
  );
}

/** The thin QR factorisation, with a real, non-negative diagonal in `r`. */
export function qr(a: Matrix): { q: Matrix; r: Matrix } {
  const size = Math.min(a.rows, a.columns);
  const q = matrix(a.rows, size, a.complex);
  const r = matrix(size, a.columns, a.complex);
  native.qr(a.complex, a.rows, a.columns, a.data, q.data, r.data);
  return { q, r };
}

/** The `r` of `qr`, at half the cost. */
export function qrTriangle(a: Matrix): Matrix {
  const r = matrix(Math.min(a.rows, a.columns), a.columns, a.complex);
  native.qr(a.complex, a.rows, a.columns, a.data, null, r.data);
  return r;
}

/** The lower triangle L with a = L·Lᴴ, or undefined unless `a` is positive definite. */
export function cholesky(a: Matrix, out = matrixLike(a)): Matrix | undefined {
  return native.cholesky(a.complex, a.rows, a.data, out.data) ? out : undefined;
}

/** Overwrites `b` by (L·Lᴴ)⁻¹·b. */
export function choleskySolve(lower: Matrix, b: Matrix): Matrix {
  native.triangularSolve(b.complex, b.rows, b.columns, lower.data, false, b.data);
  native.triangularSolve(b.complex, b.rows, b.columns, lower.data, true, b.data);
  return b;
}

/** a⁻¹·b by LU, or by LDLᴴ for a Hermitian `a`. Undefined if `a` is singular. */
export function solveLinear(a: Matrix, b: Matrix, hermitian = false): Matrix | undefined {
  const x = copyMatrix(b);
  return native.solve(a.complex, a.rows, b.columns, a.data, hermitian, x.data) ? x : undefined;
}

/** Eigenvalues in descending order, with eigenvectors as columns. Reads the lower triangle. */
export function hermitianEigen(a: Matrix): { values: Float64Array; vectors: Matrix } {
  const values = new Float64Array(a.rows);
  const vectors = matrixLike(a);
  if (!native.hermitianEigen(a.complex, a.rows, a.data, values, vectors.data)) {
    throw failed('eigendecomposition', a);
  }
  return { values, vectors };
}

/** Interleaved complex eigenvalues, and complex right eigenvectors as columns. */
export function generalEigen(a: Matrix): { values: Float64Array; vectors: Matrix } {
  const values = new Float64Array(2 * a.rows);
  const vectors = matrix(a.rows, a.rows, true);
  if (!native.generalEigen(a.complex, a.rows, a.data, values, vectors.data)) {
    throw failed('eigendecomposition', a);
  }
  return { values, vectors };
}

/** a = u · diag(values) · vh, with descending values. */
export interface Svd {
  readonly u: Matrix;
  readonly values: Float64Array;
  readonly vh: Matrix;
}

function runSvd(a: Matrix, u: Float64Array | null, vh: Float64Array | null): Float64Array {
  const values = new Float64Array(Math.min(a.rows, a.columns));
  // Divide and conquer is several times faster, but fails on rare matrices.
  for (const driver of [DIVIDE_AND_CONQUER, QR_ITERATION] as const) {
    if (native.svd(a.complex, a.rows, a.columns, a.data, driver, u, values, vh)) return values;
  }
  throw failed('SVD', a);
}

/** The thin SVD. */
export function svd(a: Matrix): Svd {
  const size = Math.min(a.rows, a.columns);
  const u = matrix(a.rows, size, a.complex);
  const vh = matrix(size, a.columns, a.complex);
  return { u, values: runSvd(a, u.data, vh.data), vh };
}

export function singularValues(a: Matrix): Float64Array {
  return runSvd(a, null, null);
}
