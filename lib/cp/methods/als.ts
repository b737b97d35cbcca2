import { describeShape, rangeError } from '../../core/errors.js';
import {
  type Checked,
  integer,
  listOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { GramSolver } from '../../linalg/gram-solver.js';
import { gradientRule } from '../../optimize/accelerator-options.js';
import type { Steps } from '../../optimize/run.js';
import { addToDiagonal } from '../../tensor/matrix.js';
import { combine } from '../../tensor/vectors.js';
import { type CpRun, defineMethod, type GradientRule, type Task } from '../method.js';
import type { FactorUpdate, SweepPlan } from '../problem.js';

export interface SweepSettings extends GradientRule {
  /** The share of each least-squares step to take. Default 1, and 0.8 for symmetric modes. */
  relaxation?: number;
  /** Modes that share one factor, such as [1, 2] for the model [[A, B, B]]. One mode must stay free. */
  symmetric?: readonly number[];
}

export interface AlsSettings extends SweepSettings {
  /** A ridge that halves every 100 sweeps. It keeps components small on the way out of a swamp. Default 0. */
  fadingRidge?: number;
}

export const sweepSettings = {
  ...gradientRule,
  relaxation: optional(real({ above: 0, below: 2 })),
  symmetric: optional(listOf(integer(0), 2)),
} satisfies SpecOf<SweepSettings>;

type CheckedSweep = Checked<typeof sweepSettings>;

const SYMMETRIC_RELAXATION = 0.8;
const SWEEPS_PER_HALVING = 100;

export function checkSymmetry({ shape }: Task, { symmetric }: CheckedSweep): void {
  if (symmetric === undefined) return;
  const alike = symmetric.every(
    (mode) => mode < shape.length && shape[mode] === shape[symmetric[0]],
  );
  if (alike && new Set(symmetric).size === symmetric.length && symmetric.length < shape.length)
    return;
  throw rangeError(
    'ERR_INVALID_OPTION',
    `method.symmetric must list distinct modes of one size, and leave a mode free, but got [${symmetric.join(', ')}] for shape ${describeShape(shape)}.`,
  );
}

/** The sweep of plain, relaxed or symmetric ALS, on top of the least-squares update `solve`. */
export function planSweep(
  { problem, x }: CpRun,
  { relaxation, symmetric = [] }: CheckedSweep,
  solve = problem.leastSquares,
): SweepPlan {
  if (relaxation === undefined && symmetric.length === 0) return { update: solve };
  const factors = problem.layout.split(x);
  const targets = problem.layout.split(problem.layout.zeros());
  const update: FactorUpdate = (mode, mttkrp, gamma, factor) => {
    const tied = symmetric.includes(mode);
    const share = tied
      ? (relaxation ?? SYMMETRIC_RELAXATION)
      : symmetric.length > 0
        ? 1
        : (relaxation ?? 1);
    solve(mode, mttkrp, gamma, targets[mode]);
    combine(share, targets[mode].data, 1 - share, factor.data, factor.data);
    if (!tied) return;
    for (const twin of symmetric) factors[twin].data.set(factor.data);
    problem.gramsAt(x);
  };
  // A free mode goes last, so that its MTTKRP is still current and gives the error.
  const free = problem.modes.filter((mode) => !symmetric.includes(mode));
  return { modes: [...symmetric.slice(0, 1), ...free], update };
}

/** Sweeps with an extra ridge of `extra(sweep)`, for the data at norm 1. They prove no convergence while it matters. */
export function* regularizedSweeps(
  run: CpRun,
  settings: CheckedSweep,
  extra: (sweep: number) => number,
  count = Infinity,
): Steps {
  const { problem, x, monitor } = run;
  const solver = new GramSolver(problem.rank, problem.data.complex);
  let ridge = 0;
  const plan = planSweep(run, settings, (_mode, mttkrp, gamma, factor) => {
    solver
      .factor(addToDiagonal(gamma, problem.ridge + ridge * problem.curvatureUnit))
      .solve(mttkrp, factor);
  });
  for (let sweep = 0; sweep < count; sweep++) {
    ridge = extra(sweep);
    const error = problem.sweep(x, plan);
    yield ridge === 0 || monitor.meets(ridge) ? { error } : { error, kind: 'provisional' };
  }
}

/** Alternating least squares. */
export const als = defineMethod({
  settings: {
    ...sweepSettings,
    fadingRidge: withDefault(real({ atLeast: 0 }), 0),
  } satisfies SpecOf<AlsSettings>,
  mttkrpUse: 'cyclic',
  check: checkSymmetry,
  steps: (run, settings) =>
    regularizedSweeps(
      run,
      settings,
      (sweep) => settings.fadingRidge / 2 ** Math.floor(sweep / SWEEPS_PER_HALVING),
    ),
});
