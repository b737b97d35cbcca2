import { types } from 'node:util';
import { type Communicator, checkCommunicator } from '../../core/communicator.js';
import { rangeError, typeError } from '../../core/errors.js';
import {
  callback,
  checkOptions,
  integer,
  listOf,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { jointly } from '../../native/threads.js';
import {
  clockOf,
  levelLimit,
  type MgritResult,
  type MultigridInTimeOptions,
  multigridSpec,
  solveInTime,
} from './iteration.js';
import { coarsenedSteps, finishPoint, rowOf, type TimeLevel } from './levels.js';
import { TimeShare } from './time-share.js';

/**
 * Writes into `out`, which holds zeros, the state at `tEnd` that follows from `u` at `tStart`. It is
 * called in no particular order of time, and with longer steps where `level` is above 0.
 */
export type TimeStepper = (
  u: Float64Array,
  tStart: number,
  tEnd: number,
  out: Float64Array,
  level: number,
) => unknown;

export interface MgritOptions extends MultigridInTimeOptions {
  initial: ArrayLike<number>;
  step: TimeStepper;
  /** The steps of a level per step of the next. Default 2. */
  coarsening?: number;
  /** `world()` of lowrank/mpi, to split the time axis among its processes. */
  communicator?: Communicator;
}

const spec = {
  initial: listOf(real()),
  step: callback<TimeStepper>(),
  coarsening: withDefault(integer(2), 2),
  communicator: checkCommunicator,
  ...multigridSpec,
} satisfies SpecOf<MgritOptions>;

function requireFilled(returned: unknown, out: Float64Array): void {
  const isState = (Array.isArray(returned) || types.isTypedArray(returned)) && returned !== out;
  if (types.isPromise(returned)) {
    throw typeError('ERR_INVALID_OPTION', 'step must be synchronous, but it returned a promise.');
  }
  if (isState && out.every((value) => value === 0) && Array.from<unknown>(returned).some(Boolean)) {
    throw typeError(
      'ERR_INVALID_OPTION',
      'step must write the new state into its fourth argument, but it returned an array instead.',
    );
  }
}

function userLevel(
  step: TimeStepper,
  level: number,
  steps: number,
  width: number,
  timeAt: (point: number) => number,
): TimeLevel {
  // The stepper gets a copy, so that it may use its input as scratch space.
  const start = new Float64Array(width);
  const stepped = new Float64Array(width);
  return {
    steps,
    width,
    sweep(task, [first, stride, count], u, g, out) {
      for (let k = 0, i = first; k < count; k++, i += stride) {
        start.set(rowOf(u, width, i - 1));
        const returned = step(start, timeAt(i - 1), timeAt(i), stepped.fill(0), level);
        if (returned !== undefined) requireFilled(returned, stepped);
        finishPoint(task, stepped, i * width, u, g, out, k * width);
      }
    },
  };
}

/**
 * Multigrid reduction in time: finds the states of a one-step method at all times at once. It takes
 * many times the work of stepping in sequence, and so pays only on many cores.
 */
export function mgrit(options: MgritOptions): MgritResult {
  const settings = checkOptions('mgrit', options, spec);
  const { step, coarsening: factor, communicator } = settings;
  const share = TimeShare.even(communicator, settings.steps);
  const initial = Float64Array.from(settings.initial);
  const timeAt = clockOf(settings);
  const stages = coarsenedSteps(settings.steps, factor, levelLimit(settings)).map(
    (steps, level) => {
      const span = factor ** level;
      const { start } = share.coarsened(span);
      return {
        factor,
        level: userLevel(step, level, steps, initial.length, (i) => timeAt((start + i) * span)),
      };
    },
  );
  const nonFiniteStep = (point: number, entry: number, value: number) =>
    rangeError(
      'ERR_NON_FINITE',
      `step gave ${value} in out[${entry}], going from t = ${timeAt(point - 1)} to ${timeAt(point)}.`,
    );
  return jointly(communicator, settings.threads, () => {
    communicator.requireSame('the options of mgrit', () =>
      JSON.stringify({
        ...settings,
        communicator: null,
        init: null,
        threads: null,
        timeLimit: null,
      }),
    );
    return solveInTime({ stages, share, nonFiniteStep }, initial, settings);
  });
}
