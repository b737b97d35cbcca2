// The stored entries of a tensor, whether it is dense or sparse.
import type { AnyTensor } from './data-of.js';
import { partsOf } from './matrix.js';
import { indexAt } from './shape.js';
import type { Entries } from './sparse-entries.js';
import { SparseTensor } from './sparse-tensor.js';
import { type DType, type Labels, Tensor } from './tensor.js';
import { allocate } from './vectors.js';

export function storedValues(x: AnyTensor): Float64Array {
  return x instanceof Tensor ? x.data : x.values;
}

/** The index of the stored entry at `place`. */
export function storedIndex(x: AnyTensor, place: number): number[] {
  const order = x.shape.length;
  if (x instanceof Tensor) return indexAt(place, x.shape);
  return Array.from(x.indices.subarray(place * order, (place + 1) * order));
}

/** The same entries with other values, which it takes over. */
export function withValues(x: AnyTensor, values: Float64Array): AnyTensor {
  if (x instanceof Tensor) return Tensor.wrap(values, x.shape, x.isComplex, x.labels);
  return SparseTensor.wrap({ indices: x.indices, values }, x.shape, x.isComplex, x.labels);
}

/** The places, among the stored entries, whose value passes `test`. Of a complex value, it sees the sum of the parts' sizes. */
export function placesWhere(x: AnyTensor, test: (value: number) => boolean): Float64Array {
  const values = storedValues(x);
  const complex = x.isComplex;
  const count = values.length / partsOf(complex);
  const places = allocate(count);
  let found = 0;
  for (let place = 0; place < count; place++) {
    const value = complex
      ? Math.abs(values[2 * place]) + Math.abs(values[2 * place + 1])
      : values[place];
    if (test(value)) places[found++] = place;
  }
  return places.slice(0, found);
}

/** The stored entries at ascending `places`. */
export function entriesAt(x: AnyTensor, places: Float64Array): Entries {
  const { shape } = x;
  const order = shape.length;
  const parts = partsOf(x.isComplex);
  const stored = storedValues(x);
  const indices = new Int32Array(places.length * order);
  const values = allocate(places.length * parts);
  const index = new Float64Array(order);
  for (let entry = 0, before = 0; entry < places.length; before = places[entry++]) {
    const place = places[entry];
    for (let k = 0; k < parts; k++) values[entry * parts + k] = stored[place * parts + k];
    if (x instanceof Tensor) {
      index[order - 1] += place - before;
      for (let mode = order - 1; index[mode] >= shape[mode]; mode--) {
        const carry = Math.floor(index[mode] / shape[mode]);
        index[mode] -= carry * shape[mode];
        index[mode - 1] += carry;
      }
      for (let mode = 0; mode < order; mode++) indices[entry * order + mode] = index[mode];
    } else {
      for (let k = 0; k < order; k++) indices[entry * order + k] = x.indices[place * order + k];
    }
  }
  return { indices, values };
}

export function withLabels(data: AnyTensor, labels: Labels | undefined): AnyTensor {
  if (labels === undefined) return data;
  return data instanceof Tensor
    ? Tensor.wrap(data.data, data.shape, data.isComplex, labels)
    : SparseTensor.wrap(data, data.shape, data.isComplex, labels);
}

export function denseOf(data: AnyTensor): Tensor<DType> {
  return data instanceof Tensor ? data : data.toDense();
}

/** The number of stored entries that are NaN. */
export function countMissing(x: AnyTensor): number {
  const values = storedValues(x);
  if (Number.isFinite(x.norm())) return 0;
  const parts = x.isComplex ? 2 : 1;
  let count = 0;
  for (let at = 0; at < values.length; at += parts) {
    if (Number.isNaN(values[at]) || Number.isNaN(values[at + parts - 1])) count++;
  }
  return count;
}
