/** How much of a text was plain. The rest is the caller's to parse. */
export interface Scanned {
  readonly entries: number;
  readonly lines: number;
}

export const [IGNORED_COLUMN, VALUE_COLUMN] = [-1, -2];

/** native/kernels/text_scan.h and entry_sort.h give the details. */
export interface EntryKernels {
  /** Lines of `order` whole numbers and a value; with an order of 0, of any number of values. */
  scanWords(text: string, order: number, indices: Int32Array, values: Float64Array): Scanned;
  /** Rows of a table. New cells are added to `records` from `used` on, and `indices` get their offsets. */
  scanTable(
    text: string,
    delimiter: number,
    decimalMark: number,
    roles: Int32Array,
    slots: Int32Array,
    records: Int32Array,
    used: number,
    order: number,
    indices: Int32Array,
    values: Float64Array,
  ): Scanned & { readonly used: number };
  /** Sorts in place, sums the entries that share an index, and returns how many are left. */
  sortEntries(
    complex: boolean,
    shape: readonly number[],
    count: number,
    indices: Int32Array,
    values: Float64Array,
    spareIndices: Int32Array,
    spareValues: Float64Array,
  ): number;
}
