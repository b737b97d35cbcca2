import { sum } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { truncationRank } from '../../linalg/truncation.js';
import type { Unfolding } from '../../tensor/data.js';
import { type Matrix, matrix } from '../../tensor/matrix.js';

/** What to find: the leading left singular vectors of `a`. */
export interface SubspaceProblem {
  readonly a: Unfolding;
  /** ‖a‖². */
  readonly energy: number;
  /** The number of vectors, or else the most energy that they may leave out. */
  readonly goal: { readonly rank: number } | { readonly budget: number };
  /** By what fraction the energy left out may exceed the least possible. */
  readonly slack: number;
  readonly random: Random;
}

export interface Subspace {
  /** Orthonormal columns, by descending singular value. */
  readonly basis: Matrix;
  /** The energy left out. For a budget, it is an upper bound. */
  readonly dropped: number;
  /** Set if an iterative route ran out of steps. */
  readonly unfinished?: boolean;
}

/** Rounding hides this share of the energy from a route that works with squares. */
export const SQUARES_NOISE = 32 * Number.EPSILON;

/** False for a budget that such a route could not tell from its own rounding errors. */
export function squaresSuffice({ goal, energy }: SubspaceProblem): boolean {
  return 'rank' in goal || goal.budget >= 20 * SQUARES_NOISE * energy;
}

/** The rank that meets the goal, given leading singular values and the energy beyond them. */
export function chooseRank(
  { goal }: SubspaceProblem,
  values: Float64Array,
  beyond = 0,
): { rank: number; dropped: number } {
  const maxDropped = 'budget' in goal ? Math.sqrt(Math.max(0, goal.budget - beyond)) : 0;
  const rank = 'rank' in goal ? goal.rank : truncationRank(values, { maxDropped }).rank;
  return { rank, dropped: beyond + energyOf(values.subarray(rank)) };
}

export function energyOf(values: Float64Array): number {
  return sum(values.map((value) => value * value));
}

/** Entries uniform from `low` to 1. */
export function uniformMatrix(
  rows: number,
  columns: number,
  complex: boolean,
  random: Random,
  low = -1,
): Matrix {
  const result = matrix(rows, columns, complex);
  random.fillUniform(result.data, low, 1);
  return result;
}
