// Paige and Saunders, "Solution of sparse indefinite systems of linear equations".
import type { LinearMap, VectorSpace } from './vector-space.js';

/**
 * Preconditioned MINRES from a zero start, for a Hermitian operator and a positive definite inverse
 * preconditioner P. The caller steps it, and decides when to stop.
 */
export class Minres<V> {
  /** It lasts until the next step. */
  x: V;
  /** √(bᴴ·P·b). */
  readonly size: number;
  /** The Lanczos vectors of this step and the last, not normalised, with their lengths under P. */
  private v: V;
  private previousV: V;
  private length: number;
  private previousLength = 1;
  /** P·v. */
  private z: V;
  private spare: V;
  private directions: [older: V, newer: V];
  private cosines = [1, 1];
  private sines = [0, 0];
  private eta: number;

  constructor(
    private readonly space: VectorSpace<V>,
    private readonly apply: LinearMap<V>,
    b: V,
    private readonly precondition: LinearMap<V> = (v, reuse) => space.combine(1, v, 0, reuse),
  ) {
    this.x = space.zero();
    this.v = space.copy(b);
    this.previousV = space.zero();
    this.spare = space.zero();
    this.directions = [space.zero(), space.zero()];
    this.z = precondition(this.v, space.zero());
    this.size = this.eta = this.length = this.lengthOf(this.v, this.z);
  }

  /** √(rᴴ·P·r) for r = b − A·x, by the recurrence. */
  get residual(): number {
    return Math.abs(this.eta);
  }

  /** False, with nothing changed in `x`, once the Krylov space can grow no further. */
  step(): boolean {
    const { space, length, previousLength, v, z } = this;
    if (!(length > 0)) return false;
    this.spare = this.apply(z, this.spare);
    const delta = space.dot(z, this.spare).re / length / length;
    let next = space.combine(1 / length, this.spare, -length / previousLength, this.previousV);
    next = space.combine(-delta / length, v, 1, next);
    const nextZ = this.precondition(next, this.spare);
    const nextLength = this.lengthOf(next, nextZ);

    const [olderCosine, cosine] = this.cosines;
    const [olderSine, sine] = this.sines;
    const rotated = cosine * delta - olderCosine * sine * length;
    const pivot = Math.hypot(rotated, nextLength);
    this.length = pivot > 0 ? nextLength : 0;
    if (!(pivot > 0)) return false;
    const [older, newer] = this.directions;
    let direction = space.combine(1 / length / pivot, z, (-olderSine * length) / pivot, older);
    direction = space.combine(
      -(sine * delta + olderCosine * cosine * length) / pivot,
      newer,
      1,
      direction,
    );

    this.cosines = [cosine, rotated / pivot];
    this.sines = [sine, nextLength / pivot];
    this.x = space.combine(this.cosines[1] * this.eta, direction, 1, this.x);
    this.eta *= -this.sines[1];
    this.directions = [newer, direction];
    [this.previousV, this.v, this.spare, this.z] = [v, next, z, nextZ];
    this.previousLength = length;
    return true;
  }

  /** Rounding can make a tiny square negative. */
  private lengthOf(v: V, z: V): number {
    return Math.sqrt(Math.max(0, this.space.dot(z, v).re));
  }
}
