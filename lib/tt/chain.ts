// Sums and products of trains are never formed: norms, rounding and sketches only need to push a
// matrix through one core at a time, which costs far less than the core of the product would.

import { type Complex, sum } from '../core/numbers.js';
import { denseSpace } from '../linalg/vector-space.js';
import {
  ADJOINT,
  columnRange,
  copyMatrix,
  identity,
  type Matrix,
  multiply,
  PLAIN,
} from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import { addScaled, norm } from '../tensor/vectors.js';
import { rowFactor } from './bases.js';
import {
  type Core,
  fromTall,
  mirror,
  mirrorCore,
  ranksOf,
  sizesOf,
  type Train,
  tall,
  unit,
  wide,
  withColumns,
} from './cores.js';
import { extractExponent, type Scaled, timesPowerOfTwo } from './exponents.js';
import { type Operator, openProduct } from './packed-core.js';
import { joinColumns, scoped, temporary, temporaryArray, times } from './workspace.js';

/** A train that may exist only as a formula. */
export interface Chain {
  readonly shape: Shape;
  readonly ranks: Shape;
  readonly complex: boolean;
  /** `carry` (s × left rank) times core k, as an (s · size) × right rank temporary. */
  absorb(k: number, carry: Matrix): Matrix;
  /** The same with its modes in the opposite order. */
  mirrored(): Chain;
}

/** Completes a chain, so that it and its mirror image are each made once. */
function withMirror(
  own: Omit<Chain, 'mirrored'>,
  makeMirror: () => Omit<Chain, 'mirrored'>,
): Chain {
  let image: Chain | undefined;
  const chain: Chain = {
    ...own,
    mirrored() {
      image ??= { ...makeMirror(), mirrored: () => chain };
      return image;
    },
  };
  return chain;
}

const mirrors = new WeakMap<Operator, Operator>();

/** `mirror`, remembered, so that an operator's mirror image is packed only once. */
export function mirrorOperator(a: Operator): Operator {
  const image = mirrors.get(a) ?? mirror(a);
  mirrors.set(a, image).set(image, a);
  return image;
}

export function chainOf(x: Train): Chain {
  const [shape, ranks, { complex }] = [sizesOf(x), ranksOf(x), x[0]];
  const through = (carry: Matrix, c: Core) =>
    withColumns(times(carry, PLAIN, wide(c), PLAIN), c.right);
  const own = { shape, ranks, complex, absorb: (k: number, carry: Matrix) => through(carry, x[k]) };
  // Turning each core as it is needed costs less than the fresh memory of a mirrored copy.
  const absorb = (k: number, carry: Matrix) => {
    const c = x[x.length - 1 - k];
    return through(carry, mirrorCore(c, temporaryArray(c.data.length)));
  };
  const image = { shape: shape.toReversed(), ranks: ranks.toReversed(), complex, absorb };
  return withMirror(own, () => image);
}

/** a · x. A bond is the pair of the operator's index and the train's. */
export function productChain(a: Operator, x: Train): Chain {
  const own = {
    shape: a.map((c) => c.rows),
    ranks: [1, ...a.map((c, k) => c.right * x[k].right)],
    complex: x[0].complex,
    absorb: (k: number, carry: Matrix) => openProduct(carry, a[k], tall(x[k])),
  };
  return withMirror(own, () => productChain(mirrorOperator(a), mirror(x)));
}

export function hadamardChain(x: Train, y: Train): Chain {
  const diagonal = x.map((c) => ({ ...c, rows: c.size, columns: c.size, diagonal: true }));
  return productChain(diagonal, y);
}

export type Weight = number | Complex;

/** Σ weights[i] · terms[i]. A bond lists those of the terms in turn. */
export function sumChain(
  terms: readonly Chain[],
  weights: readonly Weight[] = terms.map(() => 1),
  weightedMode = 0,
): Chain {
  const { shape, complex } = terms[0];
  const last = shape.length - 1;
  const ranks = [1, ...shape.map((_, k) => (k < last ? sum(terms.map((t) => t.ranks[k + 1])) : 1))];
  const absorb = (k: number, carry: Matrix) => {
    let column = 0;
    const blocks = terms.map((term, i) => {
      const width = term.ranks[k];
      const part =
        k === 0 ? carry : columnRange(carry, column, width, temporary(carry.rows, width, complex));
      column += width;
      const block = term.absorb(k, part);
      if (k !== weightedMode || weights[i] === 1) return block;
      denseSpace(block.data.length).combine(weights[i], block.data, 0, block.data);
      return block;
    });
    if (k < last) return joinColumns(blocks);
    for (const block of blocks.slice(1)) addScaled(blocks[0].data, 1, block.data);
    return blocks[0];
  };
  const images = () => terms.map((term) => term.mirrored());
  return withMirror({ shape, ranks, complex, absorb }, () =>
    sumChain(images(), weights, last - weightedMode),
  );
}

function differenceChain(x: Chain, y: Chain): Chain {
  return sumChain([x, y], [1, -1]);
}

/** b − a · x. */
export function residualChain(a: Operator, x: Train, b: Chain): Chain {
  return differenceChain(b, productChain(a, x));
}

/** The cores themselves, at full rank. */
export function formCores(chain: Chain): Train {
  return chain.shape.map((size, k) =>
    scoped(() =>
      fromTall(copyMatrix(chain.absorb(k, identity(chain.ranks[k], chain.complex))), size),
    ),
  );
}

/**
 * Pushes a matrix through the chain; `reduce` makes a new, smaller one after each core. Returns the
 * matrix at each bond, the two ends included, with the power of two taken out of it so far.
 */
export function carries(
  chain: Chain,
  reduce: (absorbed: Matrix, k: number) => Matrix,
): Scaled<Matrix>[] {
  const found = [{ value: unit(chain.complex), exponent: 0 }];
  for (let k = 0; k < chain.shape.length; k++) {
    const { value, exponent } = found[k];
    scoped(() => {
      const absorbed = chain.absorb(k, value);
      const before = extractExponent(absorbed.data);
      const next = reduce(absorbed, k);
      found.push({ value: next, exponent: exponent + before + extractExponent(next.data) });
    });
  }
  return found;
}

/** Projects the chain, core by core, on the bases that `basisOf` picks. The last core has the norm. */
export function project(
  chain: Chain,
  basisOf: (absorbed: Matrix, k: number) => Matrix,
): Scaled<Train> {
  const { shape } = chain;
  const last = shape.length - 1;
  const cores: Core[] = [];
  const { value, exponent } = carries(chain, (absorbed, k) => {
    if (k === last) return copyMatrix(absorbed);
    const basis = basisOf(absorbed, k);
    cores.push(fromTall(basis, shape[k]));
    return multiply(basis, ADJOINT, absorbed, PLAIN);
  })[shape.length];
  return { value: [...cores, fromTall(value, shape[last])], exponent };
}

/** Takes factors found on the mirrored chain, and gives the one to the right of core k. */
export function rightOf(factors: readonly Scaled<Matrix>[], k: number): Matrix {
  return factors[factors.length - 2 - k].value;
}

/** At each bond, the R of a QR factorisation of the chain's left part. */
export function triangles(chain: Chain): Scaled<Matrix>[] {
  return carries(chain, rowFactor);
}

/** At each bond, the inner products of the left parts of `test` with those of the chain. */
export function overlaps(test: Train, chain: Chain): Scaled<Matrix>[] {
  return carries(chain, (absorbed, k) => multiply(tall(test[k]), ADJOINT, absorbed, PLAIN));
}

/** By orthogonalisation, which unlike an inner product is accurate for a small difference. */
export function scaledNorm(chain: Chain): Scaled<number> {
  const { value, exponent } = triangles(chain)[chain.shape.length];
  return { value: norm(value.data), exponent };
}

export function chainNorm(chain: Chain): number {
  const { value, exponent } = scaledNorm(chain);
  return timesPowerOfTwo(value, exponent);
}

/** ‖x − reference‖ / ‖reference‖, whatever their size; 0 if both are zero. */
export function relativeDistance(x: Train, reference: Train): number {
  const size = scaledNorm(chainOf(reference));
  const gap = scaledNorm(differenceChain(chainOf(x), chainOf(reference)));
  if (gap.value === 0) return 0;
  return timesPowerOfTwo(gap.value / size.value, gap.exponent - size.exponent);
}

/** Conjugates `test`. */
export function scaledDot(test: Train, chain: Chain): Scaled<Complex> {
  const { value, exponent } = overlaps(test, chain)[test.length];
  return { value: { re: value.data[0], im: chain.complex ? value.data[1] : 0 }, exponent };
}

export function chainDot(test: Train, chain: Chain): Complex {
  const { value, exponent } = scaledDot(test, chain);
  return { re: timesPowerOfTwo(value.re, exponent), im: timesPowerOfTwo(value.im, exponent) };
}
