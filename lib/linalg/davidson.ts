import type { Complex } from '../core/numbers.js';
import { matrix } from '../tensor/matrix.js';
import { hermitianEigen } from './factorizations.js';
import type { LinearMap, VectorSpace } from './vector-space.js';

export interface DavidsonSettings<V> {
  /** Stop once ‖A·x − λ·x‖ ≤ tolerance. */
  readonly tolerance: number;
  /** The most vectors that are added to the start, each at the cost of one product. */
  readonly maxIterations: number;
  /** At this size, at least 2, the basis restarts from the Ritz vector. */
  readonly subspace: number;
  /** Roughly (A − value)⁻¹·residual. It may overwrite `residual`. */
  readonly precondition?: (residual: V, value: number) => V;
  /** Supplies a direction when the preconditioned residual lies inside the basis. */
  readonly random?: (reuse: V) => V;
}

export interface DavidsonResult<V> {
  /** The Rayleigh quotient of `vector`, which has norm 1. */
  readonly value: number;
  readonly vector: V;
  readonly residual: number;
  /** The Rayleigh quotient of the start. */
  readonly startValue: number;
  readonly products: number;
}

/** A vector that keeps less of its length than this when it is orthogonalised holds only noise. */
const DEPENDENT = 1e-10;
/** One pass of Gram-Schmidt is enough if it leaves this much of the length. */
const WELL_SEPARATED = 0.1;

/** An orthonormal basis, its images under A, and the projection of A on it. */
class Subspace<V> {
  private readonly basis: V[] = [];
  private readonly images: V[] = [];
  /** Row i holds ⟨v_i, A·v_j⟩ for j ≤ i. */
  private projection: Complex[][] = [];

  constructor(
    private readonly space: VectorSpace<V>,
    private readonly apply: LinearMap<V>,
  ) {}

  get size(): number {
    return this.projection.length;
  }

  /** Takes over a unit vector that is orthogonal to the basis. Returns a vector to reuse. */
  append(v: V): V {
    const { space, basis, images, size } = this;
    const spare = basis[size] ?? space.zero();
    basis[size] = v;
    images[size] = this.apply(v, images[size] ?? space.zero());
    this.projection.push(basis.slice(0, size + 1).map((other) => space.dot(images[size], other)));
    return spare;
  }

  /** The lowest Ritz value, and its vector's coordinates. */
  lowest(): { value: number; coordinates: Complex[] } {
    const { projection, size } = this;
    if (size === 1) return { value: projection[0][0].re, coordinates: [{ re: 1, im: 0 }] };
    const complex = projection.some((row, i) => row.some(({ im }, j) => j < i && im !== 0));
    const parts = complex ? 2 : 1;
    const small = matrix(size, size, complex);
    // Without the shift, rounding at the size of the eigenvalue would swamp small corrections.
    const shift = projection[0][0].re;
    projection.forEach((row, i) => {
      row.forEach(({ re, im }, j) => {
        small.data[(i * size + j) * parts] = i === j ? re - shift : re;
        if (complex && j < i) small.data[(i * size + j) * 2 + 1] = im;
      });
    });
    const { values, vectors } = hermitianEigen(small);
    const coordinates = projection.map((_, i) => {
      const at = (i * size + size - 1) * parts;
      return { re: vectors.data[at], im: complex ? vectors.data[at + 1] : 0 };
    });
    return { value: values[size - 1] + shift, coordinates };
  }

  private sum(vectors: V[], coordinates: Complex[], out: V): V {
    return coordinates.reduce((y, c, i) => this.space.combine(c, vectors[i], i ? 1 : 0, y), out);
  }

  vector(coordinates: Complex[], reuse: V): V {
    return this.sum(this.basis, coordinates, reuse);
  }

  residual(value: number, coordinates: Complex[], reuse: V): V {
    return coordinates.reduce(
      (y, { re, im }, i) =>
        this.space.combine({ re: -value * re, im: -value * im }, this.basis[i], 1, y),
      this.sum(this.images, coordinates, reuse),
    );
  }

  /** Shrinks to the Ritz vector, without a product. Returns a vector to reuse. */
  restart(value: number, coordinates: Complex[], reuse: V): V {
    let spare = reuse;
    for (const vectors of [this.basis, this.images]) {
      [spare, vectors[0]] = [vectors[0], this.sum(vectors, coordinates, spare)];
    }
    this.projection = [[{ re: value, im: 0 }]];
    return spare;
  }

  /** By modified Gram-Schmidt. `independent` is false if nothing but noise is left. */
  orthonormalize(direction: V, length: number): { v: V; independent: boolean } {
    const { space } = this;
    let v = direction;
    for (let before = length; ; ) {
      for (const other of this.basis.slice(0, this.size)) {
        const { re, im } = space.dot(other, v);
        v = space.combine({ re: -re, im: -im }, other, 1, v);
      }
      const after = space.norm(v);
      if (!(after > DEPENDENT * length)) return { v, independent: false };
      if (after > WELL_SEPARATED * before) {
        return { v: space.combine(1 / after, v, 0, v), independent: true };
      }
      before = after;
    }
  }
}

/** Improves `start`, which must not be zero, towards the lowest eigenpair of a Hermitian map. */
export function davidson<V>(
  space: VectorSpace<V>,
  apply: LinearMap<V>,
  start: V,
  { tolerance, maxIterations, subspace: largest, precondition, random }: DavidsonSettings<V>,
): DavidsonResult<V> {
  const subspace = new Subspace(space, apply);
  let work = subspace.append(space.combine(1 / space.norm(start), start, 0, space.zero()));
  let spare: V | undefined;
  const startValue = subspace.lowest().value;
  for (let products = 1; ; products++) {
    let { value, coordinates } = subspace.lowest();
    work = subspace.residual(value, coordinates, work);
    const residual = space.norm(work);
    if (residual > tolerance && products <= maxIterations) {
      if (subspace.size >= largest) {
        spare = subspace.restart(value, coordinates, spare ?? space.zero());
        coordinates = [{ re: 1, im: 0 }];
      }
      if (precondition) work = precondition(work, value);
      let next = subspace.orthonormalize(work, precondition ? space.norm(work) : residual);
      if (!next.independent && random) {
        work = random(next.v);
        next = subspace.orthonormalize(work, space.norm(work));
      }
      work = next.independent ? subspace.append(next.v) : next.v;
      if (next.independent) continue;
    }
    return { value, vector: subspace.vector(coordinates, work), residual, startValue, products };
  }
}
