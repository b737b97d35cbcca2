// Lists of entries, as the coordinate formats read and write them.
import { typeError } from '../core/errors.js';

import { allocateEntries, type Entries } from '../tensor/sparse-entries.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import type { Data } from './contents.js';

/** Real entries of unknown number. Write an index at `indices[next]`, and then `add` its value. */
export class EntryList {
  indices: Int32Array;
  count = 0;
  private values: Float64Array;

  constructor(readonly order: number) {
    ({ indices: this.indices, values: this.values } = allocateEntries(64, order, 1));
  }

  get next(): number {
    return this.count * this.order;
  }

  add(value: number): void {
    this.values[this.count++] = value;
    if (this.count === this.values.length) this.grow();
  }

  /** Room that is never written takes no memory, so big steps are cheap. */
  private grow(): void {
    const { indices, values, count, order } = this;
    const room = allocateEntries(count * (count < 2 ** 24 ? 4 : 2), order, 1);
    ({ indices: this.indices, values: this.values } = room);
    this.indices.set(indices);
    this.values.set(values);
  }

  get entries(): Entries {
    return {
      indices: this.indices.subarray(0, this.next),
      values: this.values.subarray(0, this.count),
    };
  }
}

export function noteDuplicates(
  listed: number,
  x: SparseTensor,
  onNote: (note: string) => void,
): void {
  const repeats = listed - x.nnz;
  if (repeats > 0) onNote(`Entries that share an index were summed: ${listed} became ${x.nnz}.`);
}

export function requireReal(x: { readonly isComplex: boolean }, format: string): void {
  if (!x.isComplex) return;
  throw typeError(
    'ERR_INVALID_ARGUMENT',
    `${format} cannot hold complex numbers. Save as .npz or .mat.`,
  );
}

/** `line(index, value)` for each stored entry of real data. `index` is reused. */
export function* entryLines(
  x: Data,
  line: (index: number[], value: number) => string,
): Generator<string> {
  const { shape } = x;
  const index = shape.map(() => 0);
  if (x instanceof SparseTensor) {
    for (let entry = 0, at = 0; entry < x.values.length; entry++) {
      for (let mode = 0; mode < shape.length; mode++) index[mode] = x.indices[at++];
      yield line(index, x.values[entry]);
    }
    return;
  }
  for (const value of x.data) {
    yield line(index, value);
    for (let mode = shape.length - 1; mode >= 0 && ++index[mode] === shape[mode]; mode--)
      index[mode] = 0;
  }
}
