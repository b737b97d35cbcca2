// How users say which entries are missing, and the one form that the solvers take.

import { describeShape, rangeError } from '../core/errors.js';
import { type Checked, oneOf, optional, reject, type SpecOf } from '../core/options.js';
import type { AnyTensor } from './data-of.js';
import { requireAlignedLabels } from './label-order.js';
import { partsOf } from './matrix.js';
import { offsetOf, sameShape } from './shape.js';
import { SparseTensor } from './sparse-tensor.js';
import { entriesAt, placesWhere, storedIndex, storedValues, withValues } from './stored-entries.js';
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
function requireNoGaps(x: AnyTensor): void {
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
