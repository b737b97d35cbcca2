import type { LinearMap, VectorSpace } from './vector-space.js';

export interface CgSettings<V> {
  /** Stop once ‖b − A·x‖ ≤ tolerance · ‖b‖. */
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly precondition?: LinearMap<V>;
}

export interface CgResult<V> {
  readonly x: V;
  readonly iterations: number;
  /** Relative, by the recurrence. */
  readonly residual: number;
  /** Set if it stopped at a direction of curvature zero or below. */
  readonly indefinite: boolean;
}

/** Preconditioned CG from a zero start. It keeps its vectors, so a result lasts until the next solve. */
export class ConjugateGradients<V> {
  private vectors: V[];

  constructor(private readonly space: VectorSpace<V>) {
    this.vectors = Array.from({ length: 5 }, () => space.zero());
  }

  solve(
    apply: LinearMap<V>,
    b: V,
    { tolerance, maxIterations, precondition }: CgSettings<V>,
  ): CgResult<V> {
    const { space } = this;
    let [x, r, p, q, z] = this.vectors;
    const size = space.norm(b);
    x = space.combine(0, b, 0, x);
    r = space.combine(1, b, 0, r);
    let residual = size === 0 ? 0 : 1;
    let previous = 0;
    let iterations = 0;
    let indefinite = false;
    while (residual > tolerance && iterations < maxIterations) {
      if (precondition) z = precondition(r, z);
      const direction = precondition ? z : r;
      const current = space.dot(r, direction).re;
      p = space.combine(1, direction, iterations === 0 ? 0 : current / previous, p);
      q = apply(p, q);
      const length = current / space.dot(p, q).re;
      indefinite = !(length > 0 && length < Infinity);
      if (indefinite) break;
      x = space.combine(length, p, 1, x);
      r = space.combine(-length, q, 1, r);
      previous = current;
      residual = space.norm(r) / size;
      iterations++;
    }
    // Zero times NaN is NaN, so vectors that may hold one cannot be cleared for the next solve.
    const clean = !indefinite && Number.isFinite(residual);
    this.vectors = clean ? [x, r, p, q, z] : this.vectors.map(() => space.zero());
    return { x, iterations, residual, indefinite };
  }
}
