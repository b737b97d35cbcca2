// Bucci, Palitta and Robol, "Randomized sketched TT-GMRES for linear systems with tensor structure".
// The basis is orthogonal only within a short window; the residual is minimised in a sketch.
import { modulus, multiplyAdd, scaled, ZERO } from '../../core/complex.js';
import { type Complex, clamp, sum } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import {
  backSubstitute,
  columnNorm,
  combination,
  HessenbergLeastSquares,
  OrthonormalBasis,
} from '../../linalg/arnoldi.js';
import { denseSpace, type VectorSpace } from '../../linalg/vector-space.js';
import { partsOf } from '../../tensor/matrix.js';
import { type Chain, chainDot, chainOf, sumChain } from '../chain.js';
import { largestRank } from '../cores.js';
import type { MethodNamed } from './options.js';
import {
  type Embedding,
  khatriRaoEmbedding,
  kroneckerEmbedding,
  StreamingSketch,
} from './sketches.js';
import { chainOfSum, normBound, single, type TrainSpace, type TrainSum } from './train-space.js';

export interface KrylovOperator {
  /** A·x, unrounded. */
  image(x: TrainSum): Chain;
  readonly precondition?: (x: TrainSum) => TrainSum;
}

/** The steps between two restarts. */
export interface Cycle {
  /** `estimate` is relative to the residual at the cycle's start. */
  step(): { estimate: number; exhausted: boolean; rank: number };
  /** What to add to the iterate, and its norm before preconditioning. */
  correction(): { sum: TrainSum; size: number };
  /** Told that the true residual stayed far above the estimate. */
  fellShort?(): void;
}

/** min ‖S·(r − A·V·y)‖ / ‖S·r‖ for a growing V, whose first vector is r with unit length. */
interface SketchedProblem {
  /** Takes A·v, its coefficients in the basis, and the next basis vector. False if it was of no use. */
  append(image: Chain, column: readonly Complex[], next: Chain): boolean;
  readonly residual: number;
  solution(): Complex[];
}

const FIRST_STREAMING_RANK = 24;

/** Updates a QR factorisation of S·A·V. Rounding the basis cannot spoil it, as it sketches A·v itself. */
function plainProblem(
  dense: VectorSpace<Float64Array>,
  embedding: Embedding,
  first: Chain,
): SketchedProblem {
  const basis = new OrthonormalBasis(dense, 2);
  const [columns, rhs]: [Complex[][], Complex[]] = [[], []];
  const rest = embedding.apply(first);
  const size = dense.norm(rest);
  return {
    append(image) {
      const column = basis.extend(embedding.apply(image));
      if (basis.exhausted) return false;
      const newest = basis.vectors[columns.push(column) - 1];
      rhs.push(dense.dot(newest, rest));
      dense.combine(scaled(rhs[rhs.length - 1], -1), newest, 1, rest);
      return true;
    },
    get residual() {
      return dense.norm(rest) / size;
    },
    solution: () => backSubstitute(columns, rhs),
  };
}

/** Updates S·V = Q·T, and solves with the Hessenberg matrix T·H·T⁻¹ of the whitened basis V·T⁻¹. */
function whitenedProblem(
  dense: VectorSpace<Float64Array>,
  embedding: Embedding,
  first: Chain,
): SketchedProblem {
  const basis = new OrthonormalBasis(dense, 2);
  const triangle = [basis.extend(embedding.apply(first))];
  const whitened: Complex[][] = [];
  const size = triangle[0][0].re;
  const problem = new HessenbergLeastSquares(size);
  return {
    append(_, column, next) {
      if (basis.exhausted) return false;
      const k = triangle.push(basis.extend(embedding.apply(next))) - 2;
      const entries = column.map(() => ZERO);
      const add = (weight: Complex, vector: readonly Complex[]) => {
        for (const [i, entry] of vector.entries())
          entries[i] = multiplyAdd(weight, entry, entries[i]);
      };
      for (const [j, weight] of column.entries()) add(weight, triangle[j]);
      for (const [j, earlier] of whitened.entries()) add(scaled(triangle[k][j], -1), earlier);
      whitened.push(entries.map((entry) => scaled(entry, 1 / triangle[k][k].re)));
      return problem.append(whitened[k]);
    },
    get residual() {
      return problem.residual / size;
    },
    solution: () => backSubstitute(triangle, problem.solution()),
  };
}

/** Remembers the directions of a cycle well enough to add them up. */
interface Store {
  add(direction: TrainSum): void;
  sum(weights: readonly Complex[]): TrainSum;
}

/** The vanilla method: it keeps each train, and rounds after each addition. */
function storedBasis(space: TrainSpace): Store {
  const directions: TrainSum[] = [];
  return {
    add: (direction) => directions.push(direction),
    sum: (weights) =>
      weights.reduce(
        (total, weight, i) => space.compress(space.combine(weight, directions[i], 1, total)),
        space.zero(),
      ),
  };
}

function streamedBasis(sketch: StreamingSketch): Store {
  const sketches: Float64Array[] = [];
  return {
    add: (direction) => sketches.push(sketch.of(chainOfSum(direction))),
    sum: (weights) =>
      single(sketch.recover(combination(denseSpace(sketch.length), weights, sketches))),
  };
}

interface Context {
  readonly method: MethodNamed<'sketched-gmres'>;
  readonly space: TrainSpace;
  readonly operator: KrylovOperator;
  readonly random: Random;
}

/** Rounds what is left of `image` once the window has been subtracted. */
function roundDifference(
  { method, space, random }: Context,
  image: Chain,
  window: TrainSum,
  overlaps: readonly Complex[],
): TrainSum {
  const weights = overlaps.map((overlap, i) => scaled(overlap, -window[i].weight.re));
  const difference = sumChain([image, ...window.map(({ term }) => term.chain)], [1, ...weights]);
  if (method.orthogonalization === 'explicit') return space.round(difference, window);
  const rank = Math.min(2 * space.maxRank, Math.max(...difference.ranks));
  const sketch = new StreamingSketch(difference.shape, rank, difference.complex, random);
  return space.round(chainOf(sketch.recover(sketch.of(difference))), window);
}

export function sketchedCycle(
  context: Context,
  embedding: Embedding,
  streamingRank: number,
  residual: TrainSum,
): Cycle {
  const { method, space, operator, random } = context;
  const { shape, complex } = residual[0].term.chain;
  const size = normBound(residual);
  const unitOf = (x: TrainSum) => space.combine(1 / (normBound(x) || 1), x, 0, []);
  const dense = denseSpace(embedding.size * partsOf(complex), complex);
  let window = unitOf(residual);
  const problem = (method.whitening ? whitenedProblem : plainProblem)(
    dense,
    embedding,
    chainOfSum(window),
  );
  const store =
    method.basis === 'stored'
      ? storedBasis(space)
      : streamedBasis(new StreamingSketch(shape, streamingRank, complex, random));
  const imageNorms: number[] = [];
  return {
    step() {
      const newest = window.slice(-1);
      const direction = operator.precondition?.(newest) ?? newest;
      const image = operator.image(direction);
      const overlaps = window.map(({ weight, term }) =>
        scaled(chainDot(term.train, image), weight.re),
      );
      const rest = roundDifference(context, image, window, overlaps);
      const skipped = Array<Complex>(imageNorms.length + 1 - overlaps.length).fill(ZERO);
      const column = [...skipped, ...overlaps, { re: normBound(rest), im: 0 }];
      const next = unitOf(rest);
      const useful = problem.append(image, column, chainOfSum(next));
      if (useful) store.add(direction);
      imageNorms.push(columnNorm(column));
      window = [...window, ...next].slice(-method.window);
      // Once the basis is so ill-conditioned that its sum cancels down to the residual, restart.
      const noise =
        Number.EPSILON * sum(problem.solution().map((y, i) => modulus(y) * imageNorms[i]));
      const spent =
        normBound(rest) <= 4 * Number.EPSILON * columnNorm(column) ||
        imageNorms.length + 1 >= embedding.size;
      const estimate = problem.residual || 0;
      const exhausted = !useful || spent || 100 * noise > estimate;
      return { estimate, exhausted, rank: largestRank(rest[0].term.train) };
    },
    correction() {
      const weights = problem.solution().map((y) => scaled(y, size));
      // The basis is not orthonormal, so the weights may overstate the norm.
      return { sum: store.sum(weights), size: Math.min(columnNorm(weights), size) };
    },
  };
}

/** A function that starts each cycle, with fresh sketches. They widen if a cycle's result falls short. */
export function sketchedCycles(context: Context): (residual: TrainSum) => Cycle {
  const { method, space, random } = context;
  const embed = method.sketch === 'kronecker' ? kroneckerEmbedding : khatriRaoEmbedding;
  const rows = method.sketchSize ?? Math.max(40, 2 * method.restart);
  let rank = method.streamingRank ?? FIRST_STREAMING_RANK;
  const widest = method.streamingRank ?? clamp(2 * space.maxRank, rank, 8 * rank);
  return (residual) => ({
    ...sketchedCycle(context, embed(residual[0].term.chain.shape, rows, random), rank, residual),
    fellShort() {
      rank = Math.min(2 * rank, widest);
    },
  });
}
