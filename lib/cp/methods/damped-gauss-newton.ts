// Levenberg-Marquardt with Nielsen's damping, as in Phan, Tichavský and Cichocki, "Low complexity
// damped Gauss-Newton algorithms for CANDECOMP/PARAFAC".

import { requireMemory } from '../../core/memory.js';
import { sum } from '../../core/numbers.js';
import { integer, oneOf, real, type SpecOf, withDefault } from '../../core/options.js';
import { gradientRule } from '../../optimize/accelerator-options.js';
import { ModelSteps } from '../../optimize/model-steps.js';
import { NielsenDamping } from '../../optimize/restraints.js';
import { optimizerSteps, type Steps } from '../../optimize/run.js';
import { partsOf } from '../../tensor/matrix.js';
import { balance, FactorLayout } from '../factors.js';
import { FastInverse } from '../fast-inverse.js';
import { CpGramian } from '../gramian.js';
import { type CpRun, defineMethod, type GradientRule, type Task } from '../method.js';
import { dampedModel } from '../newton-models.js';
import {
  cgSolver,
  choleskySolver,
  type NewtonSolver,
  requireDenseSystem,
} from '../newton-solvers.js';

const SOLVERS = ['auto', 'fast', 'fast-hermitian', 'dense', 'cg'] as const;
type SolverName = (typeof SOLVERS)[number];

export interface DampedGaussNewtonSettings extends GradientRule {
  /**
   * How to solve for a step: by the fast inverse in its nonsymmetric or Hermitian form, by Cholesky on
   * the whole matrix, or approximately by CG. `auto`, the default, takes the cheaper of `fast` and `dense`.
   */
  solver?: SolverName;
  /** The first damping, relative to the largest diagonal entry of JᴴJ. Default 1e-3. */
  damping?: number;
  /** How many ALS sweeps come first. Default 2. */
  warmSweeps?: number;
}

function resolveSolver(
  solver: SolverName,
  { shape, rank }: Pick<Task, 'shape' | 'rank'>,
): Exclude<SolverName, 'auto'> {
  // LU costs twice what Cholesky does.
  return solver !== 'auto'
    ? solver
    : 2 * (shape.length * rank) ** 3 < sum(shape) ** 3
      ? 'fast'
      : 'dense';
}

function solverFor(gramian: CpGramian, name: SolverName): NewtonSolver {
  const solver = resolveSolver(name, { shape: gramian.layout.shape, rank: gramian.problem.rank });
  if (solver === 'cg') return cgSolver(gramian, { cgTolerance: 1e-2, cgIterations: 100 });
  return solver === 'dense'
    ? choleskySolver(gramian)
    : new FastInverse(gramian, solver === 'fast-hermitian').solve;
}

export function* dampedSteps(run: CpRun, solver: SolverName, damping: number): Steps {
  const { problem, x } = run;
  const tidy = (point: Float64Array) => balance(problem.layout.split(point));
  const gramian = new CpGramian(problem);
  tidy(x);
  gramian.moveTo(x);
  const model = dampedModel(problem, gramian, solverFor(gramian, solver), tidy);
  const restraint = new NielsenDamping(damping * (gramian.largestDiagonalEntry() || 1));
  yield* optimizerSteps(run, new ModelSteps(problem, x, model, restraint));
}

export const dampedGaussNewton = defineMethod({
  settings: {
    ...gradientRule,
    solver: withDefault(oneOf(SOLVERS), 'auto'),
    damping: withDefault(real({ above: 0 }), 1e-3),
    warmSweeps: withDefault(integer(0), 2),
  } satisfies SpecOf<DampedGaussNewtonSettings>,
  start: 'svd',
  check(task, settings) {
    const solver = resolveSolver(settings.solver, task);
    const advice = "Use the method 'gauss-newton', or the solver 'cg': they form no matrix.";
    const unknowns = task.shape.length * task.rank ** 2;
    if (solver === 'dense')
      requireDenseSystem(FactorLayout.ofRank(task.shape, task.rank, task.complex), 1.2, advice);
    else if (solver !== 'cg') {
      requireMemory(
        2.2 * unknowns ** 2 * partsOf(task.complex),
        `The fast inverse's system of ${unknowns} unknowns`,
        advice,
      );
    }
  },
  *steps(run, { solver, damping, warmSweeps }) {
    for (let sweep = 0; sweep < warmSweeps; sweep++)
      yield { error: run.problem.sweep(run.x), stage: 'als' };
    yield* dampedSteps(run, solver, damping);
  },
});
