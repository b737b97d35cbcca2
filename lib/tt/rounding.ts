// Orthogonalisation and rounding, after Oseledets, "Tensor-train decomposition", and Al Daas et al.,
// "Randomized algorithms for rounding in the tensor-train format".
import { Random } from '../core/random.js';
import { truncationRank } from '../linalg/truncation.js';
import { columnNorms, PLAIN, TRANSPOSE } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import { hadamard, norm } from '../tensor/vectors.js';
import { columnBasis, LeftSpectrum } from './bases.js';
import { type Chain, chainOf, overlaps, project, rightOf, triangles } from './chain.js';
import {
  constantTrain,
  core,
  feasibleRanks,
  mirror,
  randomTrain,
  ranksOf,
  sizesOf,
  type Train,
} from './cores.js';
import { extractExponent, type Scaled, withExponent } from './exponents.js';
import { roundByGram } from './gram-rounding.js';
import { times } from './workspace.js';

export type RoundingMethod = 'svd' | 'randomized' | 'fit';

export interface Rounding {
  /** Relative, in the Frobenius norm. */
  readonly maxError?: number;
  /** Wins over `maxError`. */
  readonly maxRank?: number;
  readonly method?: RoundingMethod;
  readonly seed?: number;
  /** Where the sketches of the randomised methods start: the ranks that the result may have. */
  readonly expectedRanks?: Shape;
}

/** Singular values this far below the terms that cancelled to give them are rounding error. */
const NOISE = 4 * Number.EPSILON;
const OVERSAMPLING = 8;
const FIRST_SKETCH_RANK = 16;

/** The same tensor with every core but the last left-orthogonal. */
export function leftOrthogonal(chain: Chain): Scaled<Train> {
  return project(chain, columnBasis);
}

/** The same tensor with every core but the first right-orthogonal. */
export function rightOrthogonal(chain: Chain): Scaled<Train> {
  const { value, exponent } = leftOrthogonal(chain.mirrored());
  return { value: mirror(value), exponent };
}

function roundBySvd(chain: Chain, { maxError = 0, maxRank }: Rounding): Scaled<Train> {
  const share = maxError / Math.sqrt(Math.max(1, chain.shape.length - 1));
  const quick = roundByGram(chain, share, maxRank);
  if (quick) return quick;
  const factors = triangles(chain.mirrored());
  return project(chain, (absorbed, k) => {
    const right = rightOf(factors, k);
    const unfolding = times(absorbed, PLAIN, right, TRANSPOSE);
    const exponent = extractExponent(unfolding.data);
    const terms = columnNorms(absorbed);
    const noise = NOISE * norm(hadamard(false, terms, columnNorms(right), terms)) * 2 ** -exponent;
    const spectrum = new LeftSpectrum(unfolding);
    const maxDropped = Math.max(noise, share * norm(spectrum.values));
    return spectrum.basis(truncationRank(spectrum.values, { maxDropped, maxRank }).rank);
  });
}

/** Projects on what the chain gives when its right parts meet those of a train, given mirrored. */
function projectAgainst(chain: Chain, mirroredTest: Train): Scaled<Train> {
  const factors = overlaps(mirroredTest, chain.mirrored());
  return project(chain, (absorbed, k) =>
    columnBasis(times(absorbed, PLAIN, rightOf(factors, k), TRANSPOSE)),
  );
}

/** The chain at the given ranks: by a random sketch, and for a fit, a sweep of ALS each way. */
function sketch(chain: Chain, ranks: Shape, fit: boolean, random: Random): Scaled<Train> {
  const test = randomTrain(chain.shape.toReversed(), ranks.toReversed(), chain.complex, random);
  const first = projectAgainst(chain, test);
  if (!fit) return first;
  return projectAgainst(chain, projectAgainst(chain.mirrored(), first.value).value);
}

/** Widens the sketch until rounding it leaves room at every bond, which shows that it saw enough. */
function roundBySketch(chain: Chain, rounding: Rounding): Scaled<Train> {
  const { maxError = 0, maxRank = Infinity, expectedRanks } = rounding;
  const random = new Random(rounding.seed ?? 0, 11);
  const full = feasibleRanks(chain.shape, chain.ranks);
  const withRoom = (rank: number) => rank + Math.max(OVERSAMPLING, Math.ceil(rank / 4));
  const first = maxError === 0 && maxRank < Infinity ? maxRank : FIRST_SKETCH_RANK;
  let guesses = full.map((_, k) => Math.min(maxRank, expectedRanks?.[k] ?? first));
  for (;;) {
    const widths = full.map((most, k) => Math.min(most, withRoom(guesses[k])));
    const ranks = feasibleRanks(chain.shape, widths);
    const sketched = sketch(chain, ranks, rounding.method === 'fit', random);
    // The sketch has an error of its own, which gets the rest of the allowance.
    const { value, exponent } = roundBySvd(chainOf(sketched.value), {
      maxError: maxError / 2,
      maxRank,
    });
    const found = ranksOf(value);
    const cramped = found.map((rank, k) => widths[k] < full[k] && rank > guesses[k]);
    if (!cramped.includes(true)) return { value, exponent: exponent + sketched.exponent };
    guesses = found.map((rank, k) => {
      const grown = rank + 2 >= ranks[k] ? 2 * rank : rank + 2;
      return Math.min(maxRank, Math.max(guesses[k], grown));
    });
  }
}

export function roundScaled(chain: Chain, rounding: Rounding): Scaled<Train> {
  const sketched = (rounding.method ?? 'svd') !== 'svd';
  const rounded = (sketched ? roundBySketch : roundBySvd)(chain, rounding);
  const train = rounded.value;
  if (norm(train[train.length - 1].data) !== 0) return rounded;
  return { value: constantTrain(sizesOf(train), 0, chain.complex), exponent: 0 };
}

export function round(chain: Chain, rounding: Rounding): Train {
  const { value, exponent } = roundScaled(chain, rounding);
  return withExponent(value, exponent);
}

/** Orthogonal on both sides of `center`. Undefined if the norm is beyond the range of doubles. */
export function orthogonalAround(train: Train, center: number): Train | undefined {
  const right = rightOrthogonal(chainOf(train));
  const { left, size, right: rank, complex, data } = right.value[center];
  // With its right bond taken as part of its mode, the centre ends a train of its own.
  const head = [...right.value.slice(0, center), core(left, size * rank, 1, complex, data)];
  const { value, exponent } = leftOrthogonal(chainOf(head));
  const cores = [
    ...value.with(center, { ...value[center], size, right: rank }),
    ...right.value.slice(center + 1),
  ];
  const total = exponent + right.exponent;
  if (norm(cores[center].data) === 0) return cores;
  return Math.abs(total) > 980 ? undefined : withExponent(cores, total, center, Infinity);
}
