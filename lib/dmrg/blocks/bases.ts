// Orthonormal bases for all sectors at once, and their truncation.

import { LowrankError } from '../../core/errors.js';
import { range, sum } from '../../core/numbers.js';
import { native } from '../../native/addon.js';
import type { BasisKind } from '../../native/block-kernels.js';
import { PLAIN } from '../../tensor/matrix.js';
import { type BlockMatrix, blockMatrix, type Layout } from './block-matrix.js';
import { dealByCost } from './shares.js';
import { Space } from './space.js';
import type { Workspace } from './workspace.js';

export interface Spectrum<Rows extends Space> {
  readonly basis: BlockMatrix<Rows>;
  /** For each sector of the rows, in descending order: eigenvalues or squared singular values. */
  readonly weights: readonly Float64Array[];
}

/** The rough flops of factorising each sector's block. */
function factorizationCosts({ rows, widths }: Layout): number[] {
  return widths.map(
    (width, sector) => 20 * Math.min(width, rows.sizes[sector]) * rows.sizes[sector] * width,
  );
}

/** Tells whether this process is the one to factorise a sector. */
export function ownSectors(
  { communicator }: Workspace,
  layout: Layout,
): (sector: number) => boolean {
  if (communicator.size === 1) return () => true;
  const owners = dealByCost(factorizationCosts(layout), communicator.size);
  return (sector) => owners[sector] === communicator.rank;
}

/** Factorises every block in one native call, the largest first. */
export function spectrumOf<Rows extends Space>(
  work: Workspace,
  a: BlockMatrix<Rows>,
  kind: BasisKind,
): Spectrum<Rows> {
  const { rows, widths, offsets } = a.layout;
  const ranks = widths.map((width, sector) => Math.min(width, rows.sizes[sector]));
  const columns = new Space(ranks.map((rank, sector) => [rows.charges[sector], rank]));
  const basis = blockMatrix(work, rows, columns);
  const pooled = new Float64Array(columns.dimension);
  let used = 0;
  const weights = ranks.map((rank) => {
    used += rank;
    return pooled.subarray(used - rank, used);
  });
  const costs = factorizationCosts(a.layout);
  const isOwn = ownSectors(work, a.layout);
  const order = range(rows.count)
    .filter((sector) => ranks[sector] > 0 && isOwn(sector))
    .sort((i, j) => costs[j] - costs[i]);
  const table = new Float64Array(5 * order.length);
  order.forEach((i, task) => {
    table.set(
      [rows.sizes[i], widths[i], offsets[i], basis.layout.offsets[i], weights[i].byteOffset / 8],
      5 * task,
    );
  });
  const { communicator, complex } = work;
  if (communicator.size > 1) basis.data.fill(0);
  if (
    !native.columnBases(complex, kind, order.length, sum(costs), table, a.data, basis.data, pooled)
  ) {
    throw new LowrankError(
      'ERR_NUMERICAL',
      'The factorisation of a block did not converge, or met NaN or Infinity.',
    );
  }
  communicator.sum(basis.data);
  communicator.sum(pooled);
  return { basis, weights };
}

export interface Limits {
  readonly maxBond: number;
  /** The fraction of the total weight that may be dropped. Below 0, even zero weights are kept. */
  readonly cutoff: number;
  /** Singular values below this are dropped in any case. */
  readonly minSingularValue: number;
}

/** How many of each sector's weights survive a cut through all of them, and the fraction dropped. */
export function pooledCut(
  weights: readonly Float64Array[],
  { maxBond, cutoff, minSingularValue }: Limits,
): { counts: number[]; discarded: number } {
  const pooled = new Float64Array(weights.reduce((count, { length }) => count + length, 0));
  let total = 0;
  let filled = 0;
  for (const values of weights) {
    for (let i = 0; i < values.length; i++) {
      pooled[filled] = Math.max(0, values[i]);
      total += pooled[filled++];
    }
  }
  pooled.sort();
  let dropped = 0;
  let first = 0;
  for (; first < pooled.length - 1; first++) {
    const wanted =
      dropped + pooled[first] > cutoff * total && pooled[first] >= minSingularValue ** 2 * total;
    if (wanted && pooled.length - first <= maxBond) break;
    dropped += pooled[first];
  }
  const least = pooled[first];
  const counts = weights.map((values) => {
    let count = 0;
    while (count < values.length && values[count] > least) count++;
    return count;
  });
  // The sectors take turns at weights that tie with the smallest one kept.
  let room = counts.reduce((left, count) => left - count, pooled.length - first);
  while (room > 0) {
    weights.forEach((values, sector) => {
      if (room === 0 || Math.max(0, values[counts[sector]]) !== least) return;
      counts[sector]++;
      room--;
    });
  }
  return { counts, discarded: dropped / total };
}

/** The first `counts[sector]` columns of each block. */
export function leadingVectors<Rows extends Space>(
  work: Workspace,
  basis: BlockMatrix<Rows>,
  counts: readonly number[],
): BlockMatrix<Rows> {
  const { rows, offsets, widths } = basis.layout;
  const kept = blockMatrix(
    work,
    rows,
    new Space(counts.map((count, i) => [rows.charges[i], count])),
  );
  const plan = work.plan();
  const [from, to] = [plan.bind(basis.data), plan.bind(kept.data)];
  plan.beginTask();
  counts.forEach((count, i) => {
    if (count === 0) return;
    plan.add(
      rows.sizes[i],
      count,
      1,
      0,
      from + offsets[i],
      widths[i],
      PLAIN,
      to + kept.layout.offsets[i],
      count,
      false,
    );
  });
  plan.run();
  return kept;
}
