// Lists of coordinates and values.
import { native } from '../native/addon.js';
import type { Shape } from './shape.js';
import { allocate } from './vectors.js';

export interface Entries {
  /** One index after another. */
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** Room for `count` entries, in huge pages if it is large. */
export function allocateEntries(count: number, order: number, parts: number): Entries {
  const what = `A list of ${count} entries`;
  const { buffer } = allocate(Math.ceil((count * order) / 2), what);
  return {
    indices: new Int32Array(buffer, 0, count * order),
    values: allocate(count * parts, what),
  };
}

/** The entries in row-major order, with those of one index summed, in linear time. Overwrites `entries`. */
export function sortEntries({ indices, values }: Entries, shape: Shape, parts: number): Entries {
  const count = values.length / parts;
  const spare = allocateEntries(count, shape.length, parts);
  const kept = native.sortEntries(
    parts === 2,
    shape,
    count,
    indices,
    values,
    spare.indices,
    spare.values,
  );
  return {
    indices: indices.subarray(0, kept * shape.length),
    values: values.subarray(0, kept * parts),
  };
}
