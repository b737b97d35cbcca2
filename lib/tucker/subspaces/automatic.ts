// Picks the fastest route that delivers the accuracy asked for, and checks that it did.
import { orthonormalize } from '../../linalg/orthonormalize.js';
import type { Unfolding } from '../../tensor/data.js';
import {
  ADJOINT,
  leadingColumns,
  type Matrix,
  multiply,
  PLAIN,
  setBlock,
} from '../../tensor/matrix.js';
import { productCost } from '../../tensor/mode-chain.js';
import { directSubspace, gramSubspace } from './factored.js';
import { SubspaceIteration } from './iteration.js';
import { randomizedRange, subspaceBy } from './iterative.js';
import { blockLanczos } from './lanczos.js';
import {
  energyOf,
  SQUARES_NOISE,
  type Subspace,
  type SubspaceProblem,
  squaresSuffice,
  uniformMatrix,
} from './subspace.js';

/** The share of the energy that rounding alone leaves out of any basis. */
const ROUNDING_ENERGY = (4 * Number.EPSILON) ** 2;
const SAMPLES_PER_VECTOR = 24;
/** A sparse matrix with no longer side than this has a cheap Gram matrix. */
const SHORT_SIDE = 400;
const SIDE_PER_VECTOR = 16;
const LANCZOS_BLOCKS = 300;
const OVERSAMPLING = 8;
/** The many small calls of one step, in multiply-adds. */
const STEP_OVERHEAD = 5e6;

/** `rank` and a few guard vectors, up to a whole number of SIMD vectors. */
export function guardedWidth(rank: number): number {
  return 8 * Math.ceil((rank + 3) / 8);
}

/** The time of an eigendecomposition, in multiply-adds of a matrix product. */
function eigenCost(order: number): number {
  return order * order * (2500 + 4 * order);
}

/** Per entry of the unfolding, as `productCost`. */
function gramCost(rows: number, columns: number): number {
  const side = Math.min(rows, columns);
  return productCost(side / 2) + eigenCost(side) / (rows * columns);
}

function stepCost(rows: number, columns: number, rank: number): number {
  const width = guardedWidth(rank);
  const small = width * width * (8 * rows + 3 * columns) + 4 * eigenCost(width) + STEP_OVERHEAD;
  return 2 * productCost(width) + small / (rows * columns);
}

/** The time to find a subspace, per entry of the unfolding. */
export function subspaceCost(rows: number, columns: number, rank: number): number {
  return Math.min(gramCost(rows, columns), 2 * stepCost(rows, columns, rank));
}

/** The leading vectors of some sampled columns, then random ones to catch what the sample missed. */
function sampledStart({ a, random }: SubspaceProblem, rank: number): Matrix {
  const start = uniformMatrix(a.rows, guardedWidth(rank), a.complex, random);
  const count = Math.min(SAMPLES_PER_VECTOR * start.columns, a.columns >> 4);
  if (count < 2 * start.columns) return orthonormalize(start);
  const sample = a.sample(count, random);
  let basis = start;
  for (let step = 0; step < 2; step++) {
    basis = orthonormalize(multiply(sample, ADJOINT, multiply(sample, PLAIN, basis, PLAIN), PLAIN));
  }
  return orthonormalize(setBlock(start, 0, 0, leadingColumns(basis, rank)));
}

/** Subspace iteration, for as long as it promises to finish within `steps`. */
function iterate(problem: SubspaceProblem, rank: number, steps: number): Subspace | undefined {
  const { a, energy, slack } = problem;
  const iteration = new SubspaceIteration(a, sampledStart(problem, rank), rank);
  const noise = SQUARES_NOISE * energy;
  for (let step = 1, previous = Infinity; step <= steps; step++) {
    const values = iteration.measure();
    const residuals = iteration.advance();
    const dropped = energy - energyOf(values.subarray(0, rank));
    // A guard began as a random vector, so its residual shows whatever lies outside the basis.
    const reach = values.map((value, j) => value * (value + 2 * Math.sqrt(a.rows) * residuals[j]));
    const ceiling = Math.min(dropped + noise, Math.max(...reach.subarray(rank)));
    let excess = 0;
    for (let j = 0; j < rank; j++) {
      const rate = ceiling / values[j] ** 2;
      // Without a gap, a guard may be on its way to overtake this vector.
      if (rate < 0.99) excess += (residuals[j] * rate) ** 2 / (1 - rate);
      else excess += (100 * energyOf(residuals.subarray(j))) / (rank - j);
    }
    // What the best basis leaves out: far less than `dropped`, while the residuals are large.
    const least = Math.max(
      dropped - noise - 4 * energyOf(residuals),
      energyOf(values.subarray(rank)),
    );
    const allowed = slack * least + ROUNDING_ENERGY * rank * energy;
    if (excess <= allowed) return { basis: leadingColumns(iteration.basis, rank), dropped };
    const rate =
      step === 1 ? (values[values.length - 1] / values[rank - 1]) ** 4 : excess / previous;
    if (excess * rate ** (steps - step) > allowed && least > noise) break;
    previous = excess;
  }
  return undefined;
}

function polish(a: Unfolding, basis: Matrix): Matrix {
  const iteration = new SubspaceIteration(a, basis);
  iteration.measure();
  iteration.advance();
  return iteration.basis;
}

/** The Gram route, mended or replaced where its rounding errors would show in the result. */
function checkedGram(problem: SubspaceProblem, rank: number): Subspace {
  const { a, energy, slack } = problem;
  const found = gramSubspace(problem);
  const [last, next] = [rank - 1, rank].map((j) => (found.values[j] ?? 0) ** 2);
  const error = 2 * Number.EPSILON * found.values[0] ** 2;
  const excess = Math.min(error, error ** 2 / (last - next));
  const allowed = slack * (found.dropped - 2 * SQUARES_NOISE * energy);
  if (rank === a.rows || !(excess > Math.max(allowed, 16 * ROUNDING_ENERGY * energy))) return found;
  const wideGap = last > 1e6 * Math.max(error, next);
  return wideGap ? { ...found, basis: polish(a, found.basis) } : directSubspace(problem);
}

/** Long modes first try low ranks by sketching, for at most half the time of the Gram route. */
function withinBudget(problem: SubspaceProblem): Subspace {
  if (!squaresSuffice(problem)) return directSubspace(problem);
  const { rows, columns } = problem.a;
  // A trial is three steps, and all the smaller trials together cost as much again.
  const affordable = (rank: number) =>
    4 * rank < Math.min(rows, columns) &&
    12 * stepCost(rows, columns, rank + OVERSAMPLING) <= gramCost(rows, columns);
  let mostRank = 0;
  for (let rank = 8; affordable(rank); rank *= 2) mostRank = rank;
  const sketched = mostRank > 0 && subspaceBy(randomizedRange(OVERSAMPLING, 2), problem, mostRank);
  return sketched || gramSubspace(problem);
}

/** Products with a sparse matrix are cheap, and its Gram matrix is not. Undefined if the rank is too high. */
function sparseSubspace(problem: SubspaceProblem): Subspace | undefined {
  const { a, goal, energy, slack } = problem;
  const side = Math.min(a.rows, a.columns);
  const mostRank = Math.floor(side / SIDE_PER_VECTOR);
  if (side <= SHORT_SIDE || ('rank' in goal ? goal.rank > mostRank : !squaresSuffice(problem))) {
    return undefined;
  }
  // Residuals of this size cost a share of the whole energy that is about its square.
  const within = (share: number) => {
    const tolerance = Math.max(1e-10, Math.sqrt(share));
    const route = blockLanczos({ tolerance, maxIterations: LANCZOS_BLOCKS, gram: false });
    return subspaceBy(route, problem, mostRank);
  };
  const found = within(slack / 4);
  return found && found.dropped < energy / 4 ? within((slack * found.dropped) / energy) : found;
}

export function automaticSubspace(problem: SubspaceProblem): Subspace {
  const { a, goal } = problem;
  const iterated = a.storedEntries !== undefined && sparseSubspace(problem);
  if (iterated) return iterated;
  if ('budget' in goal) return withinBudget(problem);
  const { rows, columns } = a;
  const steps = Math.floor(gramCost(rows, columns) / stepCost(rows, columns, goal.rank));
  const worthwhile = steps >= 2 && 2 * guardedWidth(goal.rank) <= Math.min(rows, columns);
  return (worthwhile && iterate(problem, goal.rank, steps)) || checkedGram(problem, goal.rank);
}
