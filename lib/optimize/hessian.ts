import { allocate, combine, norm } from '../tensor/vectors.js';
import { FLAT, type Problem } from './problem.js';

/** out = the Hessian at `x`, where the gradient is `gradient`, applied to `v`. */
export type HessianProduct = (
  x: Float64Array,
  gradient: Float64Array,
  v: Float64Array,
  out: Float64Array,
) => void;

/** The problem's own Hessian, or else a forward difference of its gradient. */
export function hessianOf(problem: Problem, size: number): HessianProduct {
  const exact = problem.hessian?.bind(problem);
  if (exact) return (x, _gradient, v, out) => exact(x, v, out);
  const manifold = problem.manifold ?? FLAT;
  const nearby = allocate(size);
  return (x, gradient, v, out) => {
    const length = 2 ** -22 / (norm(v) || 1);
    manifold.retract(x, v, length, nearby);
    problem.gradient(nearby, out);
    manifold.transport(nearby, x, out);
    combine(1 / length, out, -1 / length, gradient, out);
  };
}
