import { LowrankError, rangeError } from '../../core/errors.js';
import { requireMemory } from '../../core/memory.js';
import { Monitor } from '../../core/monitor.js';
import {
  type Check,
  type Checked,
  checkOptions,
  integer,
  listOf,
  oneOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { withThreads } from '../../native/threads.js';
import { checkInterval, pairOf } from '../checks.js';
import {
  clockOf,
  levelLimit,
  type MgritMeasures,
  type MgritResult,
  type MultigridInTimeOptions,
  multigridSpec,
  solveInTime,
} from '../mgrit/iteration.js';
import type { Hierarchy } from '../mgrit/levels.js';
import { checkSample, describePoint } from '../sampling.js';
import { FEWEST_CELLS } from './grids.js';
import { type Law, spaceTimeHierarchy, waveformStages } from './hierarchy.js';
import { type SpeedFunction, SpeedTable } from './speeds.js';
import type { Sweeps } from './steppers.js';

export interface ConservationLawOptions extends MultigridInTimeOptions {
  /** The flux: speed·u (the default) or u²/2. */
  equation?: 'advection' | 'burgers';
  /** For advection. Default 1. */
  speed?: number | ((x: number, t: number) => number);
  /** The ε of a further term ε·u_xx. Default 0. */
  diffusion?: number;
  /** The ends of the periodic interval. Default [0, 1]. */
  domain?: readonly [number, number];
  /** The number of cells. */
  points: number;
  /** A function, sampled at the cells' centres, or one value per cell. */
  initial: ((x: number) => number) | ArrayLike<number>;
  /** Backward Euler (the default) or forward Euler. */
  scheme?: 'implicit' | 'explicit';
  /** Default: 'none' for implicit steps, 'adaptive' for explicit ones, 'uniform' with `waveform`. */
  spatialCoarsening?: 'none' | 'uniform' | 'adaptive';
  /** The step on coarsened cells. Default: 'galerkin' where it applies, to implicit steps without `waveform`. */
  coarseOperator?: 'galerkin' | 'rediscretized';
  /** Adds waveform relaxation, for advection: what each level coarsens first, or space alone. */
  waveform?: 'time-first' | 'space-first' | 'alone';
  /** The waveform sweeps before and after a correction, in place of the defaults. */
  waveformSweeps?: readonly [number, number];
}

export interface ConservationLawResult extends MgritResult {
  /** The centres of the cells. */
  readonly x: Float64Array;
}

function functionOr<F, T>(check: Check<T>): Check<F | T> {
  return (value, name) => (typeof value === 'function' ? (value as F) : check(value, name));
}

const spec = {
  equation: withDefault(oneOf(['advection', 'burgers']), 'advection'),
  speed: optional(functionOr<SpeedFunction, number>(real())),
  diffusion: withDefault(real({ atLeast: 0 }), 0),
  domain: withDefault(checkInterval, [0, 1]),
  points: integer(FEWEST_CELLS, 2 ** 30),
  initial: functionOr<(x: number) => number, number[]>(listOf(real())),
  scheme: withDefault(oneOf(['implicit', 'explicit']), 'implicit'),
  spatialCoarsening: optional(oneOf(['none', 'uniform', 'adaptive'])),
  coarseOperator: optional(oneOf(['galerkin', 'rediscretized'])),
  waveform: optional(oneOf(['time-first', 'space-first', 'alone'])),
  waveformSweeps: optional(pairOf(integer(0))),
  ...multigridSpec,
} satisfies SpecOf<ConservationLawOptions>;

type Settings = Checked<typeof spec>;

function refuseConflicts(settings: Settings): void {
  const { equation, speed, scheme, spatialCoarsening, coarseOperator, waveform } = settings;
  const conflicts: [unknown, string][] = [
    [
      equation === 'burgers' && speed !== undefined,
      "speed is for advection: in Burgers' equation it is u.",
    ],
    [equation === 'burgers' && waveform, 'waveform relaxation is for advection, which is linear.'],
    [
      waveform && (spatialCoarsening ?? 'uniform') !== 'uniform',
      "waveform relaxation needs spatialCoarsening: 'uniform'.",
    ],
    [!waveform && settings.waveformSweeps, 'waveformSweeps needs the option waveform.'],
    [
      coarseOperator === 'galerkin' && (waveform || scheme === 'explicit'),
      "coarseOperator: 'galerkin' is for implicit steps without waveform relaxation.",
    ],
  ];
  const conflict = conflicts.find(([holds]) => holds);
  if (conflict) throw rangeError('ERR_METHOD_NOT_APPLICABLE', conflict[1]);
}

function sampleInitial({ initial }: Settings, x: Float64Array): Float64Array {
  if (typeof initial === 'function') return x.map((at) => checkSample(initial(at), 'initial', at));
  if (initial.length === x.length) return Float64Array.from(initial);
  throw rangeError(
    'ERR_SHAPE_MISMATCH',
    `initial must have a value for each of the ${x.length} points, but has ${initial.length}.`,
  );
}

/** The largest share of a cell's contents that one explicit step moves out, and where. */
function largestCourant(law: Law, initial: Float64Array) {
  const { points, steps, speeds, ratio, viscosity } = law;
  let worst = { outflow: 0, cell: 0, point: 0 };
  for (let point = 0; point < (speeds?.isSteady === false ? steps : 1); point++) {
    const row = speeds?.at(point);
    for (let cell = 0; cell < points; cell++) {
      const outflow = row
        ? Math.max(row[2 * cell + 1], 0) - Math.min(row[2 * (cell || points) - 1], 0)
        : Math.abs(initial[cell]);
      if (outflow > worst.outflow) worst = { outflow, cell, point };
    }
  }
  return { ...worst, courant: ratio * (worst.outflow + 2 * viscosity) };
}

/** The thesis's sweeps: slow or varying waves need one after the correction of an explicit step. */
function defaultSweeps(
  law: Law,
  speeds: SpeedTable,
  settings: Settings,
): (level: number) => Sweeps {
  if (law.implicit || settings.waveform !== 'time-first') return () => [1, 1];
  const isFast = speeds.values.every((speed) => Math.abs(speed) * law.ratio >= 0.25);
  return (level) => [Math.min(3, level + 1), isFast ? 0 : 1];
}

function hierarchyOf(law: Law, settings: Settings): Omit<Hierarchy, 'nonFiniteStep'> {
  const { waveform, waveformSweeps, coarseOperator } = settings;
  const maxLevels = levelLimit(settings);
  if (waveform && law.speeds) {
    const sweeps = waveformSweeps ? () => waveformSweeps : defaultSweeps(law, law.speeds, settings);
    return { stages: waveformStages(law, law.speeds, waveform, maxLevels, sweeps) };
  }
  const space = settings.spatialCoarsening ?? (law.implicit ? 'none' : 'adaptive');
  const galerkin = law.implicit && coarseOperator !== 'rediscretized';
  return spaceTimeHierarchy(law, {
    maxLevels,
    space,
    galerkin,
    noisyGuess: settings.init === 'random',
  });
}

/**
 * Solves u_t + f(u, x, t)_x = ε·u_xx on a periodic interval by multigrid in time, with finite
 * volumes, the local Lax-Friedrichs flux and Euler steps.
 */
export function conservationLaw(options: ConservationLawOptions): ConservationLawResult {
  const settings = checkOptions('conservationLaw', options, spec);
  const monitor = new Monitor<MgritMeasures>(settings);
  refuseConflicts(settings);
  const { points, steps, domain, equation, speed = 1 } = settings;
  requireMemory((steps + 1) * points, `A solution of ${steps} steps on ${points} points`);
  const timeAt = clockOf(settings);
  const spacing = (domain[1] - domain[0]) / points;
  const positionAt = (node: number) => domain[0] + spacing * (node + 0.5);
  const x = Float64Array.from({ length: points }, (_, node) => positionAt(node));
  const initial = sampleInitial(settings, x);
  const law: Law = {
    implicit: settings.scheme === 'implicit',
    points,
    steps,
    ratio: (settings.endTime - settings.startTime) / steps / spacing,
    viscosity: settings.diffusion / spacing,
    speeds:
      equation === 'advection'
        ? new SpeedTable(speed, points, steps, positionAt, timeAt)
        : undefined,
  };

  if (!law.implicit) {
    const { courant, cell, point } = largestCourant(law, initial);
    if (courant > 1 + 1e-12) {
      throw rangeError(
        'ERR_INVALID_OPTION',
        `The explicit step is past its stability limit: the Courant number is ${courant.toPrecision(4)} ` +
          `at ${describePoint(x[cell], timeAt(point))}, and must be at most 1. ` +
          `Use at least ${Math.ceil(steps * courant)} steps, or scheme: 'implicit'.`,
      );
    }
  }
  const nonFiniteStep = (point: number, cell: number) =>
    new LowrankError(
      'ERR_NUMERICAL',
      `The solution overflowed at ${describePoint(x[cell], timeAt(point))}.`,
    );
  return withThreads(settings.threads, () => {
    const hierarchy = { ...hierarchyOf(law, settings), nonFiniteStep };
    return { x, ...solveInTime(hierarchy, initial, settings, monitor) };
  });
}
