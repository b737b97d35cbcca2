/** Each kernel covers the whole of `x`; the other arrays must be at least as long. */
export interface VectorKernels {
  dot(x: Float64Array, y: Float64Array): number;
  /** out = Σ conj(x)·y, as two doubles. */
  complexDot(x: Float64Array, y: Float64Array, out: Float64Array): void;
  /** Σ (scale·x − y)², with y = 0 for null. */
  squaredDistance(scale: number, x: Float64Array, y: Float64Array | null): number;
  /** out = alpha·x + beta·y; out may be x or y. */
  combine(alpha: number, x: Float64Array, beta: number, y: Float64Array, out: Float64Array): void;
  largestMagnitude(x: Float64Array): number;
  /** The position of the first NaN or infinity, or −1. */
  firstNonFinite(x: Float64Array): number;
  /** Makes `copy` equal to `x`, and says whether it differed. */
  copyIfChanged(x: Float64Array, copy: Float64Array): boolean;
  /** out = x * y, entry by entry; out may be x or y. */
  hadamard(complex: boolean, x: Float64Array, y: Float64Array, out: Float64Array): void;
}
