import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { sum } from '../core/numbers.js';
import type { TensorData } from './data.js';
import { DenseData } from './dense-data.js';
import type { Shape } from './shape.js';
import { SparseData } from './sparse-data.js';
import { SparseTensor } from './sparse-tensor.js';
import { SpreadTensor } from './spread-tensor.js';
import { type DType, Tensor } from './tensor.js';

/** About what a fit of rank 1 takes. */
const DOUBLES_PER_SLICE = 16;

/** What the decompositions take. */
export type AnyTensor<D extends DType = DType> = Tensor<D> | SparseTensor<D>;

export function requireModes(shape: Shape, owner: string, leastOrder = 2): void {
  if (shape.length >= leastOrder && !shape.includes(0)) return;
  throw rangeError(
    'ERR_SHAPE_MISMATCH',
    `${owner} needs a tensor with at least ${leastOrder} modes, none of them empty, but got shape ${describeShape(shape)}.`,
  );
}

/** The first argument of the solver `owner`, which must have entries and `leastOrder` modes. */
export function checkData(x: unknown, owner: string, leastOrder = 2): AnyTensor {
  if (x instanceof SpreadTensor) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `${owner} does not take a distributed tensor. cp and tucker do.`,
    );
  }
  if (!(x instanceof Tensor || x instanceof SparseTensor)) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `The first argument of ${owner} must be a Tensor or a SparseTensor, but got ${describeValue(x)}. Make one with Tensor.from(values, shape).`,
    );
  }
  requireModes(x.shape, owner, leastOrder);
  if (x instanceof SparseTensor) {
    requireMemory(
      DOUBLES_PER_SLICE * sum(x.shape),
      `A model of a ${describeShape(x.shape)} tensor`,
      'Factors are dense, so renumber the indices that are in use from 0.',
    );
  }
  return x;
}

/** What the solver `owner` sees of a user's tensor. */
export function dataOf(x: unknown, owner: string, leastOrder = 2): TensorData {
  const tensor = checkData(x, owner, leastOrder);
  if (tensor instanceof Tensor) return new DenseData(tensor);
  return tensor.shape.length > 1 ? new SparseData(tensor) : new DenseData(tensor.toDense());
}
