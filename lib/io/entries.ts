// Lists of entries, as the coordinate formats read and write them.
import { typeError } from '../core/errors.js';

import { allocateEntries, type Entries } from '../tensor/sparse-entries.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import type { Data } from './contents.js';

/** Real entries, whose number is not known at first. */
export class EntryList {
  /** Whoever fills `room` adds to it. */
  count = 0;
  private store: Entries;

  constructor(readonly order: number) {
    this.store = allocateEntries(0, order, 1);
  }

  add(index: readonly number[], value: number): void {
    this.reserve(1);
    for (let mode = 0; mode < this.order; mode++)
      this.store.indices[this.count * this.order + mode] = index[mode];
    this.store.values[this.count++] = value;
  }

  /** Free space for all the entries that a text of this length can list. */
  room(textLength: number): Entries {
    this.reserve(Math.ceil(textLength / (2 * this.order)));
    return this.slice(this.count, this.store.values.length);
  }

  get entries(): Entries {
    return this.slice(0, this.count);
  }

  private slice(start: number, end: number): Entries {
    const { indices, values } = this.store;
    return {
      indices: indices.subarray(start * this.order, end * this.order),
      values: values.subarray(start, end),
    };
  }

  /** Room that is never written takes no memory, so big steps are cheap. */
  private reserve(more: number): void {
    const needed = this.count + more;
    if (needed <= this.store.values.length) return;
    const { indices, values } = this.entries;
    this.store = allocateEntries(needed * (needed < 2 ** 24 ? 4 : 2), this.order, 1);
    this.store.indices.set(indices);
    this.store.values.set(values);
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
