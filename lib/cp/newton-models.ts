import type { Quadratic } from '../optimize/dogleg.js';
import type { LocalModel } from '../optimize/model-steps.js';
import type { FitProblem } from '../optimize/run.js';
import { combine, dot, norm } from '../tensor/vectors.js';
import type { Gramian } from './gramian.js';
import type { NewtonSolver } from './newton-solvers.js';

/** Levenberg-Marquardt steps. `tidy` may rescale a trial point without changing its tensor. */
export function dampedModel(
  problem: FitProblem,
  gramian: Gramian,
  solve: NewtonSolver,
  tidy?: (x: Float64Array) => void,
): LocalModel {
  const [gradient, step, image] = [0, 1, 2].map(() => gramian.layout.zeros());
  let center: Float64Array;
  return {
    linearize(x) {
      center = x;
      problem.gradientAlone(x, gradient);
      gramian.moveTo(x);
    },
    propose(damping, out) {
      gramian.damp(damping);
      if (!solve(gradient, step)) return undefined;
      const length = norm(step);
      // From the product itself, since a solve at a tiny damping need not be accurate.
      const curvature = dot(step, gramian.apply(step, image)) - damping * length * length;
      combine(1, center, 1, step, out);
      tidy?.(out);
      return { length, predictedDecrease: -dot(gradient, step) - curvature / 2 };
    },
  };
}

/** The undamped Gauss-Newton quadratic, for dogleg steps. */
export function gaussNewtonQuadratic(
  problem: FitProblem,
  gramian: Gramian,
  solve: NewtonSolver,
): (x: Float64Array) => Quadratic {
  const [gradient, newtonStep, image] = [0, 1, 2].map(() => gramian.layout.zeros());
  const curvature = (v: Float64Array) => dot(v, gramian.apply(v, image));
  return (x) => {
    problem.gradientAlone(x, gradient);
    gramian.moveTo(x);
    if (!solve(gradient, newtonStep)) newtonStep.fill(0);
    return { gradient, newtonStep, curvature };
  };
}
