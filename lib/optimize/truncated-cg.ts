// Absil, Baker and Gallivan, "Trust-region methods on Riemannian manifolds": CG on the Newton
// equation, which stops at the boundary or at negative curvature.
import { addScaled, allocate, combine, dot, norm, scale } from '../tensor/vectors.js';
import { lengthToBoundary } from './dogleg.js';
import { hessianOf } from './hessian.js';
import type { LocalModel } from './model-steps.js';
import { FLAT, type Problem } from './problem.js';

/** The residual must fall by this factor, or by its own norm, which makes convergence quadratic. */
const LINEAR_RATE = 0.1;

/** Use it with `ModelSteps` and a `TrustRadius`. */
export function truncatedCgModel(problem: Problem, size: number, maxSteps = size): LocalModel {
  const manifold = problem.manifold ?? FLAT;
  const hessian = hessianOf(problem, size);
  const [gradient, step, residual, direction, image] = Array.from({ length: 5 }, () =>
    allocate(size),
  );
  let center: Float64Array;
  return {
    linearize(x) {
      center = x;
      problem.gradient(x, gradient);
    },
    propose(radius, out) {
      step.fill(0);
      residual.set(gradient);
      scale(gradient, -1, direction);
      let squared = dot(residual, residual);
      // The floor keeps the last solve from chasing rounding error.
      const target = squared * Math.max(1e-12, Math.min(LINEAR_RATE ** 2, squared));
      for (let count = 0; count < maxSteps && squared > target; count++) {
        hessian(center, gradient, direction, image);
        const free = squared / dot(direction, image);
        const limit = lengthToBoundary(step, direction, radius);
        const length = free > 0 && free < limit ? free : limit;
        addScaled(step, length, direction);
        addScaled(residual, length, image);
        if (length === limit) break;
        const next = dot(residual, residual);
        combine(-1, residual, next / squared, direction, direction);
        manifold.project(center, direction);
        squared = next;
      }
      manifold.retract(center, step, 1, out);
      return {
        length: norm(step),
        predictedDecrease: -(dot(gradient, step) + dot(residual, step)) / 2,
      };
    },
  };
}
