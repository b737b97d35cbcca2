// The routes that only multiply by the unfolding, at a given rank.
import { completeBasis, orthonormalize } from '../../linalg/orthonormalize.js';
import { leadingColumns, type Matrix } from '../../tensor/matrix.js';
import { SubspaceIteration } from './iteration.js';
import {
  chooseRank,
  energyOf,
  SQUARES_NOISE,
  type Subspace,
  type SubspaceProblem,
  uniformMatrix,
} from './subspace.js';

/** An iteration that has been measured at its last basis. */
export interface Iterate {
  readonly iteration: SubspaceIteration;
  readonly values: Float64Array;
  /** Set if it ran out of steps. */
  readonly unfinished?: boolean;
}

/** A route that finds `rank` vectors, or a few more. */
export type FixedRankRoute = (problem: SubspaceProblem, rank: number) => Iterate;

/** Starts from the range of A·S, with S uniform from `low` to 1. */
function sketch({ a, random }: SubspaceProblem, width: number, low: number): SubspaceIteration {
  const count = Math.min(width, a.rows, a.columns);
  const mixture =
    a.share?.uniform(count, random, low) ?? uniformMatrix(a.columns, count, a.complex, random, low);
  return new SubspaceIteration(a, orthonormalize(a.sumColumns(mixture)), mixture.columns, mixture);
}

/**
 * Xiao, Yang and Li, "Efficient alternating least squares algorithms for truncated HOSVD of
 * higher-order tensors". With an orthonormal left factor, ALS on ‖A − L·Rᴴ‖ is subspace iteration.
 */
export function matrixAls(tolerance: number, maxIterations: number): FixedRankRoute {
  return (problem, rank) => {
    const iteration = sketch(problem, rank, 0);
    let previous = Infinity;
    for (let step = 0; ; step++) {
      const values = iteration.measure();
      const residual = Math.sqrt(Math.max(0, problem.energy - energyOf(values)));
      const settled = Math.abs(previous - residual) <= tolerance * Math.sqrt(problem.energy);
      if (settled || step === maxIterations) return { iteration, values, unfinished: !settled };
      previous = residual;
      iteration.advance();
    }
  };
}

/** Halko, Martinsson and Tropp, "Finding structure with randomness". */
export function randomizedRange(oversampling: number, powerIterations: number): FixedRankRoute {
  return (problem, rank) => stepOn(sketch(problem, rank + oversampling, -1), powerIterations);
}

export function stepOn(iteration: SubspaceIteration, steps: number): Iterate {
  for (let step = 0; step < steps; step++) {
    iteration.measure();
    iteration.advance();
  }
  return { iteration, values: iteration.measure() };
}

function leadingOf({ iteration }: Iterate, rank: number): Matrix {
  const vectors = iteration.vectors();
  return rank > vectors.columns ? completeBasis(vectors, rank) : leadingColumns(vectors, rank);
}

const FIRST_TRIAL_RANK = 8;

/**
 * Meets the problem's goal by `route`. For a budget it doubles the rank until the energy left out,
 * which it measures, is small enough; it gives undefined if `mostRank` is not enough.
 */
export function subspaceBy(
  route: FixedRankRoute,
  problem: SubspaceProblem,
  mostRank = Math.min(problem.a.rows, problem.a.columns),
): Subspace | undefined {
  const { goal, energy } = problem;
  let trial = 'rank' in goal ? goal.rank : Math.min(FIRST_TRIAL_RANK, mostRank);
  for (; ; trial = Math.min(2 * trial, mostRank)) {
    const found = route(problem, trial);
    const beyond = Math.max(0, energy - energyOf(found.values)) + SQUARES_NOISE * energy;
    const { rank, dropped } = chooseRank(problem, found.values, beyond);
    if ('rank' in goal || (beyond <= goal.budget && rank <= trial)) {
      return { basis: leadingOf(found, rank), dropped, unfinished: found.unfinished };
    }
    if (trial === mostRank) return undefined;
  }
}
