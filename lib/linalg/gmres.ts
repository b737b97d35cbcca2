import type { Complex } from '../core/numbers.js';
import { combination, HessenbergLeastSquares, OrthonormalBasis } from './arnoldi.js';
import type { LinearMap, VectorSpace } from './vector-space.js';

/**
 * One cycle of GMRES from a zero start; the caller decides when to stop and to restart. It is the
 * flexible form (Saad, "A flexible inner-outer preconditioned GMRES algorithm"), so the right
 * preconditioner may round its results, or differ from step to step.
 */
export class Gmres<V> {
  steps = 0;
  /** Set once a further step can gain nothing. */
  exhausted: boolean;
  private readonly basis: OrthonormalBasis<V>;
  private readonly problem = new HessenbergLeastSquares(1);
  private readonly directions: V[] = [];
  private readonly size: number;

  constructor(
    private readonly space: VectorSpace<V>,
    private readonly apply: LinearMap<V>,
    b: V,
    private readonly precondition?: LinearMap<V>,
  ) {
    this.basis = new OrthonormalBasis(space);
    this.size = this.basis.extend(space.copy(b))[0].re;
    this.exhausted = this.basis.exhausted;
  }

  /** ‖b − A·x‖ / ‖b‖, by the recurrence. */
  get estimate(): number {
    return this.size === 0 ? 0 : this.problem.residual;
  }

  get newestVector(): V | undefined {
    return this.basis.vectors.at(-1);
  }

  step(): void {
    if (this.exhausted) return;
    const { space, basis } = this;
    const vector = basis.vectors[this.steps++];
    const direction = this.precondition?.(vector, space.zero()) ?? vector;
    const independent = this.problem.append(basis.extend(this.apply(direction, space.zero())));
    if (independent) this.directions.push(direction);
    this.exhausted = basis.exhausted || !independent;
  }

  /** The iterate before preconditioning, in the orthonormal basis. */
  coefficients(): Complex[] {
    return this.problem
      .solution()
      .map(({ re, im }) => ({ re: re * this.size, im: im * this.size }));
  }

  solution(): V {
    return combination(this.space, this.coefficients(), this.directions);
  }
}
