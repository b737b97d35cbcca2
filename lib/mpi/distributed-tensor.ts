import { type Communicator, normAcross } from '../core/communicator.js';
import { describeValue, rangeError, typeError } from '../core/errors.js';
import { type Complex, product, unitScale } from '../core/numbers.js';
import { callback, integer, listOf } from '../core/options.js';
import { native } from '../native/addon.js';
import type { TensorData } from '../tensor/data.js';
import { partsOf } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import type { Entries } from '../tensor/sparse-entries.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { SpreadTensor } from '../tensor/spread-tensor.js';
import { storedIndex, storedValues } from '../tensor/stored-entries.js';
import { type DType, dtypeOf, Tensor } from '../tensor/tensor.js';
import { DistributedData } from './distributed-data.js';
import { sortIntoBlocks } from './entries.js';
import { Grid } from './grid.js';
import { world } from './world.js';

/** `index` is reused from call to call. */
type EntryFunction<Value> = (index: readonly number[]) => Value;

function evaluate<D extends DType>(shape: Shape, entry: EntryFunction<unknown>, complex: boolean) {
  const processes = world();
  return processes.together(() => {
    const grid = Grid.even(processes, listOf(integer(1))(shape, 'shape'));
    callback()(entry, 'The function of a distributed tensor');
    processes.requireSame("the tensor's shape or type", () => `${shape} ${complex}`);
    const { starts, sizes } = grid.own;
    const block = Tensor.zeros(sizes, dtypeOf<D>(complex));
    const [index, given] = [[...starts], [...starts]];
    for (let at = 0; at < block.data.length; ) {
      for (let mode = 0; mode < index.length; mode++) given[mode] = index[mode];
      const value = entry(given) as Complex;
      const re = complex ? value?.re : value;
      if (typeof re !== 'number' || (complex && typeof value.im !== 'number')) {
        throw typeError(
          'ERR_INVALID_ARGUMENT',
          `The function must return ${complex ? '{ re, im }' : 'a number'}, but gave ${describeValue(value)} at index [${index.join(', ')}].`,
        );
      }
      block.data[at++] = re;
      if (complex) block.data[at++] = value.im;
      for (
        let mode = index.length - 1;
        mode >= 0 && ++index[mode] === starts[mode] + sizes[mode];
        mode--
      ) {
        index[mode] = starts[mode];
      }
    }
    return new DistributedTensor(grid, block);
  });
}

/** A dense or sparse tensor of which each process holds one block. Every process must make each call. */
export class DistributedTensor<D extends DType = 'float64'> extends SpreadTensor<D> {
  readonly shape: readonly number[];
  readonly dtype: D;
  readonly communicator: Communicator;
  /** Into how many parts each mode is cut. */
  readonly grid: readonly number[];
  /** This process's part. It is empty where there are more processes than slices. */
  readonly block: Tensor<D> | SparseTensor<D>;
  /** The index in the whole tensor of the block's first entry. */
  readonly offsets: readonly number[];
  readonly #grid: Grid;

  /** @internal */
  constructor(grid: Grid, block: Tensor<D> | SparseTensor<D>) {
    super();
    this.#grid = grid;
    this.shape = Object.freeze([...grid.shape]);
    this.dtype = block.dtype;
    this.communicator = grid.communicator;
    this.grid = Object.freeze([...grid.counts]);
    this.block = block;
    this.offsets = Object.freeze([...grid.own.starts]);
  }

  /** Each process calls `entry` for the indices of its own block. */
  static from(entry: EntryFunction<number>, shape: readonly number[]): DistributedTensor {
    return evaluate(shape, entry, false);
  }

  static complex(
    entry: EntryFunction<Complex>,
    shape: readonly number[],
  ): DistributedTensor<'complex128'> {
    return evaluate(shape, entry, true);
  }

  /** The sum of every process's sparse tensor. They have the whole shape, and any of the entries. */
  static fromShares<D extends DType>(share: SparseTensor<D>): DistributedTensor<D> {
    const processes = world();
    return processes.together(() => {
      if (!(share instanceof SparseTensor)) {
        throw typeError(
          'ERR_INVALID_ARGUMENT',
          `fromShares takes a SparseTensor, but got ${describeValue(share)}.`,
        );
      }
      processes.requireSame("the tensor's shape or type", () => `${share.shape} ${share.dtype}`);
      return DistributedTensor.fromEntries<D>(share, share.shape, share.isComplex);
    });
  }

  /** @internal */
  static fromEntries<D extends DType>(
    share: Entries,
    shape: Shape,
    complex: boolean,
  ): DistributedTensor<D> {
    const { grid, entries } = sortIntoBlocks(world(), share, shape, partsOf(complex));
    return new DistributedTensor(grid, SparseTensor.wrap<D>(entries, grid.own.sizes, complex));
  }

  /** The number of entries of the whole tensor. */
  get size(): number {
    return product(this.shape);
  }

  /** The Frobenius norm of the whole tensor. */
  norm(): number {
    return normAcross(this.communicator, this.block.norm());
  }

  /** @internal */
  toData(): TensorData {
    const { block, offsets } = this;
    const norm = this.norm();
    if (Number.isFinite(norm)) return new DistributedData(this.#grid, block, unitScale(norm));
    this.communicator.together(() => {
      const at = native.firstNonFinite(storedValues(block));
      if (at < 0) return;
      const own = storedIndex(block, Math.floor(at / partsOf(block.isComplex)));
      const index = own.map((i, mode) => i + offsets[mode]).join(', ');
      throw rangeError(
        'ERR_NON_FINITE',
        `The tensor has ${storedValues(block)[at]} at index [${index}]. A distributed tensor must be finite, with no gaps.`,
      );
    });
    throw rangeError('ERR_NON_FINITE', "The tensor's norm overflows. Scale the data down.");
  }
}
