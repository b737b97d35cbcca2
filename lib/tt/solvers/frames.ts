// The state that every alternating method shares: an iterate, and the projections of the system
// onto the orthonormal frames of its cores.
import { unitScale } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { ADJOINT, gemm, type Matrix, multiply, PLAIN, TRANSPOSE } from '../../tensor/matrix.js';
import type { Shape } from '../../tensor/shape.js';
import { norm, scale } from '../../tensor/vectors.js';
import { addBlock } from '../assembly.js';
import { type Chain, chainOf, mirrorOperator } from '../chain.js';
import {
  type Core,
  feasibleRanks,
  fromTall,
  fromWide,
  mirror,
  randomTrain,
  sizesOf,
  type Train,
  tall,
  unit,
  wide,
} from '../cores.js';
import { withExponent } from '../exponents.js';
import { localProduct, nextEnvironment, type Operator } from '../packed-core.js';
import { leftOrthogonal } from '../rounding.js';
import { scoped, times } from '../workspace.js';
import { LocalSystem } from './local-system.js';

/** What one side of a bond gives when test vectors meet A·x, and when they meet b. */
export interface Environment {
  readonly operator: Matrix;
  readonly rhs: Matrix;
}

export function outerEnvironments(modes: number, complex: boolean): Environment[] {
  return Array(modes + 1).fill({ operator: unit(complex), rhs: unit(complex) });
}

/** Scales both parts alike, for test vectors whose length does not matter. */
export function normalize(environment: Environment): Environment {
  const parts = [environment.operator.data, environment.rhs.data];
  const factor = unitScale(Math.max(...parts.map(norm)));
  for (const part of parts) scale(part, factor);
  return environment;
}

/** The same tensor, with random right frames added up to `rank`. */
export function padded(x: Train, rank: number | Shape, random: Random): Train {
  const ranks = feasibleRanks(sizesOf(x), rank).map((wanted, k) =>
    Math.max(wanted, x[k]?.left ?? 1),
  );
  return randomTrain(sizesOf(x), ranks, x[0].complex, random).map((c, k) => {
    c.data.fill(0, 0, (c.data.length / c.left) * x[k].left);
    addBlock(c, 0, 0, x[k]);
    return c;
  });
}

/**
 * A sweep always runs from left to right, and `turn` then mirrors everything. Before a sweep, the
 * first core holds the norm and every environment is a right one; the sweep replaces them by left ones.
 */
export class Frames {
  x: Core[] = [];
  environments: Environment[];
  private mirrored = false;

  constructor(
    public a: Operator,
    public b: Chain,
    start: Train,
  ) {
    this.environments = outerEnvironments(a.length, b.complex);
    this.reset(chainOf(start));
  }

  /** The iterate, in the original order of modes. */
  get iterate(): Train {
    return this.mirrored ? mirror(this.x) : [...this.x];
  }

  /** Starts afresh from `x`, given in the present order of modes. Its spare ranks stay in the frames. */
  reset(x: Chain): void {
    const { value, exponent } = leftOrthogonal(x.mirrored());
    // Only the direction of a start matters, if its size is out of all proportion.
    const cores =
      Math.abs(exponent) > 500 ? value : withExponent(value, exponent, undefined, Infinity);
    this.turn([...cores]);
    for (let k = 0; k + 1 < cores.length; k++) this.setBasis(k, tall(cores[k]));
    this.turn();
  }

  turn(x = mirror(this.x)): void {
    this.x = x;
    this.a = mirrorOperator(this.a);
    this.b = this.b.mirrored();
    this.environments.reverse();
    this.mirrored = !this.mirrored;
  }

  /** The environment past core k, for test vectors that continue those of `left` by `test`. */
  advance(left: Environment, k: number, test: Matrix): Environment {
    return scoped(() => ({
      operator: nextEnvironment(left.operator, this.a[k], tall(this.x[k]), test),
      rhs: multiply(test, ADJOINT, this.b.absorb(k, left.rhs), PLAIN),
    }));
  }

  /** Makes `basis` core k, and the environment after it a left one. */
  setBasis(k: number, basis: Matrix): void {
    this.x[k] = fromTall(basis, this.x[k].size);
    this.environments[k + 1] = this.advance(this.environments[k], k, basis);
  }

  /** Multiplies `carry` into the core after k. */
  passOn(k: number, carry: Matrix): void {
    const next = this.x[k + 1];
    this.x[k + 1] = fromWide(multiply(carry, PLAIN, wide(next), PLAIN), next.size);
  }

  /** The Galerkin system for `width` cores from k on. Temporary. */
  localSystem(k: number, width: number): LocalSystem {
    const [left, right] = [this.environments[k], this.environments[k + width]];
    let open = left.rhs;
    for (let i = k; i < k + width; i++) open = this.b.absorb(i, open);
    const rhs = times(open, PLAIN, right.rhs, TRANSPOSE);
    return new LocalSystem(left.operator, this.a.slice(k, k + width), right.operator, rhs);
  }

  /** A·x − b between two environments, with `values` in place of core k. Temporary. */
  projectedResidual(left: Environment, k: number, values: Matrix, right: Environment): Matrix {
    const image = localProduct(left.operator, [this.a[k]], right.operator, values);
    return gemm(-1, this.b.absorb(k, left.rhs), PLAIN, right.rhs, TRANSPOSE, 1, image);
  }
}
