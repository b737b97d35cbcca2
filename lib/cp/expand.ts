import { describeShape } from '../core/errors.js';
import { product, range } from '../core/numbers.js';
import {
  copyMatrix,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  partsOf,
  rowRange,
  scaleColumns,
  TRANSPOSE,
} from '../tensor/matrix.js';
import { KhatriRao } from '../tensor/products.js';
import { type DType, type Labels, type Scalar, scalarAt, Tensor } from '../tensor/tensor.js';
import { allocate } from '../tensor/vectors.js';

/** The dense tensor Σ_r weights[r] · a_r ∘ b_r ∘ …, by one product of two Khatri-Rao products. */
export function expandCp<D extends DType>(
  factors: readonly Matrix[],
  weights?: ArrayLike<number>,
  labels?: Labels,
): Tensor<D> {
  const shape = factors.map((factor) => factor.rows);
  const { complex } = factors[0];
  const data = allocate(
    product(shape) * partsOf(complex),
    `A dense ${describeShape(shape)} tensor`,
  );
  const sizes = range(shape.length - 1).map(
    (i) => product(shape.slice(0, i + 1)) + product(shape.slice(i + 1)),
  );
  const cut = 1 + sizes.indexOf(Math.min(...sizes));
  const weighted = weights
    ? factors.with(0, scaleColumns(copyMatrix(factors[0]), weights))
    : factors;
  const left = new KhatriRao().of(weighted.slice(0, cut));
  const right = new KhatriRao().of(weighted.slice(cut));
  multiply(left, PLAIN, right, TRANSPOSE, matrix(left.rows, right.rows, complex, data));
  return Tensor.wrap<D>(data, shape, complex, labels);
}

/** The entry of that sum at an index inside its shape. */
export function cpEntry<D extends DType>(
  dtype: D,
  factors: readonly Matrix[],
  weights: Float64Array,
  index: ArrayLike<number>,
): Scalar<D> {
  const rows = factors.map((factor, mode) => rowRange(factor, index[mode], index[mode] + 1));
  return scalarAt(dtype, expandCp(rows, weights).data, 0);
}
