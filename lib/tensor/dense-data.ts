import { rangeError } from '../core/errors.js';
import { product, unitScale } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type {
  Bases,
  Mttkrp,
  MttkrpUse,
  PairwiseOperators,
  Projections,
  TensorData,
  Unfolding,
} from './data.js';
import { DenseUnfolding } from './dense-unfolding.js';
import { DimensionTree } from './dimension-tree.js';
import { ADJOINT, type Matrix } from './matrix.js';
import { ModeChain, rowOfOnes, tuckerResidual } from './mode-chain.js';
import { DensePairwiseOperators } from './pairwise-operators.js';
import { KhatriRao } from './products.js';
import { ProjectionTree } from './projection-tree.js';
import type { Shape } from './shape.js';
import { type DType, requireFinite, type Tensor } from './tensor.js';

/** Cuts the modes in three runs whose Khatri-Rao products are small, the last one long enough to vectorise. */
function residualCuts(shape: Shape): [number, number] {
  let best: [number, number] = [0, 0];
  let leastCost = Infinity;
  for (let second = 1; second < shape.length; second++) {
    for (let first = 0; first < second; first++) {
      const [a, b, c] = [
        shape.slice(0, first),
        shape.slice(first, second),
        shape.slice(second),
      ].map(product);
      // Rows of the first two runs are multiplied out on the fly, at a few times the cost of a stored one.
      const cost = a + b + 4 * c + a * b;
      if (cost < leastCost) [best, leastCost] = [[first, second], cost];
    }
  }
  return best;
}

/** A dense tensor, read in place. */
export class DenseData implements TensorData {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly scale: number;
  readonly norm: number;
  private readonly residualParts = [new KhatriRao(), new KhatriRao(), new KhatriRao()];
  private readonly chain = new ModeChain();
  private cuts: [number, number] | undefined;

  /** Refuses NaN and infinities. `scale` is for a part of larger data. */
  constructor(
    readonly tensor: Tensor<DType>,
    scale?: number,
  ) {
    this.shape = tensor.shape;
    this.complex = tensor.isComplex;
    const norm = tensor.norm();
    if (!Number.isFinite(norm)) {
      requireFinite(tensor, 'The tensor');
      throw rangeError('ERR_NON_FINITE', "The tensor's norm overflows. Scale the data down.");
    }
    this.scale = scale ?? unitScale(norm);
    // A subnormal norm has lost digits.
    this.norm =
      norm > 1e-290
        ? norm * this.scale
        : Math.sqrt(native.squaredDistance(this.scale, tensor.data, null));
  }

  mttkrp(rank: number, use: MttkrpUse): Mttkrp {
    return new DimensionTree(this.tensor, this.scale, rank, use);
  }

  pairwiseOperators(rank: number): PairwiseOperators {
    return new DensePairwiseOperators(this.tensor, this.scale, rank);
  }

  project(bases: Bases, out?: Float64Array): Tensor<DType> {
    return this.chain.apply(this.tensor, bases, ADJOINT, this.scale, out);
  }

  projections(ranks: readonly number[], modes: readonly number[]): Projections {
    return new ProjectionTree(this, ranks, modes);
  }

  unfolding(mode: number): Unfolding {
    return new DenseUnfolding(this.tensor, mode, this.scale);
  }

  tuckerResidual(core: Tensor<DType>, factors: Bases): number {
    return tuckerResidual(this.tensor, this.scale, core, factors);
  }

  cpResidual(factors: readonly Matrix[]): number {
    const rank = factors[0].columns;
    this.cuts ??= residualCuts(this.shape);
    const [first, second] = this.cuts;
    const runs = [factors.slice(0, first), factors.slice(first, second), factors.slice(second)];
    const [a, b, c] = runs.map((run, i) =>
      run.length > 0 ? this.residualParts[i].of(run) : rowOfOnes(rank, this.complex),
    );
    const { data } = this.tensor;
    return Math.sqrt(
      native.squaredResidual(
        this.complex,
        a.rows,
        b.rows,
        c.rows,
        rank,
        data,
        this.scale,
        a.data,
        b.data,
        c.data,
      ),
    );
  }
}
