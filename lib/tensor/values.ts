// Turns the arrays that users hold into doubles.
import { types } from 'node:util';
import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { indexAt } from './shape.js';
import { allocate } from './vectors.js';

/** A plain array of numbers, or any typed array. */
export type Values = ArrayLike<number> | ArrayLike<bigint>;
export type NestedValues = Values | readonly NestedValues[];

const DEEPEST_NESTING = 64;

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || types.isTypedArray(value);
}

/** The entries and the shape of a flat or nested array. A Float64Array is shared, not copied. */
export function readValues(values: unknown): { data: Float64Array; shape: number[] } {
  if (types.isFloat64Array(values)) return { data: values, shape: [values.length] };
  if (!isList(values)) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `A tensor's values must be a typed array or a (nested) array of numbers, but got ${describeValue(values)}.`,
    );
  }
  const shape: number[] = [];
  for (
    let level: unknown = values;
    isList(level) && shape.length < DEEPEST_NESTING;
    level = level[0]
  ) {
    shape.push(level.length);
  }
  const data = allocate(product(shape), `A ${describeShape(shape)} tensor`);
  let filled = 0;
  const here = (depth: number) => `[${indexAt(filled, shape).slice(0, depth).join(', ')}]`;

  const fill = (list: unknown, depth: number): void => {
    if (!isList(list) || list.length !== shape[depth]) {
      throw rangeError(
        'ERR_SHAPE_MISMATCH',
        `The nested arrays are ragged: the one at ${here(depth)} should have ${shape[depth]} entries, but is ${describeValue(list)}.`,
      );
    }
    const innermost = depth === shape.length - 1;
    if (innermost && types.isTypedArray(list) && typeof list[0] === 'number') {
      data.set(list as ArrayLike<number>, filled);
      filled += list.length;
      return;
    }
    for (let i = 0; i < list.length; i++) {
      const entry = list[i];
      if (!innermost) fill(entry, depth + 1);
      else if (typeof entry === 'number' || typeof entry === 'bigint')
        data[filled++] = Number(entry);
      else {
        const message = `The entry at ${here(depth + 1)} must be a number, but is ${describeValue(entry)}.`;
        throw typeError('ERR_INVALID_ARGUMENT', message);
      }
    }
  };
  fill(values, 0);
  return { data, shape };
}
