import { leadingColumns, type Matrix, rowRange } from '../tensor/matrix.js';
import { type Svd, svd } from './factorizations.js';

export interface Truncation {
  /** The most that may be dropped: the 2-norm of the dropped singular values. Default 0. */
  readonly maxDropped?: number;
  /** Wins over `maxDropped`. */
  readonly maxRank?: number;
}

/** How many descending singular values to keep, at least 1, and the 2-norm of the others. */
export function truncationRank(
  values: ArrayLike<number>,
  { maxDropped = 0, maxRank = Infinity }: Truncation,
): { rank: number; dropped: number } {
  let rank = values.length;
  let dropped = 0;
  for (; rank > 1; rank--) {
    const next = Math.hypot(dropped, values[rank - 1]);
    if (rank <= maxRank && next > maxDropped) break;
    dropped = next;
  }
  return { rank, dropped };
}

export function truncatedSvd(
  a: Matrix,
  truncation: Truncation,
): Svd & { readonly dropped: number } {
  const { u, values, vh } = svd(a);
  const { rank, dropped } = truncationRank(values, truncation);
  return {
    u: leadingColumns(u, rank),
    values: values.subarray(0, rank),
    vh: rowRange(vh, 0, rank),
    dropped,
  };
}
