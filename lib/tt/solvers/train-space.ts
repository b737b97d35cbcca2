// Trains as the vectors of a Krylov method. A sum stays a list of terms until it is compressed, so a
// whole pass of Gram-Schmidt is exact and is rounded once (Coulaud, Giraud and Iannacito, "A robust
// GMRES algorithm in Tensor Train format").
import { modulus, multiplyAdd, scaled, ZERO } from '../../core/complex.js';
import { type Complex, sum } from '../../core/numbers.js';
import type { VectorSpace } from '../../linalg/vector-space.js';
import { norm } from '../../tensor/vectors.js';
import { type Chain, chainDot, chainNorm, chainOf, sumChain } from '../chain.js';
import { feasibleRanks, type Train } from '../cores.js';
import { timesPowerOfTwo, withExponent } from '../exponents.js';
import { type Rounding, roundScaled } from '../rounding.js';

/** A train, with what is worth remembering about it. */
export interface Term {
  readonly train: Train;
  readonly chain: Chain;
  readonly norm: number;
  readonly overlaps: WeakMap<Term, Complex>;
}

export type TrainSum = readonly { readonly weight: Complex; readonly term: Term }[];

export function single(train: Train, size = chainNorm(chainOf(train))): TrainSum {
  const term = { train, chain: chainOf(train), norm: size, overlaps: new WeakMap() };
  return [{ weight: { re: 1, im: 0 }, term }];
}

/** Of at least one term. */
export function chainOfSum(x: TrainSum): Chain {
  return sumChain(
    x.map(({ term }) => term.chain),
    x.map(({ weight }) => weight),
  );
}

export const normBound = (x: TrainSum): number =>
  sum(x.map(({ weight, term }) => modulus(weight) * term.norm));

function overlap(x: Term, y: Term): Complex {
  const known = x.overlaps.get(y) ?? chainDot(x.train, y.chain);
  x.overlaps.set(y, known);
  return known;
}

export class TrainSpace implements VectorSpace<TrainSum> {
  /** The relative error of each compression. */
  maxError = 0;
  /** Whether a compression has reached the rank cap. */
  capped = false;

  constructor(
    private readonly method: 'auto' | 'svd' | 'randomized',
    readonly maxRank: number,
    private seed: number,
  ) {}

  zero(): TrainSum {
    return [];
  }

  copy(x: TrainSum): TrainSum {
    return x;
  }

  norm(x: TrainSum): number {
    return x.length <= 1 ? normBound(x) : chainNorm(chainOfSum(x));
  }

  dot(x: TrainSum, y: TrainSum): Complex {
    let total = ZERO;
    for (const { weight, term } of x) {
      const inner = y.reduce(
        (part, other) => multiplyAdd(other.weight, overlap(term, other.term), part),
        ZERO,
      );
      total = multiplyAdd({ re: weight.re, im: -weight.im }, inner, total);
    }
    return total;
  }

  combine(alpha: number | Complex, x: TrainSum, beta: number, y: TrainSum): TrainSum {
    const factor = typeof alpha === 'number' ? { re: alpha, im: 0 } : alpha;
    return [
      ...(beta === 0 ? [] : y.map(({ weight, term }) => ({ weight: scaled(weight, beta), term }))),
      ...x.map(({ weight, term }) => ({ weight: multiplyAdd(factor, weight), term })),
    ];
  }

  compress(x: TrainSum): TrainSum {
    return x.length <= 1 ? x : this.round(chainOfSum(x), x);
  }

  /** How to round a chain with these ranks, if the result should have ranks near those of `like`. */
  roundingFor(ranks: readonly number[], like: TrainSum, maxError = this.maxError): Rounding {
    const expectedRanks = ranks.map(
      (_, k) => 2 + Math.ceil(1.15 * Math.max(1, ...like.map(({ term }) => term.chain.ranks[k]))),
    );
    const sketches =
      this.method === 'auto'
        ? Math.max(...ranks) > 2 * (Math.max(...expectedRanks) + 8)
        : this.method === 'randomized';
    return {
      maxError,
      maxRank: this.maxRank,
      method: sketches ? 'randomized' : 'svd',
      seed: this.seed++ % 2 ** 32,
      expectedRanks,
    };
  }

  round(chain: Chain, like: TrainSum, maxError = this.maxError): TrainSum {
    const { value, exponent } = roundScaled(chain, this.roundingFor(chain.ranks, like, maxError));
    const most = feasibleRanks(chain.shape, Infinity);
    this.capped ||= value.some((c, k) => c.right >= this.maxRank && c.right < most[k + 1]);
    const size = timesPowerOfTwo(norm(value[value.length - 1].data), exponent);
    return single(withExponent(value, exponent), size);
  }
}
