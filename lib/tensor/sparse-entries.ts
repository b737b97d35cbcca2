// Puts coordinate lists in row-major order, in time linear in their length.
import type { Shape } from './shape.js';
import { allocate } from './vectors.js';

export interface Entries {
  /** One index after another. */
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** Buckets of one pass: few enough that their write positions stay in the cache. */
const MOST_DIGIT_BITS = 10;

/** Room for `count` entries, in huge pages if it is large. */
export function allocateEntries(count: number, order: number, parts: number): Entries {
  const what = `A list of ${count} entries`;
  const { buffer } = allocate(Math.ceil((count * order) / 2), what);
  return {
    indices: new Int32Array(buffer, 0, count * order),
    values: allocate(count * parts, what),
  };
}

/** The sign of the index at `a` minus the index at `b`. */
function compare(indices: Int32Array, a: number, b: number, order: number): number {
  for (let mode = 0; mode < order; mode++) {
    if (indices[a + mode] !== indices[b + mode]) return indices[a + mode] - indices[b + mode];
  }
  return 0;
}

function isSorted(indices: Int32Array, order: number): boolean {
  for (let at = order; at < indices.length; at += order) {
    if (compare(indices, at - order, at, order) > 0) return false;
  }
  return true;
}

/** One stable pass of a radix sort, on `bits` bits of `mode` from `shift` up. */
function distribute(
  from: Entries,
  to: Entries,
  order: number,
  parts: number,
  { mode, shift, bits }: { mode: number; shift: number; bits: number },
): void {
  const { indices, values } = from;
  const { indices: newIndices, values: newValues } = to;
  const mask = (1 << bits) - 1;
  const starts = new Uint32Array(mask + 2);
  for (let at = mode; at < indices.length; at += order)
    starts[((indices[at] >> shift) & mask) + 1]++;
  for (let digit = 0; digit <= mask; digit++) starts[digit + 1] += starts[digit];
  for (let entry = 0, at = 0; at < indices.length; entry++, at += order) {
    const place = starts[(indices[at + mode] >> shift) & mask]++;
    for (let k = 0; k < order; k++) newIndices[place * order + k] = indices[at + k];
    newValues[place * parts] = values[entry * parts];
    if (parts === 2) newValues[2 * place + 1] = values[2 * entry + 1];
  }
}

function sumDuplicates({ indices, values }: Entries, order: number, parts: number): Entries {
  let kept = 0;
  for (let entry = 0, at = 0; at < indices.length; entry++, at += order) {
    if (kept > 0 && compare(indices, (kept - 1) * order, at, order) === 0) {
      for (let k = 0; k < parts; k++) values[(kept - 1) * parts + k] += values[entry * parts + k];
      continue;
    }
    if (kept < entry) {
      for (let k = 0; k < order; k++) indices[kept * order + k] = indices[at + k];
      for (let k = 0; k < parts; k++) values[kept * parts + k] = values[entry * parts + k];
    }
    kept++;
  }
  return { indices: indices.subarray(0, kept * order), values: values.subarray(0, kept * parts) };
}

/** The entries in row-major order, with those of one index summed. Overwrites `entries`. */
export function sortEntries(entries: Entries, shape: Shape, parts: number): Entries {
  const order = shape.length;
  let sorted = entries;
  if (!isSorted(entries.indices, order)) {
    let spare = allocateEntries(entries.values.length / parts, order, parts);
    for (let mode = order - 1; mode >= 0; mode--) {
      const width = 32 - Math.clz32(shape[mode] - 1);
      const bits = Math.ceil(width / Math.ceil(width / MOST_DIGIT_BITS));
      for (let shift = 0; shift < width; shift += bits) {
        distribute(sorted, spare, order, parts, { mode, shift, bits });
        [sorted, spare] = [spare, sorted];
      }
    }
  }
  return sumDuplicates(sorted, order, parts);
}
