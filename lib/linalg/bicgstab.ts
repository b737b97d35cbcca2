// Van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG".
import type { LinearMap, VectorSpace } from './vector-space.js';

/** Solves a real system from a zero start. `residual` is relative, by the recurrence. */
export function bicgstab<V>(
  space: VectorSpace<V>,
  apply: LinearMap<V>,
  b: V,
  { tolerance, maxIterations }: { tolerance: number; maxIterations: number },
): { x: V; residual: number } {
  const size = space.norm(b);
  let [x, r, p, v, t] = [space.zero(), space.copy(b), space.copy(b), space.zero(), space.zero()];
  let rho = space.dot(b, r).re;
  let residual = size === 0 ? 0 : 1;
  for (let iteration = 0; residual > tolerance && iteration < maxIterations; iteration++) {
    v = apply(p, v);
    const alpha = rho / space.dot(b, v).re;
    if (!Number.isFinite(alpha)) break;
    x = space.combine(alpha, p, 1, x);
    r = space.combine(-alpha, v, 1, r);
    residual = space.norm(r) / size;
    if (residual <= tolerance) break;
    t = apply(r, t);
    const omega = space.dot(t, r).re / space.dot(t, t).re;
    x = space.combine(omega, r, 1, x);
    r = space.combine(-omega, t, 1, r);
    residual = space.norm(r) / size;
    const next = space.dot(b, r).re;
    p = space.combine(1, r, (next / rho) * (alpha / omega), space.combine(-omega, v, 1, p));
    rho = next;
  }
  return { x, residual };
}
