// Chooses the first contractions of a dimension tree, the only ones that read the whole tensor.
// A root keeps a cyclic run of modes and serves their MTTKRPs. Letting runs wrap around carries a
// root into the next sweep (Ma and Solomonik, "Efficient parallel CP decomposition with pairwise
// perturbation and multi-sweep dimension tree"): 1.5 passes per sweep at order 3, instead of 2.
import { product, range } from '../core/numbers.js';
import type { Shape } from './shape.js';

/** `length` modes from `first` on, wrapping around. */
function cyclicRun(first: number, length: number, order: number): number[] {
  return range(length).map((step) => (first + step) % order);
}

interface Estimate {
  /** In units of the time to stream one entry from memory. */
  readonly cost: number;
  /** Entries of working memory. */
  readonly memory: number;
}

function estimateRoot(shape: Shape, rank: number, kept: readonly number[]): Estimate {
  const size = product(shape);
  const keptSize = product(kept.map((mode) => shape[mode]));
  const summedSize = size / keptSize;
  const khatriRao = shape.length - kept.length > 1 ? summedSize * rank : 0;
  const last = shape.length - 1;
  // The kernel wastes work when the run of modes that lies contiguous in memory is short.
  let contiguous = 1;
  for (let mode = last; mode >= 0 && kept.includes(mode) === kept.includes(last); mode--) {
    contiguous *= shape[mode];
  }
  const strided = kept.includes(last) || (!kept.includes(0) && !kept.includes(last));
  const pass = size * Math.max(1, rank / 16) * (strided ? 1.15 : 1) * (1 + 4 / contiguous);
  // A root is written once and, unless it is a leaf, read by each of its two children.
  const rootTraffic = keptSize * Math.max(rank, 6) * (kept.length > 1 ? 4 : 1);
  return {
    cost: pass + rootTraffic + summedSize * rank + 2 * khatriRao,
    memory: keptSize * rank + khatriRao,
  };
}

/** The cost of each root, by first mode and length. Those that take too much memory cost far more. */
function rootCosts(shape: Shape, rank: number): number[][] {
  const order = shape.length;
  const estimates = range(order).map((first) =>
    range(order).map((length) => estimateRoot(shape, rank, cyclicRun(first, length, order))),
  );
  const twoRoots = range(order - 1).map((cut) =>
    Math.max(estimates[0][cut + 1].memory, estimates[cut + 1][order - cut - 1].memory),
  );
  const budget = Math.max(product(shape) / 8, 2 ** 19, 1.01 * Math.min(...twoRoots));
  return estimates.map((row) => row.map(({ cost, memory }) => cost * (memory > budget ? 1e6 : 1)));
}

function argMin(values: readonly number[]): number {
  return values.indexOf(Math.min(...values));
}

/** For each mode, the modes to keep when its turn needs a new root, in endless sweeps. */
export function planCyclicRoots(shape: Shape, rank: number): number[][] {
  const order = shape.length;
  const costs = rootCosts(shape, rank);
  const horizon = 12 * order;
  // costToGo[turn] is the least cost of all turns from there to the horizon.
  const costToGo = new Array<number>(horizon + order).fill(0);
  const lengths = new Array<number>(order);
  for (let turn = horizon - 1; turn >= 0; turn--) {
    const totals = range(order - 1).map((i) => costs[turn % order][i + 1] + costToGo[turn + i + 1]);
    lengths[turn % order] = argMin(totals) + 1;
    costToGo[turn] = Math.min(...totals);
  }
  return lengths.map((length, mode) => cyclicRun(mode, length, order));
}

/** For each mode, the modes that its root keeps: the cheapest cut in two, for any order of turns. */
export function planFixedRoots(shape: Shape, rank: number): number[][] {
  const order = shape.length;
  const costs = rootCosts(shape, rank);
  const cut =
    1 + argMin(range(order - 1).map((i) => costs[0][i + 1] + costs[i + 1][order - i - 1]));
  const halves = [cyclicRun(0, cut, order), cyclicRun(cut, order - cut, order)];
  return range(order).map((mode) => halves[mode < cut ? 0 : 1]);
}
