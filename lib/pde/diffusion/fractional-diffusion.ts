import { requireMemory } from '../../core/memory.js';
import type { SolverResult } from '../../core/monitor.js';
import { range, sum } from '../../core/numbers.js';
import {
  type Checked,
  checkLimit,
  checkOptions,
  integer,
  type MethodOption,
  methodOf,
  oneOf,
  optional,
  real,
  reject,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { withThreads } from '../../native/threads.js';
import { asTensor } from '../../tensor/matrix.js';
import { Tensor } from '../../tensor/tensor.js';
import { TTOperator } from '../../tt/operator.js';
import type { SolveMethod } from '../../tt/solvers/options.js';
import { solve } from '../../tt/solvers/solve.js';
import { checkTrain, TensorTrain } from '../../tt/tensor-train.js';
import { approximate } from '../approximation.js';
import {
  checkInterval,
  dataOf,
  type Interval,
  inDirections,
  intervalsOf,
  perDirection,
  requireShape,
  type SpaceFunction,
  type SpaceTimeFunction,
} from '../checks.js';
import { checkSample } from '../sampling.js';
import {
  StagedRun,
  type TrainMeasures,
  type TrainSolverOptions,
  trainSolverSpec,
} from '../staged-run.js';
import { skewCirculantPreconditioner } from './preconditioner.js';
import {
  type Axis,
  coefficientOnFaces,
  diffusionOperator,
  laplacianLike,
  pointAt,
} from './space.js';
import { timeMatrix } from './weights.js';

interface GmresSettings {
  /** The most steps in a cycle. Default 20. */
  restart?: number;
  /** Round every vector to this relative error. By default it adapts to reach `tolerance`. */
  truncationError?: number;
}

/** A method's name, or `{ name, ...settings }`. */
export type DiffusionMethod = MethodOption<{
  auto: object;
  amen: { truncation?: 'residual' | 'frobenius'; enrichmentRank?: number };
  /** `preconditionerRank` is 4 by default; `Infinity` gives the exact preconditioner. */
  gmres: GmresSettings & { preconditionerRank?: number };
  'plain-gmres': GmresSettings;
}>;

type Coefficient = number | SpaceFunction | TensorTrain;

/** An option that can be a list has one entry per direction, or one for all. The lists set the dimension. */
export interface FractionalDiffusionOptions extends TrainSolverOptions {
  /** The order of the space operator, between 1 and 2. */
  spaceOrder: number | readonly number[];
  /** Inner nodes per direction. */
  points: number | readonly number[];
  steps: number;
  endTime: number;
  /** Default 0. */
  startTime?: number;
  /** Default [0, 1]. */
  domain?: Interval | readonly Interval[];
  /** κ, which must not be negative. A train holds it at the nodes, or at the faces. Default 1. */
  diffusion?: Coefficient | readonly Coefficient[];
  /** A train has the shape of the solution. Default 0. */
  source?: number | SpaceTimeFunction | TensorTrain;
  /** Default 0. */
  initial?: Coefficient;
  /** The order of the time steps, from 1 to 4. Default 2. */
  gbdfOrder?: number;
  /** `auto`, the default, is AMEn. */
  method?: DiffusionMethod;
  maxRank?: number;
  /** A guess of the solution. */
  init?: TensorTrain;
}

export interface FractionalDiffusionResult extends SolverResult<TrainMeasures> {
  /** Time first, from `startTime`, then one mode per direction. */
  readonly solution: TensorTrain;
  /** The true relative residual of the system over all times. */
  readonly residual: number;
  /** The places of the nodes, per direction. */
  readonly x: readonly Float64Array[];
  readonly t: Float64Array;
}

const gmresSpec = {
  restart: withDefault(integer(1), 20),
  truncationError: optional(real({ atLeast: 0, below: 1 })),
} satisfies SpecOf<GmresSettings>;

const methods = {
  auto: {},
  amen: {
    truncation: optional(oneOf(['residual', 'frobenius'])),
    enrichmentRank: optional(integer(1)),
  },
  gmres: { ...gmresSpec, preconditionerRank: withDefault(checkLimit, 4) },
  'plain-gmres': gmresSpec,
};

const spec = {
  spaceOrder: perDirection(real({ above: 1, below: 2 })),
  points: perDirection(integer(1)),
  steps: integer(1),
  endTime: real(),
  startTime: withDefault(real(), 0),
  domain: withDefault(intervalsOf(checkInterval), [0, 1]),
  diffusion: withDefault(perDirection(dataOf<SpaceFunction>(real({ atLeast: 0 }))), 1),
  source: withDefault(dataOf<SpaceTimeFunction>(), 0),
  initial: withDefault(dataOf<SpaceFunction>(), 0),
  gbdfOrder: withDefault(integer(1, 4), 2),
  method: withDefault(methodOf(methods), 'auto'),
  maxRank: withDefault(checkLimit, Infinity),
  init: optional(checkTrain),
  ...trainSolverSpec,
} satisfies SpecOf<FractionalDiffusionOptions>;

type Settings = Checked<typeof spec>;

function axesOf(settings: Settings): Axis[] {
  const lists = [settings.spaceOrder, settings.points, settings.domain, settings.diffusion];
  const dimensions = lists.find((list) => 'each' in list)?.each.length ?? 1;
  if (dimensions > 3) reject('The number of directions', 'from 1 to 3', dimensions, true);
  const orders = inDirections(settings.spaceOrder, dimensions, 'spaceOrder');
  const domain = inDirections(settings.domain, dimensions, 'domain');
  return inDirections(settings.points, dimensions, 'points').map((points, k) => ({
    alpha: 2 - orders[k],
    points,
    start: domain[k][0],
    spacing: (domain[k][1] - domain[k][0]) / (points + 1),
  }));
}

/** The data of the option `name` at the nodes, and at the times `t` if there are any. */
function nodalData(
  settings: Settings,
  name: 'initial' | 'source',
  axes: Axis[],
  run: StagedRun,
  t?: Float64Array,
) {
  const given: number | SpaceTimeFunction | TensorTrain = settings[name];
  const shape = [...(t ? [t.length] : []), ...axes.map(({ points }) => points)];
  if (typeof given === 'number') return TensorTrain.ones(shape).scale(given);
  if (typeof given !== 'function') return requireShape(given, shape, name);
  const valueAt = (index: readonly number[]) => {
    const x = pointAt(axes, t ? index.slice(1) : index);
    // The source has no part in the first row, and may be singular at the start.
    const time = t?.[Math.max(1, index[0])];
    return checkSample(
      time === undefined ? (given as SpaceFunction)(x) : given(x, time),
      name,
      x,
      time,
    );
  };
  return approximate({ name, shape, timeModes: t ? 1 : 0, valueAt }, run);
}

function solveSystem(settings: Settings, axes: Axis[], t: Float64Array, run: StagedRun) {
  const { steps, gbdfOrder, method, diffusion, tolerance, maxRank } = settings;
  const h = (settings.endTime - settings.startTime) / steps;
  const coefficients = inDirections(diffusion, axes.length, 'diffusion').map((given, k) =>
    coefficientOnFaces(given, 'all' in diffusion ? 'diffusion' : `diffusion[${k}]`, axes, k, run),
  );
  const initial = nodalData(settings, 'initial', axes, run);
  const source = nodalData(settings, 'source', axes, run, t);
  const init = settings.init && requireShape(settings.init, source.shape, 'init');

  const scaled = diffusionOperator(axes, coefficients).scale(h);
  const system = TTOperator.kroneckerSum<'float64'>([
    asTensor(timeMatrix(gbdfOrder, steps)),
    scaled.scale(-1),
  ]);
  // The first block row is (I − h·J)·u₀, so its right side must be that too.
  const inTime = (weight: (n: number) => number) =>
    TensorTrain.rankOne([Tensor.from(range(steps + 1).map(weight))]);
  const first = inTime((n) => Number(n === 0)).kron(initial.subtract(scaled.apply(initial)));
  const later = source.hadamard(
    inTime((n) => (n === 0 ? 0 : h)).kron(TensorTrain.ones(initial.shape)),
  );
  const rhs = first.add(later).round();

  if (method.name === 'auto' || method.name === 'amen') {
    return solve(system, rhs, { ...run.iterating, tolerance, maxRank, init, method });
  }
  const krylov: SolveMethod = {
    name: 'gmres',
    restart: method.restart,
    truncationError: method.truncationError,
  };
  const preconditioner =
    method.name === 'gmres'
      ? skewCirculantPreconditioner(
          gbdfOrder,
          steps + 1,
          laplacianLike(axes, coefficients).scale(h),
          method.preconditionerRank,
          run,
        )
      : undefined;
  return solve(system, rhs, {
    ...run.iterating,
    tolerance,
    maxRank,
    init,
    method: krylov,
    preconditioner,
  });
}

/**
 * Solves u_t = Σ ∂(κ·F) + z on a box with zero boundary values, where each flux F is a two-sided
 * fractional derivative, for all times at once and in tensor train form.
 */
export function fractionalDiffusion(
  options: FractionalDiffusionOptions,
): FractionalDiffusionResult {
  const settings = checkOptions('fractionalDiffusion', options, spec);
  const run = new StagedRun(settings);
  const { steps, startTime, endTime, gbdfOrder } = settings;
  if (endTime <= startTime) reject('endTime', `after startTime, ${startTime}`, endTime, true);
  if (steps < gbdfOrder) reject('steps', `at least gbdfOrder, ${gbdfOrder}`, steps, true);
  const axes = axesOf(settings);
  const sizes = [steps + 1, ...axes.map(({ points }) => points)];
  requireMemory(
    16 * sum(sizes.map((size) => size ** 2)),
    `The operator of ${steps} steps on ${sizes.slice(1).join('×')} points`,
    'Its cores are dense matrices.',
  );
  const t = Float64Array.from(
    range(steps + 1),
    (n) => startTime + ((endTime - startTime) * n) / steps,
  );
  const x = axes.map((axis) =>
    Float64Array.from(range(axis.points), (i) => pointAt([axis], [i])[0]),
  );
  const solved = withThreads(settings.threads, () => run.heed(solveSystem(settings, axes, t, run)));
  return { solution: solved.x, residual: solved.residual, x, t, ...run.summary(solved.converged) };
}
