import type { Op } from './product-kernels.js';

/**
 * Reduces M = scale · op(A), where A[i, (b, a)] = x[b, i, a], to a square matrix with as many
 * columns. It reads x once, in place.
 */
type Reduction = (
  complex: boolean,
  before: number,
  size: number,
  after: number,
  x: Float64Array,
  op: Op,
  scale: number,
  out: Float64Array,
) => void;

export interface SubspaceKernels {
  /** out = Mᴴ·M. */
  unfoldingGram: Reduction;
  /** The R of M = Q·R, with a real, non-negative diagonal. Entries below 1e-145 count as zero. */
  unfoldingTriangle: Reduction;
  /** out = scale² · A·Aᴴ·f, with f of size × rank, in one pass over x. */
  gramProduct(
    complex: boolean,
    before: number,
    size: number,
    after: number,
    rank: number,
    x: Float64Array,
    f: Float64Array,
    scale: number,
    out: Float64Array,
  ): void;
}
