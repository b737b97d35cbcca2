/** What to apply to a stored matrix. Bit 0 transposes and bit 1 conjugates. */
export type Op = 0 | 1 | 2 | 3;
export const PLAIN = 0;
export const TRANSPOSE = 1;
export const CONJUGATE = 2;
export const ADJOINT = 3;

export interface ProductKernels {
  /** c (m × n) = alpha · opA(a) · opB(b) + beta · c. With beta = 0, c is not read. */
  gemm(
    complex: boolean,
    m: number,
    n: number,
    k: number,
    alpha: number,
    a: Float64Array,
    opA: Op,
    b: Float64Array,
    opB: Op,
    beta: number,
    c: Float64Array,
  ): void;
  /** Mode i of `to` is mode order[i] of `from`. */
  permute(
    complex: boolean,
    shape: readonly number[],
    order: readonly number[],
    from: Float64Array,
    to: Float64Array,
  ): void;
  /** out[b, a, r] = scale · Σ x[o, b, i, a] · conj(f[o, i, r]). */
  contractTensor(
    complex: boolean,
    outer: number,
    before: number,
    inner: number,
    after: number,
    rank: number,
    x: Float64Array,
    f: Float64Array,
    scale: number,
    out: Float64Array,
  ): void;
  /** out[b, a, r] (+)= Σ t[o, b, i, a, r] · conj(f[o, i, r]). */
  contractPartial(
    complex: boolean,
    outer: number,
    before: number,
    inner: number,
    after: number,
    rank: number,
    t: Float64Array,
    f: Float64Array,
    accumulate: boolean,
    out: Float64Array,
  ): void;
  /** out[b, r, a] = scale · Σ op(f)[r, i] · x[b, i, a], with op(f) of size rows × size. */
  tensorTimesMatrix(
    complex: boolean,
    before: number,
    size: number,
    after: number,
    rows: number,
    x: Float64Array,
    f: Float64Array,
    op: Op,
    scale: number,
    out: Float64Array,
  ): void;
  /**
   * out_n = w_n · blocks[n] + factors_n · Σ_{m ≠ n} couplings[n, m] * (w_mᵀ · conj(factors_m)), for
   * sizes[n] × rank matrices stacked by mode. Without `couplings`, only the first term.
   */
  gramianProduct(
    complex: boolean,
    sizes: readonly number[],
    rank: number,
    blocks: Float64Array,
    couplings: Float64Array | null,
    factors: Float64Array,
    w: Float64Array,
    out: Float64Array,
  ): void;
  /** out[i, j, r] = a[i, r] · b[j, r]. */
  khatriRao(
    complex: boolean,
    aRows: number,
    bRows: number,
    rank: number,
    a: Float64Array,
    b: Float64Array,
    out: Float64Array,
  ): void;
  /** Σ |scale·x[i, j, k] − Σ_r a[i, r]·b[j, r]·c[k, r]|², without forming the model. */
  squaredResidual(
    complex: boolean,
    aRows: number,
    bRows: number,
    cRows: number,
    rank: number,
    x: Float64Array,
    scale: number,
    a: Float64Array,
    b: Float64Array,
    c: Float64Array,
  ): number;
}
