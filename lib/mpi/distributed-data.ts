// Every process holds one block of the data and whole copies of the factors. So each operation is
// that of the block, on the factors' rows for it, followed by one sum over the processes.
import { normAcross } from '../core/communicator.js';
import { product, sum } from '../core/numbers.js';
import type {
  Bases,
  Mttkrp,
  MttkrpUse,
  PairwiseOperators,
  Projections,
  TensorData,
  Unfolding,
} from '../tensor/data.js';
import type { AnyTensor } from '../tensor/data-of.js';
import { DenseData } from '../tensor/dense-data.js';
import { ADJOINT, type Matrix, partsOf, rowRange } from '../tensor/matrix.js';
import { modeProduct } from '../tensor/products.js';
import type { Shape } from '../tensor/shape.js';
import { SparseData } from '../tensor/sparse-data.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { addScaled, allocate } from '../tensor/vectors.js';
import { addInto, type Box, cutOut, moveBoxes, wholeBox, withExtent } from './boxes.js';
import { DistributedDenseUnfolding } from './dense-unfolding.js';
import type { Grid } from './grid.js';
import { DistributedSparseUnfolding } from './sparse-unfolding.js';

/** The first row of a factor shows a change of any column's value or sign. */
function witnessOf(bases: Bases): number {
  return sum(bases.map((basis) => (basis ? sum(rowRange(basis, 0, 1).data) : 0)));
}

export class DistributedData implements TensorData {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly norm: number;
  readonly storedEntries?: number;
  /** Undefined for an empty block. */
  private readonly local: TensorData | undefined;

  constructor(
    private readonly grid: Grid,
    private readonly block: AnyTensor,
    readonly scale: number,
  ) {
    this.shape = grid.shape;
    this.complex = block.isComplex;
    if (block.size > 0) {
      this.local =
        block instanceof Tensor ? new DenseData(block, scale) : new SparseData(block, scale);
    }
    this.norm = normAcross(this.communicator, this.local?.norm ?? 0);
    if (!(block instanceof Tensor)) this.storedEntries = sum(this.communicator.collect(block.nnz));
  }

  get communicator() {
    return this.grid.communicator;
  }

  mttkrp(rank: number, use: MttkrpUse): Mttkrp {
    const local = this.local?.mttkrp(rank, use);
    return {
      compute: (mode, factors, out) => {
        const witness = witnessOf(factors.toSpliced(mode, 1));
        out.data.fill(0);
        local?.compute(mode, this.restrict(factors), this.ownRows(mode, out));
        this.communicator.sum(out.data, witness);
        return out;
      },
    };
  }

  pairwiseOperators(rank: number): PairwiseOperators {
    const local = this.local?.pairwiseOperators(rank);
    let term: Float64Array = new Float64Array(0);
    return {
      fitInMemory: this.communicator.collect(Number(local?.fitInMemory ?? true)).every(Boolean),
      build: (factors) => local?.build(this.restrict(factors)),
      apply: (mode, other, factor, accumulate, out) => {
        if (term.length < out.data.length) term = allocate(out.data.length);
        const data = (accumulate ? term.subarray(0, out.data.length) : out.data).fill(0);
        local?.apply(
          mode,
          other,
          this.ownRows(other, factor),
          false,
          this.ownRows(mode, { ...out, data }),
        );
        this.communicator.sum(data, witnessOf([factor]));
        if (accumulate) addScaled(out.data, 1, data);
      },
    };
  }

  projections(ranks: readonly number[], modes: readonly number[]): Projections {
    const local = this.local?.projections(ranks, modes);
    let buffer: Float64Array | undefined;
    return {
      project: (turns, factors) => {
        const bases = factors.map((factor, mode) =>
          modes.includes(mode) && !turns[0].includes(mode) ? factor : undefined,
        );
        const whole = this.assemble(local?.project(turns, this.restrict(factors)), bases, buffer);
        if (!(buffer && buffer.length >= whole.data.length)) buffer = whole.data;
        return whole;
      },
    };
  }

  project(bases: Bases, out?: Float64Array): Tensor<DType> {
    return this.assemble(this.local?.project(this.restrict(bases)), bases, out);
  }

  /** The product of dense data stays distributed. */
  shrunk(mode: number, basis: Matrix): TensorData | undefined {
    const { block, grid, complex } = this;
    if (!(block instanceof Tensor)) return undefined;
    const parts = partsOf(complex);
    const held = grid.boxes.map((box) =>
      withExtent(box, mode, 0, box.sizes[mode] && basis.columns),
    );
    const own = this.local
      ? modeProduct(block, mode, this.ownRows(mode, basis), ADJOINT, this.scale)
      : block;
    const smaller = grid.resized(mode, basis.columns);
    const data =
      grid.counts[mode] === 1
        ? own.data
        : moveBoxes(this.communicator, own.data, held, smaller.boxes, parts);
    return new DistributedData(smaller, Tensor.wrap(data, smaller.own.sizes, complex), 1);
  }

  unfolding(mode: number): Unfolding {
    const { grid, block, scale } = this;
    return block instanceof Tensor
      ? new DistributedDenseUnfolding(grid, block, mode, scale)
      : new DistributedSparseUnfolding(grid, block, mode, scale);
  }

  cpResidual(factors: readonly Matrix[]): number {
    return this.joinResiduals(this.local?.cpResidual(this.restrict(factors)), factors);
  }

  tuckerResidual(core: Tensor<DType>, factors: Bases): number {
    // Where a mode has no factor, the core is cut as the data are.
    const own = this.boxOf(factors);
    const data = cutOut(core.data, wholeBox(core.shape), own, partsOf(this.complex));
    const part = Tensor.wrap(data, own.sizes, this.complex);
    return this.joinResiduals(this.local?.tuckerResidual(part, this.restrict(factors)), factors);
  }

  private joinResiduals(own: number | undefined, factors: Bases): number {
    return Math.sqrt(
      this.communicator.sum(Float64Array.of((own ?? 0) ** 2), witnessOf(factors))[0],
    );
  }

  private ownRows(mode: number, a: Matrix): Matrix {
    const { starts, sizes } = this.grid.own;
    return rowRange(a, starts[mode], starts[mode] + sizes[mode]);
  }

  private restrict<M extends Matrix | undefined>(factors: readonly M[]): M[] {
    return factors.map((factor, mode) => (factor && this.ownRows(mode, factor)) as M);
  }

  /** What the block's projection covers of the whole one. */
  private boxOf(bases: Bases): Box {
    return bases.reduce(
      (box, basis, mode) => (basis ? withExtent(box, mode, 0, basis.columns) : box),
      this.grid.own,
    );
  }

  /** The sum of the blocks' projections, in `room` if that is large enough. */
  private assemble(
    own: Tensor<DType> | undefined,
    bases: Bases,
    room?: Float64Array,
  ): Tensor<DType> {
    const shape = this.shape.map((size, mode) => bases[mode]?.columns ?? size);
    const parts = partsOf(this.complex);
    const length = product(shape) * parts;
    const whole =
      room && room.length >= length
        ? room.subarray(0, length).fill(0)
        : allocate(length, 'A projection of the data');
    if (own) addInto(whole, wholeBox(shape), this.boxOf(bases), parts, own.data);
    return Tensor.wrap(this.communicator.sum(whole, witnessOf(bases)), shape, this.complex);
  }
}
