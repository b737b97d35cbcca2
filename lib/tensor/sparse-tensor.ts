import { types } from 'node:util';
import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { partsOf } from './matrix.js';
import { checkIndex, checkShape, type Shape } from './shape.js';
import { type Entries, sortEntries } from './sparse-entries.js';
import { type DType, dtypeOf, type Labels, type Scalar, scalarAt, Tensor } from './tensor.js';
import { type NestedValues, readValues, type Values } from './values.js';
import { allocate, copyOf, norm } from './vectors.js';

/** Indices are stored in 32 bits. */
export const LARGEST_SPARSE_MODE = 2 ** 31 - 1;

function checkSparseShape(shape: Shape): Shape {
  if (shape.length > 0 && shape.every((size) => size <= LARGEST_SPARSE_MODE)) return shape;
  throw rangeError(
    shape.length > 0 ? 'ERR_TOO_LARGE' : 'ERR_SHAPE_MISMATCH',
    `A sparse tensor needs one mode or more, each of at most ${LARGEST_SPARSE_MODE} indices, but its shape is ${describeShape(shape)}.`,
  );
}

function checkEntries(indices: unknown, values: unknown, shape: Shape, complex: boolean): Entries {
  const order = shape.length;
  const given = readValues(values).data;
  const count = given.length / partsOf(complex);
  // A long list of indices is usually 32-bit already, and as doubles it would take twice the memory.
  const narrow = types.isInt32Array(indices) || types.isUint32Array(indices);
  const read = narrow ? { data: indices, shape: [indices.length] } : readValues(indices);
  const flat = read.data;
  if (
    flat.length !== count * order ||
    !Number.isInteger(count) ||
    (read.shape[1] ?? order) !== order
  ) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `${count} values of a ${describeShape(shape)} sparse tensor need ${count} indices of ${order} numbers each, but the indices have shape ${describeShape(read.shape)}.`,
    );
  }
  const checked = new Int32Array(flat.length);
  for (let at = 0; at < flat.length; at += order) {
    for (let mode = 0; mode < order; mode++) {
      const index = flat[at + mode];
      if (!(Number.isInteger(index) && index >= 0 && index < shape[mode])) {
        checkIndex(Array.from(flat.subarray(at, at + order)), shape);
      }
      checked[at + mode] = index;
    }
  }
  return { indices: checked, values: copyOf(given) };
}

/** A tensor that stores only some entries; the others are zero. Entries are sorted by index and distinct. */
export class SparseTensor<D extends DType = 'float64'> {
  readonly shape: readonly number[];
  readonly dtype: D;
  /** One index after another, each with a number per mode, counting from 0. */
  readonly indices: Int32Array;
  /** Complex entries are interleaved as re, im. */
  readonly values: Float64Array;
  readonly labels: Labels | undefined;

  private constructor(entries: Entries, shape: Shape, complex: boolean, labels?: Labels) {
    const sorted = sortEntries(entries, shape, partsOf(complex));
    this.shape = Object.freeze([...shape]);
    this.dtype = dtypeOf<D>(complex);
    this.indices = sorted.indices;
    this.values = sorted.values;
    this.labels = labels;
  }

  /** From a list of indices, or one flat array of them. Values that share an index are summed. */
  static from(indices: NestedValues, values: Values, shape: readonly number[]): SparseTensor {
    const sizes = checkSparseShape(checkShape(shape, 'shape'));
    return new SparseTensor(checkEntries(indices, values, sizes, false), sizes, false);
  }

  /** Likewise, from values that alternate between real and imaginary parts. */
  static complex(
    indices: NestedValues,
    interleaved: Values,
    shape: readonly number[],
  ): SparseTensor<'complex128'> {
    const sizes = checkSparseShape(checkShape(shape, 'shape'));
    return new SparseTensor(checkEntries(indices, interleaved, sizes, true), sizes, true);
  }

  /** @internal Takes over `entries`, whose indices must be inside `shape`, in any order. */
  static wrap<D extends DType = DType>(
    entries: Entries,
    shape: Shape,
    complex: boolean,
    labels?: Labels,
  ): SparseTensor<D> {
    return new SparseTensor(entries, checkSparseShape(shape), complex, labels);
  }

  /** @internal */
  get isComplex(): boolean {
    return this.dtype === 'complex128';
  }

  /** The number of entries, stored or not. */
  get size(): number {
    return product(this.shape);
  }

  /** The number of stored entries. A zero that was given is stored. */
  get nnz(): number {
    return this.indices.length / this.shape.length;
  }

  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    const order = this.shape.length;
    for (let low = 0, high = this.nnz; low < high; ) {
      const middle = Math.floor((low + high) / 2);
      let mode = 0;
      while (mode < order && this.indices[middle * order + mode] === index[mode]) mode++;
      if (mode === order) return scalarAt(this.dtype, this.values, middle);
      if (this.indices[middle * order + mode] < index[mode]) low = middle + 1;
      else high = middle;
    }
    return scalarAt(this.dtype, new Float64Array(2), 0);
  }

  /** The Frobenius norm. */
  norm(): number {
    return norm(this.values);
  }

  /** A dense copy, with `absent` wherever no entry is stored. NaN marks those as missing. */
  toDense(absent = 0): Tensor<D> {
    if (typeof absent !== 'number') {
      throw typeError(
        'ERR_INVALID_ARGUMENT',
        `The argument of toDense must be a number, but got ${describeValue(absent)}.`,
      );
    }
    const { shape, indices, values, nnz } = this;
    const parts = partsOf(this.isComplex);
    const data = allocate(this.size * parts, `A dense ${describeShape(shape)} tensor`);
    if (absent !== 0) for (let at = 0; at < data.length; at += parts) data[at] = absent;
    for (let entry = 0, at = 0; entry < nnz; entry++) {
      let offset = 0;
      for (let mode = 0; mode < shape.length; mode++) offset = offset * shape[mode] + indices[at++];
      for (let part = 0; part < parts; part++)
        data[offset * parts + part] = values[entry * parts + part];
    }
    return Tensor.wrap(data, shape, this.isComplex, this.labels);
  }
}
