import { rangeError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { TensorData } from './data.js';
import { type AnyTensor, dataOf } from './data-of.js';
import { type Factored, FibreTree } from './fibre-tree.js';
import { type GapSettings, type Marked, markGaps } from './gaps.js';
import { type Matrix, partsOf } from './matrix.js';
import type { RowSystems } from './row-systems.js';
import { SparseData } from './sparse-data.js';
import { SparseTensor } from './sparse-tensor.js';
import { entriesAt, placesWhere, storedValues } from './stored-entries.js';
import { type DType, Tensor } from './tensor.js';
import { allocate, copyOf } from './vectors.js';

/** Below this share of observed entries, a dense tensor is quicker to read as a list. */
const LISTED_BELOW = 0.08;
/** A slice's Gram matrix may come from a subtraction if this share of the slice is observed. */
const LEAST_SHARE_TO_SUBTRACT = 0.05;
const NAMED_SLICES = 8;

const isKnown = (value: number) => !Number.isNaN(value);

/** A copy with 0 in the gaps, and the gaps of each slice. */
function fillDense(x: Tensor<DType>): { filled: AnyTensor; gaps: Float64Array[] } {
  const { shape, isComplex: complex } = x;
  const values = copyOf(x.data);
  const gaps = shape.map((size) => new Float64Array(size));
  const last = gaps[shape.length - 1];
  const index = shape.map(() => 0);
  for (let at = 0; at < values.length; ) {
    let inFibre = 0;
    for (let k = 0; k < last.length; k++, at += complex ? 2 : 1) {
      if (isKnown(values[at]) && (!complex || isKnown(values[at + 1]))) continue;
      values[at] = 0;
      if (complex) values[at + 1] = 0;
      last[k]++;
      inFibre++;
    }
    for (let mode = 0; mode < shape.length - 1; mode++) gaps[mode][index[mode]] += inFibre;
    for (let mode = shape.length - 2; mode >= 0 && ++index[mode] === shape[mode]; mode--) {
      index[mode] = 0;
    }
  }
  return { filled: Tensor.wrap(values, shape, complex), gaps };
}

function countBySlice(indices: Int32Array, shape: readonly number[]): Float64Array[] {
  return shape.map((size, mode) => {
    const counts = allocate(size);
    for (let at = mode; at < indices.length; at += shape.length) counts[indices[at]]++;
    return counts;
  });
}

function slicesWhere(counts: Float64Array, test: (count: number) => boolean): Int32Array {
  const slices = new Int32Array(counts.length);
  let found = 0;
  for (let i = 0; i < counts.length; i++) if (test(counts[i])) slices[found++] = i;
  return slices.slice(0, found);
}

function knownEntries(x: AnyTensor): SparseTensor<DType> {
  if (x instanceof SparseTensor && native.firstNonFinite(x.values) < 0) return x;
  return SparseTensor.wrap(entriesAt(x, placesWhere(x, isKnown)), x.shape, x.isComplex);
}

/**
 * Data with gaps. Sums over the observed entries run over a list of them, or over everything less a
 * list of the gaps, whichever is shorter.
 */
export class Observations {
  /** With zeros in the gaps. */
  readonly data: TensorData;
  /** The observed entries of each slice, by mode. */
  readonly counts: readonly Float64Array[];
  /** The share of all entries that is observed. */
  readonly share: number;
  readonly listsGaps: boolean;
  /** Per mode, the slices in which nothing is observed. */
  readonly emptySlices: readonly Int32Array[];
  /** Our own copy wherever `listsGaps` holds. */
  readonly filled: AnyTensor;
  private gapPlaces: Float64Array | undefined;
  private tree: FibreTree | undefined;
  private fitted: Float64Array | undefined;

  constructor(private readonly marked: Marked) {
    const { tensor, absent } = marked;
    const { shape, isComplex: complex } = tensor;
    const sliceSizes = shape.map((_, mode) => product(shape.toSpliced(mode, 1)));
    const less = (gaps: Float64Array[]) =>
      gaps.map((counts, mode) => counts.map((count) => sliceSizes[mode] - count));
    if (tensor instanceof Tensor) {
      const { filled, gaps } = fillDense(tensor);
      [this.filled, this.counts] = [filled, less(gaps)];
    } else if (absent) {
      const known = knownEntries(tensor);
      [this.filled, this.counts] = [known, countBySlice(known.indices, shape)];
    } else {
      const values = copyOf(tensor.values);
      this.setGaps(values, () => 0);
      this.filled = SparseTensor.wrap({ indices: tensor.indices, values }, shape, complex);
      this.counts = less(countBySlice(entriesAt(tensor, this.places()).indices, shape));
    }
    this.share = this.counts[0].reduce((a, b) => a + b) / tensor.size;
    const subtractable = this.counts.every((counts, mode) =>
      counts.every((count) => count === 0 || count >= LEAST_SHARE_TO_SUBTRACT * sliceSizes[mode]),
    );
    this.listsGaps = tensor instanceof Tensor ? this.share > 0.5 && subtractable : !absent;
    if (tensor instanceof Tensor && this.share < LISTED_BELOW) this.filled = knownEntries(tensor);
    this.emptySlices = this.counts.map((counts) => slicesWhere(counts, (count) => count === 0));
    this.data = dataOf(this.filled, 'A fit');
  }

  /** The gaps if `listsGaps` holds, and else the observed entries. */
  get list(): FibreTree {
    const { tensor } = this.marked;
    const { data } = this;
    if (this.tree) return this.tree;
    if (!this.listsGaps && data instanceof SparseData) return data.tree;
    const entries = this.listsGaps ? entriesAt(this.filled, this.places()) : knownEntries(tensor);
    this.tree = new FibreTree(entries, data.shape, data.complex, data.scale);
    return this.tree;
  }

  /** 1 where an entry of dense data is observed. */
  denseMask(): Tensor<DType> {
    const { shape, isComplex: complex } = this.marked.tensor;
    const values = storedValues(this.marked.tensor);
    const mask = allocate(values.length, 'The mask of the observed entries');
    for (let at = 0; at < values.length; at += complex ? 2 : 1) {
      mask[at] = Number(isKnown(values[at]) && (!complex || isKnown(values[at + 1])));
    }
    return Tensor.wrap(mask, shape, complex);
  }

  /**
   * The normal equations of the factor of `mode`. `whole` is asked for only if `listsGaps` holds. It
   * writes the right sides of the zero-filled data, and returns the Gram matrix of a full slice.
   */
  equations(
    mode: number,
    model: Factored,
    out: RowSystems,
    whole: (sides: Matrix) => Matrix,
  ): void {
    const operands = this.list.rootedAt(mode).sliceOperands(model);
    native.sliceEquations(out.complex, ...operands, out.grams.data, out.sides.data);
    if (!this.listsGaps) return;
    out.setGrams(whole(out.sides), true);
    for (const row of this.emptySlices[mode]) out.clearGram(row);
  }

  clearEmptyRows(mode: number, { data, columns, complex }: Matrix): void {
    const width = columns * partsOf(complex);
    for (const row of this.emptySlices[mode]) data.fill(0, row * width, (row + 1) * width);
  }

  /** The model at the entries of `list`. It lasts until the next call. */
  listedValues(model: Factored): Float64Array {
    this.fitted = this.list.modelValues(model, this.fitted);
    return this.fitted;
  }

  /** ‖X − model‖ over the observed entries, accurate however small. */
  residual(model: Factored): number {
    const { data } = this;
    const fitted = this.listedValues(model);
    if (!this.listsGaps) {
      return Math.sqrt(native.squaredDistance(data.scale, this.list.entries.values, fitted));
    }
    // Gaps that hold the model's own values add nothing, and no subtraction is needed.
    const values = storedValues(this.filled);
    this.setGaps(values, (at) => fitted[at] / data.scale);
    try {
      if (data instanceof SparseData) return data.preciseResidual(model);
      const { core, factors } = model;
      return core ? data.tuckerResidual(core, factors) : data.cpResidual(factors as Matrix[]);
    } finally {
      this.setGaps(values, () => 0);
    }
  }

  /** Names the slices of `modes` that have no observed entry, or fewer than the unknowns of a row. */
  warnings(ranks: readonly number[], modes: readonly number[]): string[] {
    const { labels } = this.marked.tensor;
    const describe = (mode: number, slices: Int32Array) => {
      const names = [...slices.subarray(0, NAMED_SLICES)].map((i) =>
        labels?.[mode] ? `${i} ('${labels[mode][i]}')` : i,
      );
      const more = slices.length > NAMED_SLICES ? ` and ${slices.length - NAMED_SLICES} more` : '';
      return `${slices.length > 1 ? 'slices' : 'slice'} ${names.join(', ')}${more} of mode ${mode}`;
    };
    return modes.flatMap((mode) => {
      const counts = this.counts[mode];
      const empty = this.emptySlices[mode];
      const thin = slicesWhere(counts, (count) => count > 0 && count < ranks[mode]);
      return [
        empty.length > 0 &&
          `Nothing is observed in ${describe(mode, empty)}, so the data do not determine the model there.`,
        thin.length > 0 &&
          `Fewer than ${ranks[mode]} entries are observed in ${describe(mode, thin)}: too few to determine the model there.`,
      ].filter((warning) => warning !== false);
    });
  }

  private places(): Float64Array {
    this.gapPlaces ??= placesWhere(this.marked.tensor, Number.isNaN);
    return this.gapPlaces;
  }

  private setGaps(values: Float64Array, valueAt: (at: number) => number): void {
    const places = this.places();
    const parts = partsOf(this.marked.tensor.isComplex);
    for (let gap = 0; gap < places.length; gap++) {
      for (let k = 0; k < parts; k++) values[places[gap] * parts + k] = valueAt(gap * parts + k);
    }
  }
}

/** What a solver sees of a user's tensor. `observations` is set only if an entry is missing. */
export interface ObservedData {
  /** Undefined for distributed data. */
  readonly tensor?: AnyTensor;
  readonly data: TensorData;
  readonly observations?: Observations;
}

export function observe(
  x: AnyTensor,
  settings: GapSettings,
  owner: string,
): ObservedData & { tensor: AnyTensor } {
  const clean = () => native.firstNonFinite(storedValues(x)) < 0;
  if (settings.missing !== 'absent' && settings.observed === undefined && clean()) {
    return { tensor: x, data: dataOf(x, owner) };
  }
  const marked = markGaps(x, settings);
  const observations = new Observations(marked);
  const { data, filled, share } = observations;
  if (share === 0) {
    throw rangeError('ERR_INVALID_ARGUMENT', `${owner} needs data, but every entry is missing.`);
  }
  const complete = !marked.absent && native.firstNonFinite(storedValues(marked.tensor)) < 0;
  return complete || (marked.absent && share === 1)
    ? { tensor: filled, data }
    : { tensor: filled, data, observations };
}
