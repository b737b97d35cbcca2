import { describeValue, rangeError } from '../../core/errors.js';
import type { SolverResult } from '../../core/monitor.js';
import { range } from '../../core/numbers.js';
import {
  type Check,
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
import { allocate } from '../../tensor/vectors.js';
import { fold } from '../../tt/folding.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import { approximate } from '../approximation.js';
import {
  dataOf,
  type Interval,
  inDirections,
  intervalsOf,
  pairOf,
  perDirection,
  requireShape,
  type SpaceTimeFunction,
} from '../checks.js';
import { checkSample } from '../sampling.js';
import {
  StagedRun,
  type TrainMeasures,
  type TrainSolverOptions,
  trainSolverSpec,
} from '../staged-run.js';
import {
  type Context,
  coupledStrategy,
  firstSchurStrategy,
  type Strategy,
  secondSchurStrategy,
} from './alternating-strategies.js';
import { bitsFor, GridField } from './grid-field.js';
import { minresStrategy } from './minres-strategy.js';
import { type Box, type ControlGrid, ControlProblem } from './problem.js';
import { refine } from './refinement.js';
import { matrixFields, quantisedFields, uncompressedFields } from './representations.js';

interface StopSetting {
  /**
   * What `tolerance` bounds: the true `residual` (the default), or as in the paper the change in each
   * inner solve, with no check of the result. The error of that grows with the level.
   */
  stop?: 'residual' | 'change';
}

/** A method's name, or `{ name, ...settings }`. */
export type ControlMethod = MethodOption<{
  auto: object;
  coupled: StopSetting;
  'first-schur': StopSetting;
  /** `inverseTolerance` is that of the inverse of the PDE operator. */
  'second-schur': StopSetting & { inverseTolerance?: number };
  minres: StopSetting;
  'matrix-minres': StopSetting;
  'uncompressed-minres': StopSetting;
}>;

/** A train has the shape of the fields: time, then one mode per direction. */
type FieldData = number | SpaceTimeFunction | TensorTrain | GridField;

export interface FractionalControlOptions extends TrainSolverOptions {
  /** From 1 to 3. */
  dimensions: number;
  /** Each direction has 2^level inner nodes. */
  level: number;
  /** The order of the Caputo derivative: above 0 and at most 1. */
  timeOrder: number;
  /** The order of the Riesz derivative, for all directions or for each: above 1 and at most 2. */
  spaceOrder: number | readonly number[];
  /** γ, above 0. */
  controlCost: number;
  target: FieldData;
  /** Default 0. */
  source?: FieldData;
  /** Default 4^level. */
  steps?: number;
  /** Default (n/(n + 1))² for n = 2^level, so that the default time step is h². */
  endTime?: number;
  /** Where the state is compared with the target: an interval for all directions or for each. Default [0, 1]. */
  observationBox?: Interval | readonly Interval[];
  /** Where the control acts. Default [0, 1]. */
  controlBox?: Interval | readonly Interval[];
  method?: ControlMethod;
  maxRank?: number;
  /** An earlier result on the same grid. */
  init?: { readonly state: GridField; readonly adjoint: GridField };
}

export interface FractionalControlResult extends SolverResult<TrainMeasures> {
  readonly state: GridField;
  readonly control: GridField;
  readonly adjoint: GridField;
  /** ‖state − target‖ / ‖target‖ over the observed points; ‖state‖ there if the target is zero. */
  readonly misfit: number;
  /** ½‖state − target‖² + ½·γ·‖control‖², as integrals. */
  readonly objective: number;
  /** The true relative residual of the optimality conditions. */
  readonly residual: number;
  /** Index [k, i, …] of a field is at time (k + 1)·timeStep and place (i + 1)·spacing. */
  readonly timeStep: number;
  readonly spacing: number;
}

const stop = withDefault(oneOf(['residual', 'change']), 'residual');
const methods = {
  auto: {},
  coupled: { stop },
  'first-schur': { stop },
  'second-schur': { stop, inverseTolerance: optional(real({ above: 0, below: 1 })) },
  minres: { stop },
  'matrix-minres': { stop },
  'uncompressed-minres': { stop },
};

const checkData: Check<FieldData> = (value, name) =>
  value instanceof GridField ? value : dataOf<SpaceTimeFunction>()(value, name);
const checkBox = withDefault(intervalsOf(pairOf(real({ atLeast: 0, atMost: 1 }))), [0, 1]);
const checkInit: Check<NonNullable<FractionalControlOptions['init']>> = (value, name) => {
  const { state, adjoint } = (value ?? {}) as Record<string, unknown>;
  if (state instanceof GridField && adjoint instanceof GridField) return { state, adjoint };
  return reject(name, 'a result of fractionalControl', value);
};

const spec = {
  dimensions: integer(1, 3),
  level: integer(1, 15),
  timeOrder: real({ above: 0, atMost: 1 }),
  spaceOrder: perDirection(real({ above: 1, atMost: 2 })),
  controlCost: real({ above: 0 }),
  target: checkData,
  source: withDefault(checkData, 0),
  steps: optional(integer(1, 2 ** 30)),
  endTime: optional(real({ above: 0 })),
  observationBox: checkBox,
  controlBox: checkBox,
  method: withDefault(methodOf(methods), 'auto'),
  maxRank: withDefault(checkLimit, Infinity),
  init: optional(checkInit),
  ...trainSolverSpec,
} satisfies SpecOf<FractionalControlOptions>;

type Settings = Checked<typeof spec>;

/** The nodes in a closed box. */
function nodesIn(settings: Settings, name: 'observationBox' | 'controlBox'): Box {
  const points = 2 ** settings.level;
  const slack = 1e-9;
  return inDirections(settings[name], settings.dimensions, name).map((side, k) => {
    const start = Math.max(0, Math.ceil(side[0] * (points + 1) - slack) - 1);
    const end = Math.min(points, Math.floor(side[1] * (points + 1) + slack));
    if (start < end) return [start, end];
    throw rangeError(
      'ERR_INVALID_OPTION',
      `${name} is empty: in direction ${k}, ${describeValue(side)} holds none of the nodes i/${points + 1}.`,
    );
  });
}

function gridOf(settings: Settings): ControlGrid {
  const points = 2 ** settings.level;
  const { steps = points ** 2, endTime = (points / (points + 1)) ** 2, timeOrder } = settings;
  return {
    steps,
    timeStep: endTime / steps,
    timeOrder,
    points,
    spaceOrders: inDirections(settings.spaceOrder, settings.dimensions, 'spaceOrder'),
    cost: settings.controlCost,
    observed: nodesIn(settings, 'observationBox'),
    controlled: nodesIn(settings, 'controlBox'),
  };
}

function quantised(
  settings: Settings,
  name: 'target' | 'source',
  problem: ControlProblem,
  run: StagedRun,
): TensorTrain {
  const given = settings[name];
  const { grid, shape, unpadded } = problem;
  const timeModes = bitsFor(grid.steps);
  if (typeof given === 'number') return unpadded.scale(given);
  if (given instanceof GridField) return requireShape(given, shape, name).train;
  if (given instanceof TensorTrain) {
    const { parts } = requireShape(given, shape, name);
    const data = allocate(2 ** timeModes * parts[0].right);
    data.set(parts[0].data);
    return fold(
      TensorTrain.wrap<'float64'>(parts.with(0, { ...parts[0], size: 2 ** timeModes, data })),
    );
  }
  const { level } = settings;
  const directions = range(settings.dimensions);
  const valueAt = (bits: readonly number[]) => {
    const read = (first: number, count: number) => {
      let value = 0;
      for (let k = first; k < first + count; k++) value = 2 * value + bits[k];
      return value + 1;
    };
    const x = directions.map((k) => read(timeModes + k * level, level) / (grid.points + 1));
    const t = Math.min(read(0, timeModes), grid.steps) * grid.timeStep;
    return checkSample(given(x, t), name, x, t);
  };
  return approximate({ name, shape: unpadded.shape, timeModes, valueAt }, run).hadamard(unpadded);
}

/** Passes of refinement make up for a coarse inverse, which is far cheaper than a fine one. */
const REFINED_INVERSE = 1e-5;

function strategyOf({ method, tolerance }: Settings, context: Context): Strategy {
  switch (method.name) {
    case 'auto':
    case 'coupled':
      return coupledStrategy(context);
    case 'first-schur':
      return firstSchurStrategy(context);
    case 'second-schur':
      return secondSchurStrategy(
        context,
        method.inverseTolerance ?? (context.byChange ? tolerance : REFINED_INVERSE),
      );
    case 'minres':
      return minresStrategy(context, quantisedFields);
    case 'matrix-minres':
      return minresStrategy(context, matrixFields);
    case 'uncompressed-minres':
      return minresStrategy(context, uncompressedFields);
  }
}

function requireApplicable({ method, dimensions }: Settings, problem: ControlProblem): void {
  const needs =
    (method.name === 'first-schur' &&
      !problem.isWhole(problem.grid.observed) &&
      'the state to be observed everywhere') ||
    (method.name === 'matrix-minres' && dimensions > 1 && 'one dimension');
  if (!needs) return;
  throw rangeError(
    'ERR_METHOD_NOT_APPLICABLE',
    `The method '${method.name}' needs ${needs}. Use 'auto'.`,
  );
}

function solveControl(settings: Settings, run: StagedRun): FractionalControlResult {
  const { method, maxRank, controlCost } = settings;
  const problem = new ControlProblem(gridOf(settings));
  requireApplicable(settings, problem);
  const { grid, shape, observed } = problem;
  const root = Math.sqrt(controlCost);
  const target = quantised(settings, 'target', problem, run).hadamard(observed).round();
  const rhs = { state: quantised(settings, 'source', problem, run).scale(root), adjoint: target };
  const init = settings.init && {
    state: requireShape(settings.init.state, shape, 'init.state').train,
    adjoint: requireShape(settings.init.adjoint, shape, 'init.adjoint').train.scale(1 / root),
  };
  const byChange = 'stop' in method && method.stop === 'change';
  const context = { problem, system: problem.coupled(), run, maxRank, byChange };
  const { state, adjoint, residual, converged } = refine(
    context,
    strategyOf(settings, context),
    rhs,
    init,
  );

  const control = adjoint
    .hadamard(problem.controlled)
    .round()
    .scale(-1 / root);
  const distance = state.hadamard(observed).subtract(target).norm();
  const spacing = 1 / (grid.points + 1);
  const volume = grid.timeStep * spacing ** settings.dimensions;
  return {
    state: GridField.wrap(state, shape),
    control: GridField.wrap(control, shape),
    adjoint: GridField.wrap(adjoint.scale(root), shape),
    misfit: distance / (target.norm() || 1),
    objective: (volume / 2) * (distance ** 2 + controlCost * control.norm() ** 2),
    residual,
    timeStep: grid.timeStep,
    spacing,
    ...run.summary(converged),
  };
}

/**
 * Minimises ½‖y − target‖² + ½·γ·‖u‖² subject to (D_t^α − Σ D_x^β)·y + u = source on the unit cube,
 * with zero initial and boundary values, in quantised tensor trains.
 */
export function fractionalControl(options: FractionalControlOptions): FractionalControlResult {
  const settings = checkOptions('fractionalControl', options, spec);
  const run = new StagedRun(settings);
  return withThreads(settings.threads, () => solveControl(settings, run));
}
