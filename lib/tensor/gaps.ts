// How users say which entries are missing, and the one form that the solvers take.

import { describeShape, rangeError } from '../core/errors.js';
import { type Checked, oneOf, optional, reject, type SpecOf } from '../core/options.js';
import type { AnyTensor } from './data-of.js';
import { requireAlignedLabels } from './label-order.js';
import { partsOf } from './matrix.js';
import { indexAt, offsetOf, sameShape } from './shape.js';
import type { Entries } from './sparse-entries.js';
import { SparseTensor } from './sparse-tensor.js';
import { type DType, Tensor } from './tensor.js';
import { allocate, copyOf } from './vectors.js';

export interface GapOptions {
  /** `nan`: NaN marks a missing entry. `absent`: so does every entry that a sparse tensor does not store. */
  missing?: 'nan' | 'absent';
  /** A tensor of the data's shape that is 1 where they are known and 0 elsewhere. */
  observed?: Tensor | SparseTensor;
}

export const gapSpec = {
  missing: optional(oneOf(['nan', 'absent'])),
  observed: optional((value, name) =>
    (value instanceof Tensor || value instanceof SparseTensor) && !value.isComplex
      ? (value as Tensor | SparseTensor)
      : reject(name, 'a real Tensor or SparseTensor of ones and zeros', value),
  ),
} satisfies SpecOf<GapOptions>;

export type GapSettings = Checked<typeof gapSpec>;

/** Data in which NaN marks a gap. */
export interface Marked {
  readonly tensor: AnyTensor;
  /** Whether what a sparse tensor does not store is missing too. */
  readonly absent: boolean;
}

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

function checkMask(mask: Tensor | SparseTensor, x: AnyTensor): void {
  if (!sameShape(mask.shape, x.shape)) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `observed has shape ${describeShape(mask.shape)}, but the data have shape ${describeShape(x.shape)}.`,
    );
  }
  requireAlignedLabels(['observed', mask.labels], ['the data', x.labels]);
  const [odd] = placesWhere(mask, (value) => value !== 0 && value !== 1);
  if (odd === undefined) return;
  throw rangeError(
    'ERR_INVALID_OPTION',
    `observed must hold only 1 (known) and 0 (missing), but has ${storedValues(mask)[odd]} at index [${storedIndex(mask, odd).join(', ')}].`,
  );
}

/** The entries of `x` that the mask has, with `unstored` where a sparse `x` has none. */
function entriesUnder(mask: AnyTensor, x: AnyTensor, unstored: number): SparseTensor<DType> {
  const { shape } = x;
  const order = shape.length;
  const parts = partsOf(x.isComplex);
  const { indices } = entriesAt(
    mask,
    placesWhere(mask, (value) => value === 1),
  );
  const stored = storedValues(x);
  const values = allocate((indices.length / order) * parts).fill(unstored);
  const compare = (sorted: Int32Array, place: number, at: number) => {
    let mode = 0;
    while (mode < order - 1 && sorted[place * order + mode] === indices[at + mode]) mode++;
    return sorted[place * order + mode] - indices[at + mode];
  };
  for (let entry = 0, at = 0, place = 0; at < indices.length; entry++, at += order) {
    if (x instanceof Tensor) place = offsetOf(indices.subarray(at, at + order), shape);
    else {
      while (place < x.nnz && compare(x.indices, place, at) < 0) place++;
      if (place === x.nnz || compare(x.indices, place, at) !== 0) continue;
    }
    for (let k = 0; k < parts; k++) values[entry * parts + k] = stored[place * parts + k];
  }
  return SparseTensor.wrap({ indices, values }, shape, x.isComplex, x.labels);
}

function refuseNaN(x: AnyTensor, place: number): never {
  throw rangeError(
    'ERR_NON_FINITE',
    `The tensor has NaN at index [${storedIndex(x, place).join(', ')}]. If NaN marks a missing value, pass missing: 'nan'.`,
  );
}

/** Refuses the first NaN, and says how to allow it. */
export function requireNoGaps(x: AnyTensor): void {
  const at = storedValues(x).findIndex(Number.isNaN);
  if (at >= 0) refuseNaN(x, Math.floor(at / partsOf(x.isComplex)));
}

/** Applies the options. Whatever the data hold where the mask is 0 is ignored. */
export function markGaps(x: AnyTensor, { missing, observed }: GapSettings): Marked {
  if (missing === 'absent' && x instanceof Tensor) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      "missing: 'absent' is for a SparseTensor. Mark the gaps of a dense tensor with NaN and pass missing: 'nan', or give observed.",
    );
  }
  if (observed === undefined) {
    if (missing === undefined) requireNoGaps(x);
    return { tensor: x, absent: missing === 'absent' };
  }
  checkMask(observed, x);
  if (x instanceof SparseTensor || observed instanceof SparseTensor) {
    const tensor = entriesUnder(observed, x, missing === 'absent' ? Number.NaN : 0);
    if (missing === undefined) requireNoGaps(tensor);
    return { tensor, absent: true };
  }
  const values = copyOf(x.data);
  const shift = x.isComplex ? 1 : 0;
  for (let at = 0; at < values.length; at++) {
    const place = shift ? Math.floor(at / 2) : at;
    if (observed.data[place] === 0) values[at] = Number.NaN;
    else if (missing === undefined && Number.isNaN(values[at])) refuseNaN(x, place);
  }
  return { tensor: withValues(x, values), absent: false };
}
