// A product of thousands of cores leaves the range of doubles, so sweeps carry a power of two
// beside their matrices.
import { modulus } from '../core/complex.js';
import { type Complex, clamp } from '../core/numbers.js';
import { denseSpace } from '../linalg/vector-space.js';
import { allocate, norm, scale } from '../tensor/vectors.js';
import type { Core } from './cores.js';

/** Sizes within this many binary orders of 1 are left as they are. */
const SAFE_ORDERS = 40;

/** A value times 2^exponent. */
export interface Scaled<T> {
  readonly value: T;
  readonly exponent: number;
}

/** value · 2^exponent, also where the power alone would overflow or vanish. */
export function timesPowerOfTwo(value: number, exponent: number): number {
  const bounded = clamp(exponent, -3000, 3000);
  const third = Math.trunc(bounded / 3);
  return value * 2 ** third * 2 ** third * 2 ** (bounded - 2 * third);
}

/** Divides `data` in place by a power of two if its norm is far from 1. Returns the exponent. */
export function extractExponent(data: Float64Array): number {
  const orders = Math.round(Math.log2(norm(data)));
  if (!Number.isFinite(orders) || Math.abs(orders) <= SAFE_ORDERS) return 0;
  const exponent = clamp(orders, -1000, 1022);
  scale(data, 2 ** -exponent);
  return exponent;
}

export function scaledCore<C extends Core>(c: C, factor: number | Complex): C {
  if (factor === 1) return c;
  const { length } = c.data;
  return { ...c, data: denseSpace(length).combine(factor, c.data, 0, allocate(length)) };
}

/** The train times 2^exponent: in the core `holder` if that is safe, and else spread over all. */
export function withExponent<C extends Core>(
  train: readonly C[],
  exponent: number,
  holder = train.length - 1,
  safeOrders = 128,
): C[] {
  if (Math.abs(exponent) <= safeOrders) {
    return train.with(holder, scaledCore(train[holder], 2 ** exponent));
  }
  const upTo = (k: number) => Math.round((exponent * k) / train.length);
  return train.map((c, k) => scaledCore(c, timesPowerOfTwo(1, upTo(k + 1) - upTo(k))));
}

/** The train times a number of any size; a complex one needs complex cores. */
export function scaledTrain<C extends Core>(train: readonly C[], factor: number | Complex): C[] {
  const size = typeof factor === 'number' ? Math.abs(factor) : modulus(factor);
  const orders = Math.round(Math.log2(size));
  const exponent = size > 0 && Math.abs(orders) > 128 ? orders : 0;
  const reduce = (part: number) => timesPowerOfTwo(part, -exponent);
  const rest =
    typeof factor === 'number' ? reduce(factor) : { re: reduce(factor.re), im: reduce(factor.im) };
  return withExponent(train.with(0, scaledCore(train[0], rest)), exponent);
}
