// The optimisers of lib/optimize on a product of Grassmann manifolds, with HOOI as the preconditioner:
// De Sterck and Howse, "Nonlinearly preconditioned optimization on Grassmann manifolds for computing
// approximate Tucker tensor decompositions", and Howse's thesis.

import { sum } from '../../core/numbers.js';
import { quasiNewtonDefaults } from '../../optimize/accelerator-options.js';
import { ModelSteps } from '../../optimize/model-steps.js';
import { NonlinearCg } from '../../optimize/ncg.js';
import { NonlinearGmres } from '../../optimize/ngmres.js';
import type { Optimizer, Problem } from '../../optimize/problem.js';
import { QuasiNewton } from '../../optimize/quasi-newton.js';
import { TrustRadius } from '../../optimize/restraints.js';
import type { Run } from '../../optimize/run.js';
import { truncatedCgModel } from '../../optimize/truncated-cg.js';
import { grassmannProduct } from '../grassmann.js';
import { exactHessian } from '../hessian.js';
import type { Method } from '../method-options.js';
import type { TuckerObjective } from '../objective.js';

export type Accelerator = Extract<Method, { geometry: unknown }>;

export function optimizerFor(
  { problem: objective, x }: Run<TuckerObjective>,
  method: Accelerator,
): Optimizer {
  const problem: Problem = {
    manifold: grassmannProduct(objective.split, method.geometry),
    value: (point) => objective.value(point),
    gradient: (point, out) => objective.gradient(point, out),
  };
  if (method.name === 'trust-region') {
    if (method.hessian === 'exact') problem.hessian = exactHessian(objective);
    const largest = Math.sqrt(sum(objective.modes.map((mode) => objective.ranks[mode])));
    const radius = new TrustRadius(() => largest / 8, largest);
    return new ModelSteps(problem, x, truncatedCgModel(problem, x.length), radius);
  }
  if (method.name === 'ngmres') {
    if (method.linearization === 'hessian') problem.hessian = exactHessian(objective);
    // It compares gradients at different points, so their bases must stay close.
    const sweep = (point: Float64Array) => objective.improve(point, method.sweep, true);
    return new NonlinearGmres(problem, x, { ...method, sweep });
  }
  const kind = method.sweep;
  const sweep =
    kind === 'none' ? undefined : (point: Float64Array) => objective.improve(point, kind, false);
  if (method.name === 'ncg') return new NonlinearCg(problem, x, { ...method, sweep });
  return new QuasiNewton(problem, x, {
    ...method,
    update: method.name,
    sweep,
    ...quasiNewtonDefaults(method, 5),
  });
}
