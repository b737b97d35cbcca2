import { product } from '../core/numbers.js';
import type { TensorData, Unfolding } from '../tensor/data.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { ADJOINT, type Matrix, partsOf } from '../tensor/matrix.js';
import { modeProduct } from '../tensor/products.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { dot } from '../tensor/vectors.js';

/** A product of sparse data may take this many doubles per entry, or else this many in all. */
const ROOM = { perEntry: 4, least: 2 ** 24 };

/**
 * The data as a HOSVD projects them, mode after mode. A product of sparse data is stored in whichever
 * form is smaller, and put off while neither is small: the next mode then sees the tensor without it,
 * as in the plain HOSVD, whose error bound is the same.
 */
export class ShrinkingTensor {
  private dense: Tensor<DType> | undefined;
  private waiting: (Matrix | undefined)[] = [];
  private readonly room: number;

  constructor(private data: TensorData) {
    const entries = (data.storedEntries ?? Infinity) / (data.communicator?.size ?? 1);
    this.room = Math.max(ROOM.least, ROOM.perEntry * entries);
  }

  unfolding(mode: number): { a: Unfolding; energy: number } {
    const { dense, data } = this;
    if (dense === undefined) return { a: data.unfolding(mode), energy: data.norm ** 2 };
    return { a: new DenseUnfolding(dense, mode), energy: dot(dense.data, dense.data) };
  }

  /** Unless `now`, the product waits for `core`. */
  add(mode: number, basis: Matrix, now: boolean): void {
    const { data, dense, room } = this;
    if (dense) {
      this.dense = modeProduct(dense, mode, basis, ADJOINT);
      return;
    }
    const alone = this.waiting.length === 0;
    this.waiting = data.shape.map((_, at) => (at === mode ? basis : this.waiting[at]));
    if (!now) return;
    const shape = data.shape.map((size, at) => this.waiting[at]?.columns ?? size);
    const denseDoubles = product(shape) * partsOf(data.complex);
    const smaller = alone && data.shrunk?.(mode, basis, Math.min(room, denseDoubles));
    if (smaller) [this.data, this.waiting] = [smaller, []];
    else if (denseDoubles <= room) this.dense = data.project(this.waiting);
  }

  core(): Tensor<DType> {
    return this.dense ?? this.data.project(this.waiting);
  }
}
