// The working form of a train: a plain list of cores, which nothing changes once it is made.
import { product } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import { native } from '../native/addon.js';
import { type Matrix, matrix, partsOf } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import { allocate, conjugate, copyOf, interleave, scale } from '../tensor/vectors.js';

/** Row-major, left rank × size × right rank. */
export interface Core {
  readonly left: number;
  readonly size: number;
  readonly right: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

export type Train = readonly Core[];

export function core(
  left: number,
  size: number,
  right: number,
  complex: boolean,
  data = allocate(left * size * right * partsOf(complex), `A ${left}×${size}×${right} core`),
): Core {
  return { left, size, right, complex, data };
}

/** The same data with `columns` columns. */
export function withColumns(a: Matrix | Core, columns: number): Matrix {
  return matrix(a.data.length / partsOf(a.complex) / columns, columns, a.complex, a.data);
}

/** (left · size) × right. */
export function tall(c: Core): Matrix {
  return matrix(c.left * c.size, c.right, c.complex, c.data);
}

/** left × (size · right). */
export function wide(c: Core): Matrix {
  return matrix(c.left, c.size * c.right, c.complex, c.data);
}

export function fromTall(a: Matrix, size: number): Core {
  return core(a.rows / size, size, a.columns, a.complex, a.data);
}

export function fromWide(a: Matrix, size: number): Core {
  return core(a.rows, size, a.columns / size, a.complex, a.data);
}

/** The 1 × 1 matrix that starts a contraction. */
export function unit(complex: boolean): Matrix {
  return matrix(1, 1, complex, complex ? Float64Array.of(1, 0) : Float64Array.of(1));
}

export const sizesOf = (train: Train): number[] => train.map((c) => c.size);
export const ranksOf = (train: Train): number[] => [train[0].left, ...train.map((c) => c.right)];
export const largestRank = (train: Train): number =>
  train.reduce((most, c) => Math.max(most, c.right), 1);

/** `change` of each core, done once for a core that the train holds several times. */
export function mapDistinct<C extends Core, Result>(
  cores: readonly C[],
  change: (c: C) => Result,
): Result[] {
  const done = new Map<C, Result>();
  return cores.map((c) => {
    const result = done.get(c) ?? change(c);
    done.set(c, result);
    return result;
  });
}

/** A permuted copy of the entries of `a`, taken as a tensor of this shape. */
export function permuted(
  a: Matrix | Core,
  shape: Shape,
  order: Shape,
  out = allocate(product(shape) * partsOf(a.complex)),
): Float64Array {
  native.permute(a.complex, shape, order, a.data, out);
  return out;
}

export function mirrorCore<C extends Core>(c: C, out?: Float64Array): C {
  const data = permuted(c, [c.left, c.size, c.right], [2, 1, 0], out);
  return { ...c, left: c.right, right: c.left, data };
}

/**
 * The train with its modes in the opposite order. Every sweep runs from left to right; the way
 * back is a sweep over the mirror image.
 */
export function mirror<C extends Core>(train: readonly C[]): C[] {
  return mapDistinct(train, (c) => mirrorCore(c)).reverse();
}

/** The train itself, unless it is real and `complex` is set. */
export function promote<C extends Core>(train: readonly C[], complex: boolean): readonly C[] {
  if (!complex || train[0].complex) return train;
  return mapDistinct(train, (c) => ({ ...c, complex, data: interleave(c.data) }));
}

export function conjugated<C extends Core>(train: readonly C[]): readonly C[] {
  if (!train[0].complex) return train;
  return mapDistinct(train, (c) => ({ ...c, data: conjugate(copyOf(c.data)) }));
}

export function constantTrain(shape: Shape, value: number, complex: boolean): Train {
  const cores = shape.map((size) => core(1, size, 1, false, allocate(size).fill(value)));
  return promote(cores, complex);
}

/** Per bond, the lesser of `wanted` and the most that the modes on either side can use. */
export function feasibleRanks(shape: Shape, wanted: number | Shape): number[] {
  const ranks = [1, ...shape.map((_, k) => (typeof wanted === 'number' ? wanted : wanted[k + 1]))];
  ranks[shape.length] = 1;
  for (let k = 1; k < shape.length; k++) ranks[k] = Math.min(ranks[k], ranks[k - 1] * shape[k - 1]);
  for (let k = shape.length - 1; k > 0; k--) ranks[k] = Math.min(ranks[k], ranks[k + 1] * shape[k]);
  return ranks;
}

/** Gaussian cores, scaled so that the train's entries have a mean square of 1. */
export function randomTrain(shape: Shape, ranks: Shape, complex: boolean, random: Random): Train {
  return shape.map((size, k) => {
    const c = core(ranks[k], size, ranks[k + 1], complex);
    scale(random.fillNormal(c.data), 1 / Math.sqrt(c.right * partsOf(complex)));
    return c;
  });
}
