// The routes that reduce an unfolding to a small square matrix and factor that.
import { hermitianEigen, svd } from '../../linalg/factorizations.js';
import { completeBasis } from '../../linalg/orthonormalize.js';
import type { Unfolding } from '../../tensor/data.js';
import { adjoint, copyMatrix, leadingColumns, type Matrix } from '../../tensor/matrix.js';
import { conjugate } from '../../tensor/vectors.js';
import { chooseRank, SQUARES_NOISE, type Subspace, type SubspaceProblem } from './subspace.js';

/** `rank` left singular vectors, from the singular vectors of the shorter side. */
export function leftVectors(a: Unfolding, vectors: Matrix, rank: number): Matrix {
  const leading = leadingColumns(vectors, Math.min(rank, vectors.columns));
  if (a.rows <= a.columns) return leading;
  const weights = copyMatrix(leading);
  if (a.complex) conjugate(weights.data);
  return completeBasis(a.sumColumns(weights), rank);
}

/** By the SVD of the unfolding's R factor: as accurate as an SVD of the unfolding itself. */
export function directSubspace(problem: SubspaceProblem): Subspace {
  const { values, vh } = svd(problem.a.triangle());
  const { rank, dropped } = chooseRank(problem, values);
  return { basis: leftVectors(problem.a, adjoint(vh), rank), dropped };
}

/** By the eigenvectors of the Gram matrix. Singular values below 1e-8 of the largest are lost. */
export function gramSubspace(problem: SubspaceProblem): Subspace & { values: Float64Array } {
  const eigen = hermitianEigen(problem.a.gram());
  const values = eigen.values.map((value) => Math.sqrt(Math.max(0, value)));
  const { rank, dropped } = chooseRank(problem, values, SQUARES_NOISE * problem.energy);
  return { basis: leftVectors(problem.a, eigen.vectors, rank), dropped, values };
}
