import { requireMemory } from '../core/memory.js';
import { product, sum } from '../core/numbers.js';
import type { Bases } from '../tensor/data.js';
import { ADJOINT, type Matrix, partsOf } from '../tensor/matrix.js';
import { modeProduct } from '../tensor/products.js';
import { turnsOf } from '../tensor/projection-tree.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { addScaled, allocate } from '../tensor/vectors.js';
import type { TuckerObjective } from './objective.js';

/**
 * For each pair of modes, the data projected in all the others. They give the first-order change of
 * each of HOOI's projections without reading the data again.
 */
export class PairProjections {
  /** In an order that lets three passes over the data serve them all. */
  private readonly pairs: number[][];
  private readonly operators: Tensor<DType>[];
  private readonly total: Float64Array;
  private readonly term: Float64Array;

  constructor(private readonly objective: TuckerObjective) {
    const { data, ranks, modes } = objective;
    const keeping = (kept: number[]) =>
      ranks.map((rank, mode) => (kept.includes(mode) ? data.shape[mode] : rank));
    const lengthOf = (kept: number[]) => product(keeping(kept)) * partsOf(data.complex);
    this.pairs = modes.flatMap((second, at) => modes.slice(0, at).map((first) => [first, second]));
    requireMemory(sum(this.pairs.map(lengthOf)), 'This method', "Use the method 'auto' or 'hooi'.");
    this.operators = this.pairs.map((pair) =>
      Tensor.wrap(allocate(lengthOf(pair)), keeping(pair), data.complex),
    );
    this.total = allocate(Math.max(...modes.map((mode) => lengthOf([mode]))));
    this.term = allocate(this.total.length);
  }

  build(factors: Bases): void {
    const { tree, data } = this.objective;
    if (this.pairs.length === 1) data.project([], this.operators[0].data);
    else {
      for (const [at, turns] of turnsOf(this.pairs).entries()) {
        this.operators[at].data.set(tree.project(turns, factors).data);
      }
    }
  }

  /**
   * The sum, over the other modes that have a direction, of the projection that keeps `mode`, with
   * that direction in place of the built factor. It lasts until the next call.
   */
  derivative(mode: number, directions: Bases): Tensor<DType> {
    let total: Tensor<DType> | undefined;
    for (const [at, [first, second]] of this.pairs.entries()) {
      const other = first + second - mode;
      if ((first !== mode && second !== mode) || directions[other] === undefined) continue;
      const buffer = total ? this.term : this.total;
      const term = modeProduct(
        this.operators[at],
        other,
        directions[other] as Matrix,
        ADJOINT,
        1,
        buffer,
      );
      if (total) addScaled(total.data, 1, term.data);
      total ??= term;
    }
    return total as Tensor<DType>;
  }
}
