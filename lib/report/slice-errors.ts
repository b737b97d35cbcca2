// How far a model is from the data in each slice, which shows the samples that it does not suit.
import { clamp, product, range, sum, unitScale } from '../core/numbers.js';
import { expandCp } from '../cp/expand.js';
import { CpModel } from '../cp/model.js';
import { partsOf, rowRange } from '../tensor/matrix.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import type { TuckerModel } from '../tucker/model.js';

export type FitModel = CpModel<DType> | TuckerModel<DType>;

export interface SliceErrors {
  /** Per mode and index: the slice's root mean square error, over the root mean square of all data. NaN if nothing is known. */
  readonly errors: readonly Float64Array[];
  readonly missing: number;
}

const BLOCK_ENTRIES = 2 ** 20;

/** The model's slices from `start` to `end` in mode 0. */
function blockOf(model: FitModel, start: number, end: number): Float64Array {
  if (!(model instanceof CpModel))
    return model.block(model.shape.map((_, mode) => (mode === 0 ? [start, end] : null))).data;
  const { matrices } = model;
  return expandCp(matrices.with(0, rowRange(matrices[0], start, end)), model.weights).data;
}

/** Entries that are NaN, or 0 in `observed`, are left out. */
export function sliceErrors(
  x: Tensor<DType>,
  model: FitModel,
  observed?: Tensor<DType>,
): SliceErrors {
  const { shape, data } = x;
  const parts = partsOf(x.isComplex);
  const scale = unitScale(model.norm());
  const squares = shape.map((size) => new Float64Array(size));
  const counts = shape.map((size) => new Float64Array(size));
  const sliceSize = product(shape.slice(1));
  const together = clamp(Math.floor(BLOCK_ENTRIES / sliceSize), 1, shape[0]);
  const index = shape.map(() => 0);
  let dataSquares = 0;
  for (let start = 0, entry = 0; start < shape[0]; start += together) {
    const block = blockOf(model, start, Math.min(start + together, shape[0]));
    for (let at = 0; at < block.length; at += parts, entry++) {
      let [square, size] = [0, 0];
      for (let part = 0; part < parts; part++) {
        square += (scale * (data[entry * parts + part] - block[at + part])) ** 2;
        size += (scale * data[entry * parts + part]) ** 2;
      }
      if (!Number.isNaN(square) && observed?.data[entry] !== 0) {
        dataSquares += size;
        for (let mode = 0; mode < shape.length; mode++) {
          squares[mode][index[mode]] += square;
          counts[mode][index[mode]]++;
        }
      }
      for (let mode = shape.length - 1; mode >= 0 && ++index[mode] === shape[mode]; mode--)
        index[mode] = 0;
    }
  }
  const known = sum(counts[0]);
  const meanSquare = dataSquares / known || 1;
  const errors = squares.map((own, mode) =>
    own.map((square, i) => Math.sqrt(square / counts[mode][i] / meanSquare)),
  );
  return { errors, missing: x.size - known };
}

function median(values: Float64Array): number {
  return values.toSorted()[values.length >> 1];
}

/** The slices, worst first, whose error is over 1.5 times the median and far outside the others' spread. */
export function outliersOf(errors: Float64Array): number[] {
  const known = errors.filter(Number.isFinite);
  if (known.length < 4) return [];
  const middle = median(known);
  // 1.48 times the median deviation estimates a standard deviation.
  const spread = 1.48 * median(known.map((error) => Math.abs(error - middle)));
  const threshold = Math.max(1.5 * middle, middle + 3.5 * spread, 1e-9);
  return range(errors.length)
    .filter((i) => errors[i] > threshold)
    .sort((a, b) => errors[b] - errors[a]);
}
