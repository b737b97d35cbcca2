export const DIVIDE_AND_CONQUER = 0;
export const QR_ITERATION = 1;

/** Inputs are left intact, and false means a numerical failure. See native/kernels/factorizations.h. */
export interface FactorizationKernels {
  qr(
    complex: boolean,
    m: number,
    n: number,
    a: Float64Array,
    q: Float64Array | null,
    r: Float64Array | null,
  ): void;
  cholesky(complex: boolean, n: number, a: Float64Array, lower: Float64Array): boolean;
  /** Returns the smallest squared pivot relative to its diagonal entry; 0 on failure. */
  inverseCholesky(complex: boolean, n: number, a: Float64Array, root: Float64Array): number;
  triangularSolve(
    complex: boolean,
    n: number,
    columns: number,
    lower: Float64Array,
    adjoint: boolean,
    b: Float64Array,
  ): void;
  solve(
    complex: boolean,
    n: number,
    columns: number,
    a: Float64Array,
    hermitian: boolean,
    b: Float64Array,
  ): boolean;
  hermitianEigen(
    complex: boolean,
    n: number,
    a: Float64Array,
    values: Float64Array,
    vectors: Float64Array,
  ): boolean;
  /** `values` and `vectors` are complex, whatever `a` is. */
  generalEigen(
    complex: boolean,
    n: number,
    a: Float64Array,
    values: Float64Array,
    vectors: Float64Array,
  ): boolean;
  svd(
    complex: boolean,
    m: number,
    n: number,
    a: Float64Array,
    driver: typeof DIVIDE_AND_CONQUER | typeof QR_ITERATION,
    u: Float64Array | null,
    s: Float64Array,
    vh: Float64Array | null,
  ): boolean;
}
