// Turns a user's function on a grid into a train.
import { clamp, product } from '../core/numbers.js';
import { indexAt, type Shape } from '../tensor/shape.js';
import { Tensor } from '../tensor/tensor.js';
import { allocate, combine, norm } from '../tensor/vectors.js';
import { cross } from '../tt/cross/cross.js';
import { TensorTrain } from '../tt/tensor-train.js';
import type { StagedRun } from './staged-run.js';

export interface GridFunction {
  readonly name: string;
  readonly shape: Shape;
  /** How many of the leading modes are time. */
  readonly timeModes: number;
  valueAt(index: readonly number[]): number;
}

/** A grid in space up to this size is read in full, so that no narrow feature or bad value is missed. */
export const SCANNED_SPACE = 2 ** 19;
/** Cross approximation would read as many values as a space-time grid of this size has. */
const SMALL_SPACE_TIME = 2 ** 13;
const MOST_ROUNDS = 6;

/** Data are kept well within the solver's tolerance, but above the noise of their evaluation. */
const dataAccuracy = (tolerance: number): number => clamp(tolerance / 1000, 1e-13, 1e-5);

/** All values whose index starts with `head`. */
function valuesAt(f: GridFunction, head: readonly number[]): Float64Array {
  const index = f.shape.map((_, k) => head[k] ?? 0);
  const values = allocate(product(f.shape.slice(head.length)));
  for (let at = 0; at < values.length; at++) {
    values[at] = f.valueAt(index);
    for (let k = index.length - 1; k >= head.length && ++index[k] === f.shape[k]; k--) index[k] = 0;
  }
  return values;
}

/** The whole of space at the first, a middle and the last time, if it is small enough. */
function snapshotsOf(f: GridFunction) {
  const timeShape = f.shape.slice(0, f.timeModes);
  if (f.timeModes === 0 || product(f.shape.slice(f.timeModes)) > SCANNED_SPACE) return [];
  const last = product(timeShape) - 1;
  return [0, Math.floor(0.4 * last), last].map((time) => {
    const head = indexAt(time, timeShape);
    return { head, values: valuesAt(f, head) };
  });
}

/** How far a train is from a snapshot, and the index where it is furthest. */
function miss(f: GridFunction, train: TensorTrain, head: number[], values: Float64Array) {
  const errors = train.slice(f.shape.map((_, k) => head[k] ?? null)).toDense().data;
  combine(1, values, -1, errors, errors);
  const typical = train.norm() / Math.sqrt(product(f.shape.slice(0, f.timeModes)));
  const worst = errors.reduce(
    (best, error, at) => (Math.abs(error) > Math.abs(errors[best]) ? at : best),
    0,
  );
  return {
    error: norm(errors) / Math.max(norm(values), typical) || 0,
    index: [...head, ...indexAt(worst, f.shape.slice(f.timeModes))],
  };
}

export function approximate(f: GridFunction, run: StagedRun): TensorTrain {
  const tolerance = dataAccuracy(run.tolerance);
  if (product(f.shape) <= (f.timeModes === 0 ? SCANNED_SPACE : SMALL_SPACE_TIME)) {
    return TensorTrain.fromDense(Tensor.from(valuesAt(f, []), f.shape), { maxError: tolerance });
  }
  // Cross approximation can overlook a narrow feature, so snapshots check it and point the way.
  const snapshots = snapshotsOf(f);
  const acceptable = Math.max(run.tolerance, 100 * tolerance);
  const startIndices: number[][] = [];
  for (let round = 1; ; round++) {
    const { train, errorEstimate } = cross(f.valueAt, f.shape, {
      ...run.preparing,
      tolerance,
      startIndices,
    });
    const misses = snapshots
      .map(({ head, values }) => miss(f, train, head, values))
      .filter(({ error }) => error > acceptable);
    startIndices.push(...misses.map(({ index }) => index));
    if (misses.length > 0 && round < MOST_ROUNDS && run.monitor.poll()) continue;
    const error = Math.max(errorEstimate, ...misses.map((each) => each.error));
    const advice = 'If it has narrow features, give it as a TensorTrain.';
    if (error > acceptable) {
      run.doubt(
        `${f.name} could only be approximated to a relative error of ${error.toExponential(1)}. ${advice}`,
      );
    } else if (snapshots.length === 0 && train.norm() === 0) {
      run.monitor.warn(`${f.name} was zero at every point that was sampled. ${advice}`);
    }
    return train;
  }
}
