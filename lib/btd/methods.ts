// The nine solvers of Sorber, Van Barel and De Lathauwer, "Optimization-based algorithms for tensor
// decompositions: canonical polyadic decomposition, decomposition in rank-(Lr,Lr,1) terms and a new
// generalization".

import {
  type CheckedMethod,
  integer,
  type MethodOption,
  methodOf,
  oneOf,
  real,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { dampedModel, gaussNewtonQuadratic } from '../cp/newton-models.js';
import {
  cgSolver,
  choleskySolver,
  pseudoInverseSolver,
  requireDenseSystem,
} from '../cp/newton-solvers.js';
import { betaSpec, checkMemory } from '../optimize/accelerator-options.js';
import { doglegModel, lbfgsQuadratic, type Quadratic } from '../optimize/dogleg.js';
import { ModelSteps } from '../optimize/model-steps.js';
import { STRICT_WOLFE } from '../optimize/more-thuente.js';
import { type BetaRule, NonlinearCg } from '../optimize/ncg.js';
import type { Optimizer } from '../optimize/problem.js';
import { QuasiNewton } from '../optimize/quasi-newton.js';
import { NielsenDamping, TrustRadius } from '../optimize/restraints.js';
import { inStage, optimizerSteps, type Run, type Steps } from '../optimize/run.js';
import { norm } from '../tensor/vectors.js';
import { BtdGramian } from './gramian.js';
import type { BtdProblem } from './problem.js';
import type { BlockStructure } from './structure.js';

export type BtdRun = Run<BtdProblem>;

const ALS_SOLVERS = ['fast', 'accurate', 'fast-accurate'] as const;
const GLOBALIZATIONS = ['line-search', 'trust-region'] as const;

interface NewtonSettings {
  /** `cg`, the default, never forms the matrix. `dense` solves with it exactly. */
  solver?: 'cg' | 'dense';
  /** Default 0.01. */
  cgTolerance?: number;
  /** Default 20. */
  cgIterations?: number;
}

interface SettingsByMethod {
  auto: Record<never, never>;
  /** By the normal equations (the default), by orthogonal factorisations, or one and then the other. */
  als: { solver?: (typeof ALS_SOLVERS)[number] };
  /** Defaults: 10 past steps, and a Moré-Thuente search. */
  lbfgs: { memory?: number; globalization?: (typeof GLOBALIZATIONS)[number] };
  /** Defaults: Hestenes-Stiefel, restarted every 100 steps. */
  ncg: { beta?: BetaRule; restartEvery?: number };
  'gauss-newton': NewtonSettings;
  'levenberg-marquardt': NewtonSettings;
}

/** A method's name, or its name with settings. */
export type BtdMethod = MethodOption<SettingsByMethod>;

const newtonSpec = {
  solver: withDefault(oneOf(['cg', 'dense']), 'cg'),
  cgTolerance: withDefault(real({ above: 0, below: 1 }), 1e-2),
  cgIterations: withDefault(integer(1), 20),
};

const METHOD_SPECS = {
  auto: {},
  als: { solver: withDefault(oneOf(ALS_SOLVERS), 'fast') },
  lbfgs: {
    memory: withDefault(checkMemory, 10),
    globalization: withDefault(oneOf(GLOBALIZATIONS), 'line-search'),
  },
  ncg: betaSpec('hestenes-stiefel', 100),
  'gauss-newton': newtonSpec,
  'levenberg-marquardt': newtonSpec,
} satisfies { [Name in keyof SettingsByMethod]: SpecOf<SettingsByMethod[Name]> };

export const checkMethod = methodOf(METHOD_SPECS);
type Method = CheckedMethod<typeof METHOD_SPECS>;

export function requireRoomFor(method: Method, { layout }: BlockStructure): void {
  if (!('solver' in method) || method.solver !== 'dense') return;
  requireDenseSystem(
    layout,
    method.name === 'gauss-newton' ? 6 : 1.2,
    "Use the solver 'cg', which forms no matrix.",
  );
}

function* alternate({ problem, x, monitor }: BtdRun, solver: (typeof ALS_SOLVERS)[number]): Steps {
  if (solver === 'fast') for (;;) yield { error: problem.sweep(x) };
  for (let change = Infinity; solver === 'fast-accurate' && !monitor.meets(change / 100); ) {
    const error = problem.sweep(x);
    change = Math.abs(monitor.error - error);
    yield { error, kind: 'provisional' };
  }
  for (;;) yield { error: problem.accurateSweep(x) };
}

function doglegSteps(
  { problem, x }: BtdRun,
  quadraticAt: (x: Float64Array) => Quadratic,
): Optimizer {
  return new ModelSteps(
    problem,
    x,
    doglegModel(quadraticAt),
    new TrustRadius(() => 0.3 * Math.max(1, norm(x))),
  );
}

function optimizerFor(run: BtdRun, method: Exclude<Method, { name: 'auto' | 'als' }>): Optimizer {
  const { problem, x } = run;
  if (method.name === 'ncg') {
    return new NonlinearCg(problem, x, {
      ...method,
      form: 'hat',
      wolfe: { ...STRICT_WOLFE, curvature: 0.1 },
    });
  }
  if (method.name === 'lbfgs') {
    if (method.globalization === 'trust-region')
      return doglegSteps(run, lbfgsQuadratic(problem, method.memory));
    return new QuasiNewton(problem, x, {
      update: 'lbfgs',
      memory: method.memory,
      wolfe: { ...STRICT_WOLFE, curvature: 0.9 },
    });
  }
  const gramian = new BtdGramian(problem);
  const exact = method.name === 'gauss-newton' ? pseudoInverseSolver : choleskySolver;
  const solve = method.solver === 'cg' ? cgSolver(gramian, method) : exact(gramian);
  if (method.name === 'gauss-newton')
    return doglegSteps(run, gaussNewtonQuadratic(problem, gramian, solve));
  gramian.moveTo(x);
  const damping = new NielsenDamping(1e-3 * (gramian.largestDiagonalEntry() || 1));
  return new ModelSteps(problem, x, dampedModel(problem, gramian, solve), damping);
}

export function* btdSteps(run: BtdRun, method: Method): Steps {
  if (method.name === 'als') yield* alternate(run, method.solver);
  else if (method.name !== 'auto') yield* optimizerSteps(run, optimizerFor(run, method));
  else
    yield* inStage(
      'gauss-newton',
      btdSteps(run, checkMethod({ name: 'gauss-newton', cgIterations: 50 }, 'method')),
    );
}
