import { describeShape, describeValue, rangeError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { partsOf } from './matrix.js';
import type { Shape } from './shape.js';
import { type DType, Tensor } from './tensor.js';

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

/** A copy of slices `start` to `end` of a mode. */
export function sliceMode(
  x: Tensor<DType>,
  mode: number,
  start: number,
  end: number,
): Tensor<DType> {
  const out = Tensor.zeros(x.shape.with(mode, end - start), x.dtype);
  const run = product(x.shape.slice(mode + 1)) * partsOf(x.isComplex);
  const size = x.shape[mode];
  for (let from = 0, to = 0; from < x.data.length; from += size * run, to += (end - start) * run) {
    out.data.set(x.data.subarray(from + start * run, from + end * run), to);
  }
  return out;
}
