import type { Complex } from '../core/numbers.js';
import { allocate, combine, complexDot, copyOf, dot, norm } from '../tensor/vectors.js';

/**
 * What a Krylov method needs of its vectors. An operation that takes `reuse` may overwrite it, or
 * may return a new vector, as spaces of compressed vectors do: always use the returned value.
 */
export interface VectorSpace<V> {
  zero(): V;
  copy(x: V): V;
  norm(x: V): number;
  /** Conjugates `x`. The imaginary part is 0 in a real space. */
  dot(x: V, y: V): Complex;
  /** alpha·x + beta·reuse. */
  combine(alpha: number | Complex, x: V, beta: number, reuse: V): V;
  /** Where `combine` only collects terms: their sum, rounded. */
  compress?(x: V): V;
}

/** A linear map. It must not change `x`. */
export type LinearMap<V> = (x: V, reuse: V) => V;

/** Arrays of `length` doubles. With `complex` false, interleaved data get the real inner product. */
export function denseSpace(length: number, complex = false): VectorSpace<Float64Array> {
  return {
    zero: () => allocate(length),
    copy: copyOf,
    norm,
    dot: complex ? complexDot : (x, y) => ({ re: dot(x, y), im: 0 }),
    combine(alpha, x, beta, y) {
      if (typeof alpha === 'number') return combine(alpha, x, beta, y, y);
      const { re, im } = alpha;
      if (im === 0) return combine(re, x, beta, y, y);
      for (let i = 0; i < length; i += 2) {
        const a = x[i];
        const b = x[i + 1];
        y[i] = re * a - im * b + beta * y[i];
        y[i + 1] = re * b + im * a + beta * y[i + 1];
      }
      return y;
    },
  };
}
