import { describeShape, describeValue, rangeError } from '../core/errors.js';
import type { Shape } from './shape.js';

/** Of one mode: an index, which drops the mode; `[start, end]`, with `end` left out; or `null` for all. */
export type ModeRange = number | readonly [start: number, end: number] | null;

/** The start and end that a slice takes of each mode. A train has no room for an empty one. */
export function checkRanges(ranges: unknown, shape: Shape, leastLength = 1): [number, number][] {
  const whole = `a ${describeShape(shape)} tensor`;
  if (!Array.isArray(ranges) || ranges.length !== shape.length) {
    throw rangeError(
      'ERR_INVALID_ARGUMENT',
      `slice needs one range for each of the ${shape.length} modes of ${whole}, but got ${describeValue(ranges)}.`,
    );
  }
  return shape.map((size, mode) => {
    const given: unknown = ranges[mode];
    const ends =
      given === null ? [0, size] : typeof given === 'number' ? [given, given + 1] : given;
    if (Array.isArray(ends) && ends.length === 2 && ends.every(Number.isInteger)) {
      const [start, end] = ends;
      if (start >= 0 && end - start >= leastLength && end <= size) return [start, end];
    }
    throw rangeError(
      'ERR_INVALID_ARGUMENT',
      `The range of mode ${mode} of ${whole} must be [start, end] within 0 to ${size}, an index below ${size}, or null, but got ${describeValue(given)}.`,
    );
  });
}
