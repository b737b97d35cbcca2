// A linear system at a safe scale, and the record of its best iterate.
import type { Monitor } from '../../core/monitor.js';
import { norm } from '../../tensor/vectors.js';
import { type Chain, chainNorm, chainOf, residualChain, triangles } from '../chain.js';
import type { Core, Train } from '../cores.js';
import { scaledCore, timesPowerOfTwo } from '../exponents.js';
import type { Operator } from '../packed-core.js';
import type { SolveMeasures } from './options.js';

/** Partial products within this many binary orders of 1 are left as they are. */
const BALANCED_ORDERS = 48;

/**
 * Scales cores by powers of two, which rounds nothing, so that every partial product has a size near
 * 1. The size is the norm, divided by the root of `weightOf` for each core.
 */
export function balance<C extends Core>(train: readonly C[], weightOf: (c: C) => number = () => 1) {
  const factors = triangles(chainOf(train));
  let [weight, exponent, orders] = [0, 0, 0];
  const cores = train.map((c, k) => {
    weight += Math.log2(weightOf(c)) / 2;
    orders = factors[k + 1].exponent + Math.log2(norm(factors[k + 1].value.data)) - weight;
    const excess = Math.round(orders) - exponent;
    if (!Number.isFinite(excess) || Math.abs(excess) <= BALANCED_ORDERS) return c;
    exponent += excess;
    return scaledCore(c, timesPowerOfTwo(1, -excess));
  });
  return { cores, exponent, size: 2 ** (orders - exponent) };
}

export class LinearSystem {
  readonly a: Operator;
  readonly b: Train;
  readonly rhs: Chain;
  readonly rhsNorm: number;
  /** The root mean square of the operator's singular values. */
  readonly operatorSize: number;
  /** The original system's solution is this one's times 2^exponent. */
  readonly exponent: number;

  constructor(a: Operator, b: Train) {
    const [operator, rhs] = [balance(a, (c) => c.rows), balance(b)];
    this.a = operator.cores;
    this.b = rhs.cores;
    this.rhs = chainOf(this.b);
    this.rhsNorm = rhs.size;
    this.operatorSize = operator.size;
    this.exponent = rhs.exponent - operator.exponent;
  }

  get complex(): boolean {
    return this.rhs.complex;
  }

  residualOf(x: Train): number {
    return chainNorm(residualChain(this.a, x, this.rhs)) / this.rhsNorm;
  }

  /** About the least relative residual that a solution of this norm can have in double precision. */
  roundingLevel(solutionNorm: number): number {
    return Number.EPSILON * (1 + (this.operatorSize * solutionNorm) / this.rhsNorm);
  }
}

export interface Iterate {
  readonly x: Train;
  /** The true one. */
  readonly residual: number;
  readonly backwardError?: number;
}

/** What a method works on and reports to. */
export class Run {
  best: Iterate | undefined;

  constructor(
    readonly system: LinearSystem,
    readonly monitor: Monitor<SolveMeasures>,
    readonly maxRank: number,
    readonly seed: number,
  ) {}

  get tolerance(): number {
    return this.monitor.limits.tolerance;
  }

  /** Keeps the iterate if it is the best so far. */
  offer(iterate: Iterate): Iterate {
    if (!(this.best !== undefined && this.best.residual < iterate.residual)) this.best = iterate;
    return iterate;
  }

  assess(x: Train): Iterate {
    const residual = this.system.residualOf(x);
    return this.offer({ x, residual: Number.isNaN(residual) ? Infinity : residual });
  }

  /** Why the residual can fall no further, if rounding error or the rank cap is the reason. */
  limitReached(rank: number, solutionNorm: number): string | undefined {
    const level = this.system.roundingLevel(solutionNorm);
    if ((this.best?.residual ?? Infinity) <= 30 * Math.sqrt(this.system.a.length) * level) {
      return `rounding error forbids much less for this operator and solution (${level.toExponential(0)} per step). Raise the tolerance, or check that the operator is not singular`;
    }
    if (rank < this.maxRank) return undefined;
    return `the ranks have reached maxRank, ${this.maxRank}. Raise maxRank or the tolerance`;
  }

  stall(reason: string): void {
    const reached = this.best?.residual.toExponential(2);
    this.monitor.stop('stalled', `The residual stopped falling at ${reached}: ${reason}.`);
  }
}
