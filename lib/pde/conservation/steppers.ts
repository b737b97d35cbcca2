// Euler steps of advection and of Burgers' equation on one level, many time points to a call.
import { LowrankError } from '../../core/errors.js';
import { native } from '../../native/addon.js';
import {
  FACTOR_ROWS,
  type ParentArguments,
  STEP,
  type StepSize,
  type TimePoints,
} from '../../native/time-step-kernels.js';
import { allocate } from '../../tensor/vectors.js';
import { finishPoint, type Smoother, type TimeLevel } from '../mgrit/levels.js';
import type { Grids } from './grids.js';
import type { SpeedTable } from './speeds.js';

/** How one level is discretised. */
export interface Discretisation {
  readonly implicit: boolean;
  readonly steps: number;
  /** The finest level's time steps in one of this level's. */
  readonly span: number;
  readonly size: StepSize;
  readonly grids: Grids;
  /** For a Galerkin step: the finer grids, with their time points per time point of this level. */
  readonly parent?: { readonly grids: Grids; readonly factor: number };
}

function parentArguments({ parent, grids }: Discretisation): ParentArguments {
  const [, width, table] = (parent?.grids ?? grids).arguments;
  return [parent?.factor ?? 0, width, table];
}

/** Spatial sweeps before and after the coarse correction. */
export type Sweeps = readonly [before: number, after: number];

export interface AdvectionLevel {
  readonly level: TimeLevel;
  readonly smoother?: Smoother;
  /** Multiplies the rows of times 1, 2, … by their implicit steps, or given `sweeps`, by the inverses. */
  multiplyBySteps(rows: Float64Array, inverse: boolean): void;
}

/** The level, with waveform relaxation if `sweeps` is given. */
export function advectionLevel(
  discretisation: Discretisation,
  speeds: SpeedTable,
  sweeps?: Sweeps,
): AdvectionLevel {
  const { implicit, steps, span, size, grids, parent } = discretisation;
  const { width } = grids;
  const steady = speeds.isSteady;
  const times = steady ? 1 : steps + 1;
  const bands = (rows: number) => allocate(times * rows * width, 'The matrices of the time steps');
  const stencils = !implicit || parent ? bands(3) : null;
  const factors = implicit ? bands(FACTOR_ROWS) : null;
  const unfactored = implicit && sweeps ? bands(3) : null;
  native.prepareAdvection(
    times,
    ...grids.arguments,
    ...parentArguments(discretisation),
    ...size,
    span,
    speeds.values,
    stencils,
    factors,
    unfactored,
  );
  const level: TimeLevel = {
    steps,
    width,
    sweep(task, points, u, g, out) {
      native.sweepLinear(task, ...points, ...grids.arguments, u, g, out, steady, stencils, factors);
    },
  };
  const multiplyBySteps = (rows: Float64Array, inverse: boolean) => {
    const own = inverse ? unfactored : factors;
    if (own) native.multiplyBySteps(width, steps, steady, inverse, own, rows);
  };
  const matrices = unfactored ?? stencils;
  if (!sweeps || !matrices) return { level, multiplyBySteps };
  const relax =
    (count: number, evenFirst: boolean) => (u: Float64Array, g: Float64Array | null) => {
      for (let half = 0; half < 2 * count; half++) {
        const even = evenFirst === (half % 2 === 0);
        native.relaxWaveform(width, steps, implicit, steady, matrices, even, u, g);
      }
    };
  return {
    level,
    multiplyBySteps,
    smoother: { before: relax(sweeps[0], true), after: relax(sweeps[1], false) },
  };
}

/** Newton's method squares the error, so an update this small leaves only rounding behind. */
const NEWTON_TOLERANCE = 1e-9;
const NEWTON_LIMIT = 60;
/** The values in a batch of Newton solves, which should stay in cache between updates. */
const BATCH_VALUES = 2 ** 15;

function implicitBurgersLevel(discretisation: Discretisation): TimeLevel {
  const { steps, span, size, grids } = discretisation;
  const { width } = grids;
  const batch = Math.min(steps, Math.ceil(BATCH_VALUES / width));
  const starts = allocate(batch * width);
  const stepped = allocate(batch * width);
  const changes = new Float64Array(batch);
  const grid = grids.arguments;
  const parent = parentArguments(discretisation);

  const solve = (points: TimePoints, u: Float64Array): void => {
    const [first, stride, count] = points;
    native.transferRows(
      first - 1,
      stride,
      count,
      ...grid,
      false,
      u,
      ...points,
      ...grid,
      true,
      starts,
      false,
    );
    stepped.set(starts.subarray(0, count * width));
    changes.fill(1);
    for (let round = 0, open = count; open > 0 && round < NEWTON_LIMIT; round++) {
      native.updateImplicitBurgers(
        ...points,
        ...grid,
        true,
        stepped,
        ...parent,
        ...size,
        starts,
        changes,
      );
      open = 0;
      for (let k = 0; k < count; k++) {
        if (changes[k] > NEWTON_TOLERANCE) open++;
        else changes[k] = 0;
      }
    }
    // A coarse step need only be some fixed function of its start, but the finest defines the answer.
    const failed = span === 1 ? changes.subarray(0, count).findIndex((change) => change > 0) : -1;
    if (failed < 0) return;
    throw new LowrankError(
      'ERR_NUMERICAL',
      `Newton's method did not converge in the implicit step ${first + failed * stride}. Use more steps.`,
    );
  };

  return {
    steps,
    width,
    sweep(task, [first, stride, total], u, g, out) {
      const together = task === STEP && stride === 1 ? 1 : batch;
      for (let done = 0; done < total; done += together) {
        const count = Math.min(together, total - done);
        solve([first + done * stride, stride, count], u);
        for (let k = 0; k < count; k++) {
          const time = first + (done + k) * stride;
          const row = stepped.subarray(k * width, k * width + grids.nodesAt(time).length);
          finishPoint(task, row, time * width, u, g, out, (done + k) * width);
        }
      }
    },
  };
}

export function burgersLevel(discretisation: Discretisation): TimeLevel {
  const { implicit, steps, size, grids } = discretisation;
  if (implicit) return implicitBurgersLevel(discretisation);
  return {
    steps,
    width: grids.width,
    sweep(task, points, u, g, out) {
      native.sweepExplicitBurgers(task, ...points, ...grids.arguments, u, g, out, ...size);
    },
  };
}
