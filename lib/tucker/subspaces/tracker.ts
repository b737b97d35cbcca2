// HOOI asks for nearly the same singular vectors sweep after sweep, and a full eigendecomposition
// each time can cost more than reading the tensor. This follows them by Chebyshev-filtered subspace
// iteration (Zhou, Saad, Tiago and Chelikowsky, "Self-consistent-field calculations using
// Chebyshev-filtered subspace iteration").
import { clamp, sum } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { hermitianEigen } from '../../linalg/factorizations.js';
import { orthonormalize } from '../../linalg/orthonormalize.js';
import type { Unfolding } from '../../tensor/data.js';
import {
  ADJOINT,
  columnNorms,
  copyMatrix,
  gemm,
  leadingColumns,
  type Matrix,
  matrixLike,
  multiply,
  PLAIN,
  scaleColumns,
  setBlock,
} from '../../tensor/matrix.js';
import { combine, conjugate, norm } from '../../tensor/vectors.js';
import { guardedWidth } from './automatic.js';
import { leftVectors } from './factored.js';
import { SQUARES_NOISE, uniformMatrix } from './subspace.js';

/** By how much the residual of the start must fall. */
const REDUCTION = 1e-5;
/** How much more a filter may amplify one vector than another before they lose their independence. */
const MOST_IMBALANCE = 1e8;
/** A full eigendecomposition takes as long as this many products, per block that fits in the matrix. */
const PRODUCTS_PER_BLOCK = 20;

interface Eigenpairs {
  readonly values: Float64Array;
  readonly vectors: Matrix;
}

/** The Chebyshev polynomial of `g` that is small on [0, cut], times `block`, which it destroys. */
function filter(g: Matrix, block: Matrix, image: Matrix, cut: number, degree: number): Matrix {
  let [older, newer] = [block, image];
  combine(2 / cut, newer.data, -1, older.data, newer.data);
  for (let step = 1; step < degree; step++) {
    combine(-1, older.data, -2, newer.data, older.data);
    [older, newer] = [newer, gemm(4 / cut, g, PLAIN, newer, PLAIN, 1, older)];
  }
  return newer;
}

/** Refines a block of which the first `rank` columns are wanted. Undefined if that is too slow. */
function refine(g: Matrix, start: Matrix, rank: number): Eigenpairs | undefined {
  let productsLeft = (PRODUCTS_PER_BLOCK * g.rows) / start.columns;
  let block = start;
  let target: number | undefined;
  for (;;) {
    const basis = orthonormalize(block);
    const mixed = multiply(g, PLAIN, basis, PLAIN);
    const { values, vectors: rotation } = hermitianEigen(multiply(basis, ADJOINT, mixed, PLAIN));
    const vectors = multiply(basis, PLAIN, rotation, PLAIN);
    const image = multiply(mixed, PLAIN, rotation, PLAIN, matrixLike(mixed));
    combine(1, image.data, -1, scaleColumns(copyMatrix(vectors), values).data, mixed.data);
    const residual = norm(columnNorms(mixed).subarray(0, rank));
    target ??= Math.max(REDUCTION * residual, SQUARES_NOISE * values[0]);
    if (residual <= target) return { values, vectors };
    const cut = Math.max(values[values.length - 1], SQUARES_NOISE * values[0]);
    const growth = (value: number) => Math.acosh(Math.max(1, (2 * value) / cut - 1));
    const needed = Math.log((8 * residual) / target) / growth(values[rank - 1]);
    if (!(needed < productsLeft)) return undefined;
    const degree = Math.ceil(clamp(Math.log(MOST_IMBALANCE) / growth(values[0]) - 1, 1, needed));
    block = filter(g, vectors, image, cut, degree);
    productsLeft -= degree + PRODUCTS_PER_BLOCK / 2;
  }
}

/** Finds the leading left singular vectors of a matrix that changes little from call to call. */
export class SubspaceTracker {
  /** The last vectors found, with their guards. */
  private block: Matrix | undefined;

  constructor(private readonly random: Random) {}

  /** `current` is the best guess. `kept` is the energy that the basis captures. */
  follow(a: Unfolding, current: Matrix): { basis: Matrix; kept: number } {
    const rank = current.columns;
    const g = a.gram();
    const width = guardedWidth(rank);
    const worthwhile = 3 * width <= g.rows;
    if (worthwhile) this.block ??= uniformMatrix(a.rows, width, a.complex, this.random);
    const start = this.block && this.shortSide(a, setBlock(this.block, 0, 0, current));
    const { values, vectors } = (start && refine(g, start, rank)) ?? hermitianEigen(g);
    const found = leftVectors(a, vectors, worthwhile ? width : rank);
    if (worthwhile) this.block = found;
    return { basis: leadingColumns(found, rank), kept: sum(values.subarray(0, rank)) };
  }

  private shortSide(a: Unfolding, left: Matrix): Matrix {
    if (a.rows <= a.columns) return left;
    const right = a.sumRows(left);
    if (a.complex) conjugate(right.data);
    return right;
  }
}
