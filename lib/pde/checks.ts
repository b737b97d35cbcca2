// Option checks that the solvers share.
import { describeShape, rangeError } from '../core/errors.js';
import { type Check, listOf, real, reject } from '../core/options.js';
import { type Shape, sameShape } from '../tensor/shape.js';
import { TensorTrain } from '../tt/tensor-train.js';

export type SpaceFunction = (x: number[]) => number;
export type SpaceTimeFunction = (x: number[], t: number) => number;
export type Interval = readonly [number, number];

export function pairOf(item: Check<number>): Check<Interval> {
  return (value, name) => {
    const list = listOf(item)(value, name);
    return list.length === 2 ? [list[0], list[1]] : reject(name, 'a list of 2', value, true);
  };
}

export const checkInterval: Check<Interval> = (value, name) => {
  const ends = pairOf(real())(value, name);
  return ends[0] < ends[1] ? ends : reject(name, 'an interval from left to right', value, true);
};

/** One item for all directions, or a list with one for each. */
export type PerDirection<T> = { readonly all: T } | { readonly each: readonly T[] };

/** `isItem` tells an item from a list of them. */
export function perDirection<T>(
  item: Check<T>,
  isItem = (value: unknown) => !Array.isArray(value),
): Check<PerDirection<T>> {
  return (value, name) =>
    isItem(value) ? { all: item(value, name) } : { each: listOf(item)(value, name) };
}

export function intervalsOf(item: Check<Interval>): Check<PerDirection<Interval>> {
  return perDirection(item, (value) => !Array.isArray(value) || !Array.isArray(value[0]));
}

export function inDirections<T>(
  given: PerDirection<T>,
  dimensions: number,
  name: string,
): readonly T[] {
  if ('all' in given) return Array<T>(dimensions).fill(given.all);
  if (given.each.length === dimensions) return given.each;
  throw rangeError(
    'ERR_SHAPE_MISMATCH',
    `${name} must have an entry for each of the ${dimensions} directions, but has ${given.each.length}.`,
  );
}

/** A constant, a function or a real train. */
export function dataOf<F>(constant: Check<number> = real()): Check<number | F | TensorTrain> {
  return (value, name) => {
    if (typeof value === 'number') return constant(value, name);
    if (typeof value === 'function') return value as F;
    if (value instanceof TensorTrain && !value.isComplex) return value as TensorTrain;
    return reject(name, 'a number, a function or a real TensorTrain', value);
  };
}

export function requireShape<T extends { readonly shape: Shape }>(
  given: T,
  shape: Shape,
  name: string,
): T {
  if (sameShape(given.shape, shape)) return given;
  throw rangeError(
    'ERR_SHAPE_MISMATCH',
    `${name} must have the shape ${describeShape(shape)}, but has ${describeShape(given.shape)}.`,
  );
}
