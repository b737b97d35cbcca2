import { product, range } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import type { TensorData } from '../tensor/data.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { ADJOINT, type Matrix } from '../tensor/matrix.js';
import { cheapestOrder, productCost } from '../tensor/mode-chain.js';
import { modeProduct } from '../tensor/products.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { dot } from '../tensor/vectors.js';
import { automaticSubspace, subspaceCost } from './subspaces/automatic.js';

/** A start may leave out this much more energy than the SVD would, as a fraction. */
const START_SLACK = 1e-4;

/** The leading left singular vectors of one unfolding, to the accuracy that a start needs. */
export function leadingSubspace(
  data: TensorData,
  mode: number,
  rank: number,
  random: Random,
): Matrix {
  const a = data.unfolding(mode);
  const energy = data.norm ** 2;
  return automaticSubspace({ a, energy, goal: { rank }, slack: START_SLACK, random }).basis;
}

/** The sequentially truncated HOSVD, to the accuracy that a start needs. */
export function sequentialHosvd(
  data: TensorData,
  ranks: readonly number[],
  random: Random,
): { factors: Matrix[]; core: Tensor<DType> } {
  const { shape } = data;
  const costOf = (mode: number) =>
    productCost(ranks[mode]) + subspaceCost(shape[mode], product(shape) / shape[mode], ranks[mode]);
  const [first, ...others] = cheapestOrder(range(shape.length), shape, ranks, costOf);
  const factors = new Array<Matrix>(shape.length);
  factors[first] = leadingSubspace(data, first, ranks[first], random);
  let core = data.project(factors);
  for (const mode of others) {
    const a = new DenseUnfolding(core, mode);
    const energy = dot(core.data, core.data);
    const goal = { rank: ranks[mode] };
    factors[mode] = automaticSubspace({ a, energy, goal, slack: START_SLACK, random }).basis;
    core = modeProduct(core, mode, factors[mode], ADJOINT);
  }
  return { factors, core };
}
