// Points, gradients and directions are flat arrays of one length, under the Euclidean inner product.
// Complex unknowns are interleaved, which makes that Re⟨x, y⟩.
import { combine } from '../tensor/vectors.js';

export interface Manifold {
  /** out = the point reached from `x` along `length` · `direction`. `out` is never `x`. */
  retract(x: Float64Array, direction: Float64Array, length: number, out: Float64Array): void;
  /** Carries `v`, in place, from the tangent space at `from` to that at `to`. */
  transport(from: Float64Array, to: Float64Array, v: Float64Array): void;
  /** Projects `v`, in place, on the tangent space at `x`. */
  project(x: Float64Array, v: Float64Array): void;
  /** out = the direction at `x` that leads to `y`. False if there is none. */
  log(x: Float64Array, y: Float64Array, out: Float64Array): boolean;
}

export const FLAT: Manifold = {
  retract: (x, direction, length, out) => combine(1, x, length, direction, out),
  transport: () => {},
  project: () => {},
  log(x, y, out) {
    combine(1, y, -1, x, out);
    return true;
  },
};

/** A smooth function to minimise. */
export interface Problem {
  /** Default: flat space. */
  readonly manifold?: Manifold;
  value(x: Float64Array): number;
  /** Writes the (Riemannian) gradient and returns the value. */
  gradient(x: Float64Array, out: Float64Array): number;
  /** out = the Hessian at `x` applied to `v`. Without it, gradients are differenced. */
  hessian?(x: Float64Array, v: Float64Array, out: Float64Array): void;
}

/** A nonlinear preconditioner: improves `x` in place, as a sweep of ALS or HOOI does. */
export type Sweep = (x: Float64Array) => void;

/** Improves, in place, the array that it was constructed with. Its caller decides when to stop. */
export interface Optimizer {
  /** At the current point. Some searches let it rise a little. */
  readonly value: number;
  /** Takes one step. False if it found none, which leaves the point no worse. */
  step(): boolean;
  /** Forgets its past, after the caller has moved the point. */
  restart(): void;
}
