import { describeShape, describeValue, rangeError } from '../core/errors.js';
import { integer, listOf } from '../core/options.js';

export type Shape = readonly number[];

export const checkShape = listOf(integer(0), 0);

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((size, mode) => size === b[mode]);
}

/** Refuses an index that is not inside `shape`. */
export function checkIndex(index: ArrayLike<number>, shape: Shape): void {
  const inside = (size: number, mode: number) =>
    Number.isInteger(index[mode]) && index[mode] >= 0 && index[mode] < size;
  if (index?.length === shape.length && shape.every(inside)) return;
  throw rangeError(
    'ERR_INVALID_ARGUMENT',
    `The index ${describeValue(index)} is not inside a ${describeShape(shape)} tensor. Give one whole number per mode, counting from 0.`,
  );
}

/** The row-major position of an index. */
export function offsetOf(index: ArrayLike<number>, shape: Shape): number {
  let offset = 0;
  for (let mode = 0; mode < shape.length; mode++) offset = offset * shape[mode] + index[mode];
  return offset;
}

/** The index at a row-major position. */
export function indexAt(offset: number, shape: Shape): number[] {
  const index = shape.map(() => 0);
  for (let mode = shape.length - 1, rest = offset; mode >= 0; mode--) {
    index[mode] = rest % shape[mode];
    rest = Math.floor(rest / shape[mode]);
  }
  return index;
}
