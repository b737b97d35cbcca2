// What the multigrid cycle needs of a problem. An array over time holds one row per time point.
//
// Every operation names its time points and reads no row but theirs and the one before each, so
// the time axis can be cut into pieces that exchange one row with their neighbours.

import { FORCING, STEP, type SweepTask, type TimePoints } from '../../native/time-step-kernels.js';
import type { TimeShare } from './time-share.js';

/** The equations u[i] = Φᵢ(u[i−1]) + g[i], for i from 1 to `steps`. */
export interface TimeLevel {
  readonly steps: number;
  /** The length of a row. */
  readonly width: number;
  sweep(
    task: SweepTask,
    points: TimePoints,
    u: Float64Array,
    g: Float64Array | null,
    out: Float64Array | null,
  ): void;
}

/** Rows at `points`: one after the other in `data` if packed, and else each at its time. */
export interface Rows {
  readonly points: TimePoints;
  readonly packed: boolean;
  readonly data: Float64Array;
}

/** Moves rows between a level and the next coarser one, which has other cells. */
export interface SpaceTransfer {
  restrict(fine: Rows, coarse: Rows): void;
  /** In place of `restrict` for residuals, which it may overwrite. */
  restrictResidual?(fine: Rows, coarse: Rows): void;
  addProlonged(coarse: Rows, fine: Rows): void;
}

/** Relaxation in space, for a stage that coarsens space alone. */
export interface Smoother {
  before(u: Float64Array, g: Float64Array | null): void;
  after(u: Float64Array, g: Float64Array | null): void;
}

/** A level, and the way down to the next. */
export interface Stage {
  readonly level: TimeLevel;
  /** Its time steps per step of the next stage: 1 if it has a `smoother`. */
  readonly factor: number;
  readonly transfer?: SpaceTransfer;
  readonly smoother?: Smoother;
  /** Half way between two levels: an F-cycle passes through it without branching. */
  readonly intermediate?: boolean;
}

export interface Hierarchy {
  /** This process's points of the finest level, by default all. Its levels then have no transfers or smoothers. */
  readonly share?: TimeShare;
  /** Finest first. */
  readonly stages: readonly Stage[];
  /** Lets the coarse levels follow the finest level's iterate, before each correction. */
  adapt?(u: Float64Array, relativeResidual: number): void;
  /** The error to throw when the finest step onto `point` is not finite through no fault of ours. */
  nonFiniteStep(point: number, entry: number, value: number): Error;
}

/** The points first, first + stride, … up to `last`. */
export function pointsUpTo(last: number, first: number, stride: number): TimePoints {
  return [first, stride, Math.floor((last - first) / stride) + 1];
}

export function rowOf(data: Float64Array, width: number, row: number): Float64Array {
  return data.subarray(row * width, (row + 1) * width);
}

/** The step counts of each level, down to 2 steps or `maxLevels`. */
export function coarsenedSteps(steps: number, factor: number, maxLevels: number): number[] {
  const counts = [steps];
  for (let next = Math.floor(steps / factor); next >= 2 && counts.length < maxLevels; ) {
    counts.push(next);
    next = Math.floor(next / factor);
  }
  return counts;
}

/** Stores what `task` asks for one point, given its step. `at` and `outAt` are offsets of rows. */
export function finishPoint(
  task: SweepTask,
  stepped: Float64Array,
  at: number,
  u: Float64Array,
  g: Float64Array | null,
  out: Float64Array | null,
  outAt: number,
): void {
  if (task === STEP || out === null) {
    if (g === null) u.set(stepped, at);
    else for (let j = 0; j < stepped.length; j++) u[at + j] = stepped[j] + g[at + j];
    return;
  }
  const sign = task === FORCING ? -1 : 1;
  for (let j = 0; j < stepped.length; j++) {
    out[outAt + j] = (g === null ? 0 : g[at + j]) + sign * (stepped[j] - u[at + j]);
  }
}
