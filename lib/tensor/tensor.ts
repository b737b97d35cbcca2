import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import { type Complex, product, range } from '../core/numbers.js';
import { oneOf, withDefault } from '../core/options.js';
import { native } from '../native/addon.js';
import { checkIndex, checkShape, indexAt, offsetOf, type Shape, sameShape } from './shape.js';
import { type NestedValues, readValues, type Values } from './values.js';
import { allocate, complexDot, dot, interleave, norm } from './vectors.js';

export type DType = 'float64' | 'complex128';

/** `number` for real data and `{ re, im }` for complex data. */
export type Scalar<D extends DType> = D extends 'complex128' ? Complex : number;

/** Per mode, the name of each index, where known. */
export type Labels = readonly (readonly string[] | undefined)[];

export const checkDType = withDefault(oneOf(['float64', 'complex128']), 'float64');

export function dtypeOf<D extends DType = DType>(complex: boolean): D {
  return (complex ? 'complex128' : 'float64') as D;
}

/** Entry `at` of real or interleaved data. */
export function scalarAt<D extends DType>(dtype: D, data: Float64Array, at: number): Scalar<D> {
  return (dtype === 'float64' ? data[at] : { re: data[2 * at], im: data[2 * at + 1] }) as Scalar<D>;
}

/** A dense, row-major array of any order. The library never changes one that you pass in. */
export class Tensor<D extends DType = 'float64'> {
  readonly shape: readonly number[];
  readonly dtype: D;
  /** Row-major; complex entries are interleaved as re, im. */
  readonly data: Float64Array;
  readonly labels: Labels | undefined;

  private constructor(data: Float64Array, shape: Shape, dtype: D, labels?: Labels) {
    const needed = product(shape) * (dtype === 'complex128' ? 2 : 1);
    if (data.length !== needed) {
      const kind = dtype === 'complex128' ? 'complex ' : '';
      throw rangeError(
        'ERR_SHAPE_MISMATCH',
        `A ${kind}tensor of shape ${describeShape(shape)} needs ${needed} numbers, but got ${data.length}.`,
      );
    }
    this.shape = Object.freeze([...shape]);
    this.dtype = dtype;
    this.data = data;
    this.labels = labels;
  }

  /** From flat values and a shape, or from nested arrays. A `Float64Array` is shared, not copied. */
  static from(values: NestedValues, shape?: readonly number[]): Tensor {
    const given = shape === undefined ? undefined : checkShape(shape, 'shape');
    const read = readValues(values);
    return new Tensor(read.data, given ?? read.shape, 'float64');
  }

  /** From values that alternate between real and imaginary parts. A `Float64Array` is shared. */
  static complex(interleaved: Values, shape: readonly number[]): Tensor<'complex128'> {
    return new Tensor(readValues(interleaved).data, checkShape(shape, 'shape'), 'complex128');
  }

  static zeros<D extends DType = 'float64'>(shape: readonly number[], dtype?: D): Tensor<D> {
    const sizes = checkShape(shape, 'shape');
    const complex = checkDType(dtype, 'dtype') === 'complex128';
    const data = allocate(product(sizes) * (complex ? 2 : 1), `A ${describeShape(sizes)} tensor`);
    return new Tensor(data, sizes, dtypeOf<D>(complex));
  }

  /** @internal Shares `data`, whichever its type. */
  static wrap<D extends DType = DType>(
    data: Float64Array,
    shape: Shape,
    complex: boolean,
    labels?: Labels,
  ): Tensor<D> {
    return new Tensor(data, shape, dtypeOf<D>(complex), labels);
  }

  /** @internal */
  get isComplex(): boolean {
    return this.dtype === 'complex128';
  }

  /** The number of entries. */
  get size(): number {
    return product(this.shape);
  }

  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    return scalarAt(this.dtype, this.data, offsetOf(index, this.shape));
  }

  /** The Frobenius norm. */
  norm(): number {
    return norm(this.data);
  }

  /** The inner product, which conjugates this tensor. */
  dot(other: Tensor<D>): Scalar<D> {
    checkTensor(other, 'The argument of dot');
    if (!sameShape(this.shape, other.shape) || this.dtype !== other.dtype) {
      const [a, b] = [this, other].map((x) => `${describeShape(x.shape)} ${x.dtype}`);
      throw rangeError('ERR_SHAPE_MISMATCH', `dot needs like tensors, but got ${a} and ${b}.`);
    }
    return (this.isComplex ? complexDot : dot)(this.data, other.data) as Scalar<D>;
  }

  /** The same data, shared, under another shape. */
  reshape(shape: readonly number[]): Tensor<D> {
    return new Tensor(this.data, checkShape(shape, 'shape'), this.dtype);
  }

  /** A copy whose mode i is mode `order[i]` of this tensor. */
  permute(order: readonly number[]): Tensor<D> {
    const modes = checkShape(order, 'order');
    if (
      !sameShape(
        modes.toSorted((a, b) => a - b),
        range(this.shape.length),
      )
    ) {
      throw rangeError(
        'ERR_INVALID_ARGUMENT',
        `order must list each of the ${this.shape.length} modes once, but got ${describeValue(order)}.`,
      );
    }
    const out = allocate(this.data.length);
    if (out.length > 0) native.permute(this.isComplex, this.shape, modes, this.data, out);
    const labels = this.labels && modes.map((mode) => this.labels?.[mode]);
    return new Tensor(
      out,
      modes.map((mode) => this.shape[mode]),
      this.dtype,
      labels,
    );
  }
}

export function checkTensor(value: unknown, name: string): Tensor<DType> {
  if (value instanceof Tensor) return value;
  throw typeError(
    'ERR_INVALID_ARGUMENT',
    `${name} must be a Tensor, but got ${describeValue(value)}. Make one with Tensor.from(values, shape).`,
  );
}

/** Refuses NaN and infinities, giving the first one's index. */
export function requireFinite(x: Tensor<DType>, name: string): void {
  const at = native.firstNonFinite(x.data);
  if (at < 0) return;
  const index = indexAt(x.isComplex ? Math.floor(at / 2) : at, x.shape).join(', ');
  throw rangeError('ERR_NON_FINITE', `${name} has ${x.data[at]} at index [${index}].`);
}

/** `x` itself if it is complex, and else a complex copy. */
export function asComplex(x: Tensor<DType>): Tensor<'complex128'> {
  return Tensor.wrap(x.isComplex ? x.data : interleave(x.data), x.shape, true, x.labels);
}
