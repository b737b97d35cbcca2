// Linear sketches of trains. Bucci, Palitta and Robol, "Randomized sketched TT-GMRES for linear
// systems with tensor structure"; Kressner, Vandereycken and Voorhaar, "Streaming tensor train approximation".
import { product } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { leastSquares } from '../../linalg/least-squares.js';
import { native } from '../../native/addon.js';
import { type Matrix, matrix, multiply, PLAIN, partsOf, TRANSPOSE } from '../../tensor/matrix.js';
import type { Shape } from '../../tensor/shape.js';
import { allocate, scale } from '../../tensor/vectors.js';
import { type Chain, carries, overlaps } from '../chain.js';
import { feasibleRanks, fromWide, randomTrain, type Train } from '../cores.js';
import { timesPowerOfTwo } from '../exponents.js';
import { scoped } from '../workspace.js';

/** A random map to short dense vectors that keeps lengths on average. */
export interface Embedding {
  readonly size: number;
  /** The Gaussian matrix of each mode. */
  readonly factors: readonly Matrix[];
  apply(chain: Chain): Float64Array;
}

function gaussians(rows: Shape, shape: Shape, random: Random): Matrix[] {
  return shape.map((size, k) =>
    matrix(rows[k], size, false, random.fillNormal(allocate(rows[k] * size))),
  );
}

function finish(
  chain: Chain,
  size: number,
  reduce: (absorbed: Matrix, k: number) => Matrix,
): Float64Array {
  const { value, exponent } = carries(chain, reduce)[chain.shape.length];
  return scale(value.data, timesPowerOfTwo(1 / Math.sqrt(size), exponent));
}

/** out[b, r, :] = Σ factor[r, i] · absorbed[b, i, :]. A real factor treats complex entries as pairs. */
function applyFactor(factor: Matrix, absorbed: Matrix): Matrix {
  const batches = absorbed.rows / factor.columns;
  const out = matrix(batches * factor.rows, absorbed.columns, absorbed.complex);
  const width = absorbed.columns * partsOf(absorbed.complex);
  native.tensorTimesMatrix(
    false,
    batches,
    factor.columns,
    width,
    factor.rows,
    absorbed.data,
    factor.data,
    PLAIN,
    1,
    out.data,
  );
  return out;
}

/** Row j is the Kronecker product of row j of each factor. */
export function khatriRaoEmbedding(shape: Shape, size: number, random: Random): Embedding {
  const factors = gaussians(
    shape.map(() => size),
    shape,
    random,
  );
  const reduce = (absorbed: Matrix, k: number) => {
    if (k === 0) return applyFactor(factors[0], absorbed);
    const out = matrix(size, absorbed.columns, absorbed.complex);
    const [n, width] = [shape[k], absorbed.columns * partsOf(absorbed.complex)];
    for (let j = 0; j < size; j++) {
      const [row, slice] = [factors[k].data.subarray(j * n), absorbed.data.subarray(j * n * width)];
      native.gemm(false, 1, width, n, 1, row, PLAIN, slice, PLAIN, 0, out.data.subarray(j * width));
    }
    return out;
  };
  return { size, factors, apply: (chain) => finish(chain, size, reduce) };
}

/** The Kronecker product of the factors, with at least `least` rows if the modes allow it. */
export function kroneckerEmbedding(shape: Shape, least: number, random: Random): Embedding {
  const rows = shape.map(() => 1);
  while (product(rows) < least) rows[rows.indexOf(Math.min(...rows))]++;
  const factors = gaussians(rows, shape, random);
  const size = product(rows);
  return {
    size,
    factors,
    apply: (chain) => finish(chain, size, (absorbed, k) => applyFactor(factors[k], absorbed)),
  };
}

const OVERSAMPLING = 20;
/** Without a cutoff, the pseudoinverse turns rounding error into an error of order 1. */
const CUTOFF = 1e-14;

/** Sketches that are linear in the train, and from which a train of up to the given rank comes back. */
export class StreamingSketch {
  readonly length: number;
  private readonly left: Train;
  private readonly mirroredRight: Train;
  private readonly rightRanks: Shape;

  constructor(
    private readonly shape: Shape,
    rank: number,
    private readonly complex: boolean,
    random: Random,
  ) {
    const inner = (k: number) => k % shape.length !== 0;
    this.rightRanks = feasibleRanks(shape, rank).map((most, k) =>
      inner(k) ? Math.min(rank, most + 2) : 1,
    );
    const leftRanks = this.rightRanks.map((size, k) => (inner(k) ? size + OVERSAMPLING : 1));
    this.left = randomTrain(shape, leftRanks, complex, random);
    this.mirroredRight = randomTrain(
      shape.toReversed(),
      this.rightRanks.toReversed(),
      complex,
      random,
    );
    const entries = shape.reduce(
      (total, size, k) =>
        total + leftRanks[k] * (this.rightRanks[k] + size * this.rightRanks[k + 1]),
      0,
    );
    this.length = entries * partsOf(complex);
  }

  of(chain: Chain): Float64Array {
    const lefts = overlaps(this.left, chain);
    const rights = overlaps(this.mirroredRight, chain.mirrored()).reverse();
    const sketch = allocate(this.length, 'A streaming sketch');
    for (const [k, { omega, psi }] of this.blocksOf(sketch).entries()) {
      const close = (open: Matrix, bond: number, out: Matrix) => {
        multiply(open, PLAIN, rights[bond].value, TRANSPOSE, {
          ...out,
          rows: open.rows,
          columns: rights[bond].value.rows,
        });
        scale(out.data, timesPowerOfTwo(1, lefts[k].exponent + rights[bond].exponent));
      };
      if (k > 0) close(lefts[k].value, k, omega);
      scoped(() => close(chain.absorb(k, lefts[k].value), k + 1, psi));
    }
    return sketch;
  }

  recover(sketch: Float64Array): Train {
    return this.blocksOf(sketch).map(({ omega, psi }, k) =>
      fromWide(k === 0 ? psi : leastSquares(omega, psi, CUTOFF), this.shape[k]),
    );
  }

  /** Per core, the sketch of the bond before it and that of the core, as views. */
  private blocksOf(sketch: Float64Array): { omega: Matrix; psi: Matrix }[] {
    let at = 0;
    const next = (rows: number, columns: number) => {
      const block = matrix(rows, columns, this.complex, sketch.subarray(at));
      at += block.data.length;
      return block;
    };
    return this.left.map(({ left, size }, k) => ({
      omega: next(left, this.rightRanks[k]),
      psi: next(left, size * this.rightRanks[k + 1]),
    }));
  }
}
