// How far a model is from the data in each slice, which shows the samples that it does not suit.

import { clamp, median, product, range, sum, unitScale } from '../core/numbers.js';
import { expandCp } from '../cp/expand.js';
import { CpModel } from '../cp/model.js';
import type { Marked } from '../tensor/gaps.js';
import { partsOf, rowRange } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import type { SparseTensor } from '../tensor/sparse-tensor.js';
import { countMissing } from '../tensor/stored-entries.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { type FitModel, sliceSquares, valuesAt } from './model-slices.js';

export interface SliceErrors {
  /** Per mode and index: the slice's root mean square error, over that of all the data. NaN if nothing is known. */
  readonly errors: readonly Float64Array[];
  readonly missing: number;
}

const BLOCK_ENTRIES = 2 ** 20;

/** Sums over the known entries of each slice, at `scale`. */
class Sums {
  squares: Float64Array[];
  readonly counts: Float64Array[];
  dataSquares = 0;

  constructor(
    shape: Shape,
    readonly scale: number,
    readonly parts: number,
  ) {
    this.squares = shape.map((size) => new Float64Array(size));
    this.counts = shape.map((size) => new Float64Array(size));
  }

  add(indices: ArrayLike<number>, at: number, square: number, count: number): void {
    for (let mode = 0; mode < this.squares.length; mode++) {
      this.squares[mode][indices[at + mode]] += square;
      this.counts[mode][indices[at + mode]] += count;
    }
  }

  /** Adds an entry's error, unless it is missing. */
  compare(
    indices: ArrayLike<number>,
    at: number,
    data: Float64Array,
    entry: number,
    fitted: Float64Array,
    place: number,
  ): void {
    const { scale, parts } = this;
    let square = 0;
    let size = 0;
    for (let part = 0; part < parts; part++) {
      const value = scale * data[entry * parts + part];
      square += (value - scale * fitted[place * parts + part]) ** 2;
      size += value ** 2;
    }
    if (Number.isNaN(square)) return;
    this.dataSquares += size;
    this.add(indices, at, square, 1);
  }
}

/** The model's slices from `start` to `end` in mode 0. */
function blockOf(model: FitModel, start: number, end: number): Float64Array {
  if (!(model instanceof CpModel))
    return model.slice(model.shape.map((_, mode) => (mode === 0 ? [start, end] : null))).data;
  const { matrices } = model;
  return expandCp(matrices.with(0, rowRange(matrices[0], start, end)), model.weights).data;
}

function addDense(sums: Sums, { shape, data }: Tensor<DType>, model: FitModel): void {
  const together = clamp(Math.floor(BLOCK_ENTRIES / product(shape.slice(1))), 1, shape[0]);
  const index = new Int32Array(shape.length);
  for (let start = 0, entry = 0; start < shape[0]; start += together) {
    const block = blockOf(model, start, Math.min(start + together, shape[0]));
    for (let place = 0; place < block.length / sums.parts; place++) {
      sums.compare(index, 0, data, entry++, block, place);
      for (let mode = shape.length - 1; mode >= 0 && ++index[mode] === shape[mode]; mode--)
        index[mode] = 0;
    }
  }
}

/** Where absent entries are zero, each slice begins as if all were, and the stored ones correct that. */
function addSparse(sums: Sums, x: SparseTensor<DType>, absent: boolean, model: FitModel): void {
  const { indices, values, shape } = x;
  const { scale, parts } = sums;
  const fitted = valuesAt(x, model);
  if (!absent) {
    sums.squares = sliceSquares(model, scale);
    for (const [mode, counts] of sums.counts.entries()) counts.fill(x.size / shape[mode]);
  }
  for (let entry = 0, at = 0; at < indices.length; entry++, at += shape.length) {
    sums.compare(indices, at, values, entry, fitted, entry);
    if (absent) continue;
    const imaginary = parts === 2 ? fitted[2 * entry + 1] : 0;
    sums.add(indices, at, -((scale * fitted[entry * parts]) ** 2 + (scale * imaginary) ** 2), -1);
  }
}

export function sliceErrors({ tensor, absent }: Marked, model: FitModel): SliceErrors {
  const sums = new Sums(tensor.shape, unitScale(model.norm()), partsOf(tensor.isComplex));
  if (tensor instanceof Tensor) addDense(sums, tensor, model);
  else addSparse(sums, tensor, absent, model);
  const known = sum(sums.counts[0]);
  const meanSquare = sums.dataSquares / known || 1;
  const errors = sums.squares.map((squares, mode) =>
    squares.map((square, i) =>
      Math.sqrt(Math.max(0, square) / (sums.counts[mode][i] || Number.NaN) / meanSquare),
    ),
  );
  return { errors, missing: absent ? tensor.size - known : countMissing(tensor) };
}

/** The slices, worst first, whose error is over 1.5 times the median and far outside the others' spread. */
export function outliersOf(errors: Float64Array): number[] {
  const known = errors.filter(Number.isFinite);
  if (known.length < 4) return [];
  const middle = median(known);
  // 1.48 times the median deviation estimates a standard deviation.
  const spread = 1.48 * median(known.map((error) => Math.abs(error - middle)));
  const threshold = Math.max(1.5 * middle, middle + 3.5 * spread, 1e-6);
  return range(errors.length)
    .filter((i) => errors[i] > threshold)
    .sort((a, b) => errors[b] - errors[a]);
}
