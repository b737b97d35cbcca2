// Rounding from Gram matrices (Al Daas, Ballard and Manning, "Parallel tensor train rounding using
// Gram SVD"). It is nearly all matrix products, but it squares the singular values, so it keeps an
// account of its rounding error and declines where that could hide part of the error allowed.
import { sum } from '../core/numbers.js';
import { cholesky, hermitianEigen } from '../linalg/factorizations.js';
import { truncationRank } from '../linalg/truncation.js';
import { native } from '../native/addon.js';
import {
  ADJOINT,
  addToDiagonal,
  adjoint,
  CONJUGATE,
  columnNorms,
  diagonalOf,
  leadingColumns,
  type Matrix,
  matrix,
  matrixLike,
  PLAIN,
  TRANSPOSE,
} from '../tensor/matrix.js';
import { dot } from '../tensor/vectors.js';
import { columnBasis, rowFactor } from './bases.js';
import { type Chain, carries, project, rightOf } from './chain.js';
import type { Train } from './cores.js';
import type { Scaled } from './exponents.js';
import { temporary, temporaryCopy, times } from './workspace.js';

/** Of an entry of a Gram matrix, relative to the lengths of its two columns. */
const GRAM_ERROR = 4 * Number.EPSILON;
/** Below this, products of squared lengths could vanish. */
const LEAST_SQUARE = 1e-100;

function semidefiniteFactor(a: Matrix, least: number, relative: boolean, out: Matrix): Matrix {
  const rank = native.pivotedCholesky(a.complex, a.rows, a.data, least, relative, out.data);
  return matrix(rank, a.rows, a.complex, out.data);
}

function gramFactor(absorbed: Matrix): Matrix {
  if (absorbed.rows <= absorbed.columns) return rowFactor(absorbed);
  const gram = times(absorbed, ADJOINT, absorbed, PLAIN);
  if (!diagonalOf(gram).every((square) => square > LEAST_SQUARE && square < Infinity))
    return rowFactor(absorbed);
  return semidefiniteFactor(gram, GRAM_ERROR, true, matrixLike(gram));
}

/** Columns that span the right singular vectors of `root`, less a tail whose squares are within `budget`. */
function leadingDirections(root: Matrix, budget: number, maxRank: number): Matrix {
  const products = times(root, PLAIN, root, ADJOINT);
  const shifted = addToDiagonal(temporaryCopy(products), -budget);
  const nothingToDrop = root.rows <= maxRank && cholesky(shifted, temporaryCopy(shifted));
  if (nothingToDrop) return adjoint(root, temporary(root.columns, root.rows, root.complex));
  const { values, vectors } = hermitianEigen(products);
  const sizes = values.map((value) => Math.sqrt(Math.abs(value)));
  const { rank } = truncationRank(sizes, { maxDropped: Math.sqrt(budget), maxRank });
  return times(root, ADJOINT, leadingColumns(vectors, rank), PLAIN);
}

/** `share` is the relative error allowed at each bond. Undefined if it cannot be vouched for. */
export function roundByGram(
  chain: Chain,
  share: number,
  maxRank = Infinity,
): Scaled<Train> | undefined {
  const reserve = Math.min(share ** 2 / 2, share ** 2 / 100 + 250 * GRAM_ERROR);
  if (GRAM_ERROR * Math.sqrt(chain.shape.length) > reserve) return undefined;
  const factors = carries(chain.mirrored(), gramFactor);
  let uncertainty = 0;
  const rounded = project(chain, (absorbed, k) => {
    const right = rightOf(factors, k);
    const left = times(absorbed, ADJOINT, absorbed, PLAIN);
    const gram = times(times(right, CONJUGATE, left, PLAIN), PLAIN, right, TRANSPOSE);
    const total = sum(diagonalOf(gram));
    // The terms of the bond's sum, which exceed the total by as much as they cancel.
    const terms = dot(
      diagonalOf(left),
      columnNorms(right).map((size) => size * size),
    );
    uncertainty =
      total > LEAST_SQUARE ? Math.hypot(uncertainty, (GRAM_ERROR * terms) / total) : Infinity;
    if (!(uncertainty <= reserve)) return columnBasis(leadingColumns(absorbed, 1));
    const allowed = (share ** 2 - reserve) * total;
    // Pivoting sheds what is far below the cut, so that the eigenproblem is small.
    const least = Math.min(allowed / 16, 1e3 * GRAM_ERROR * total) / gram.rows;
    const root = semidefiniteFactor(
      gram,
      least,
      false,
      temporary(gram.rows, gram.rows, gram.complex),
    );
    const budget = allowed - least * (gram.rows - root.rows);
    const directions = leadingDirections(root, budget, Math.min(maxRank, absorbed.rows));
    return columnBasis(times(absorbed, PLAIN, times(right, TRANSPOSE, directions, PLAIN), PLAIN));
  });
  return uncertainty <= reserve ? rounded : undefined;
}
