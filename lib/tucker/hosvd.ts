// The truncated HOSVD (De Lathauwer, De Moor and Vandewalle, "A multilinear singular value
// decomposition") and its sequential form (Vannieuwenhoven, Vandebril and Meerbergen, "A new
// truncation strategy for the higher-order singular value decomposition").
import { product, range } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import type { Bases, TensorData } from '../tensor/data.js';
import type { Matrix } from '../tensor/matrix.js';
import { cheapestOrder, productCost } from '../tensor/mode-chain.js';
import type { Shape } from '../tensor/shape.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { ShrinkingTensor } from './shrinking-tensor.js';
import { automaticSubspace, subspaceCost } from './subspaces/automatic.js';
import { findSubspace, type Route } from './subspaces/routes.js';

/** How much more energy than the SVD's a start, and a final answer, may leave out, as a fraction. */
export const START_SLACK = 1e-4;
export const FINAL_SLACK = 1e-6;

/** Orthonormal factors, and the data projected on them, at the data's working scale. */
export interface Projection {
  readonly factors: Bases;
  readonly core: Tensor<DType>;
}

export interface HosvdPlan {
  /** The modes to compress, in turn. */
  readonly order: readonly number[];
  /** The ranks, or else the most energy that all modes together may leave out. */
  readonly goal: { readonly ranks: readonly number[] } | { readonly budget: number };
  /** Whether each mode sees the tensor as the earlier ones have shrunk it. */
  readonly sequential: boolean;
  readonly route: Route;
  readonly slack: number;
  readonly random: Random;
  readonly warn: (warning: string) => void;
}

/** The cheapest order of `modes`. Without ranks, it supposes that all shrink alike. */
export function modeOrder(
  shape: Shape,
  modes: readonly number[],
  ranks: readonly number[] = shape.map((size) => Math.ceil(size / 8)),
): number[] {
  const costOf = (mode: number) =>
    productCost(ranks[mode]) + subspaceCost(shape[mode], product(shape) / shape[mode], ranks[mode]);
  return cheapestOrder(modes, shape, ranks, costOf);
}

/** `unfinished` lists the modes in which an iterative route ran out of steps. */
export function hosvd(data: TensorData, plan: HosvdPlan): Projection & { unfinished: number[] } {
  const { order, slack, random } = plan;
  const factors: (Matrix | undefined)[] = data.shape.map(() => undefined);
  const unfinished: number[] = [];
  const shrunk = new ShrinkingTensor(data);
  let spent = 0;
  for (const [turn, mode] of order.entries()) {
    const { a, energy } = shrunk.unfolding(mode);
    // What one mode leaves of its share of the budget goes to the later ones.
    const goal =
      'ranks' in plan.goal
        ? { rank: plan.goal.ranks[mode] }
        : { budget: Math.max(0, plan.goal.budget - spent) / (order.length - turn) };
    const found = findSubspace(plan.route, mode, { a, energy, goal, slack, random }, plan.warn);
    factors[mode] = found.basis;
    spent += found.dropped;
    if (found.unfinished) unfinished.push(mode);
    shrunk.add(mode, found.basis, plan.sequential);
  }
  return { factors, core: shrunk.core(), unfinished };
}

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
  const { factors, core } = hosvd(data, {
    order: modeOrder(data.shape, range(ranks.length), ranks),
    goal: { ranks },
    sequential: true,
    route: { name: 'auto' },
    slack: START_SLACK,
    random,
    warn: () => {},
  });
  return { factors: factors as Matrix[], core };
}
