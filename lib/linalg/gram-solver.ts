import { native } from '../native/addon.js';
import {
  adjoint,
  CONJUGATE,
  copyMatrix,
  diagonalOf,
  gram,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  scaleColumns,
  scaleRows,
  TRANSPOSE,
} from '../tensor/matrix.js';
import { hermitianEigen } from './factorizations.js';

/**
 * Solves the normal equations X · conj(G) = B of a least-squares problem whose Gram matrix G may be
 * singular. It keeps W with G⁺ = Wᴴ·W and applies the two halves in turn: two fast products, with
 * the accuracy of triangular solves, where one product with G⁺ would square the error.
 */
export class GramSolver {
  private readonly root: Matrix;
  private halfway: Float64Array = new Float64Array(0);

  constructor(size: number, complex: boolean) {
    this.root = matrix(size, size, complex);
  }

  factor(normal: Matrix): this {
    const negligible = 4 * normal.rows * Number.EPSILON;
    if (
      native.inverseCholesky(normal.complex, normal.rows, normal.data, this.root.data) > negligible
    )
      return this;
    // Equilibrating first keeps a small but independent column from being taken for noise.
    const scales = diagonalOf(normal).map((entry) => (entry > 1e-290 ? 1 / Math.sqrt(entry) : 0));
    const { values, vectors } = hermitianEigen(
      scaleRows(scaleColumns(copyMatrix(normal), scales), scales),
    );
    const weights = values.map((value) =>
      value > negligible * values[0] ? 1 / Math.sqrt(value) : 0,
    );
    adjoint(scaleRows(scaleColumns(vectors, weights), scales), this.root);
    return this;
  }

  /** out = G⁺. */
  inverse(out: Matrix): Matrix {
    return gram(this.root, out);
  }

  /** out = b · conj(G)⁺; `out` may be `b`. */
  solve(b: Matrix, out: Matrix): Matrix {
    if (this.halfway.length < b.data.length) this.halfway = new Float64Array(b.data.length);
    const halfway = { ...b, data: this.halfway };
    return multiply(
      multiply(b, PLAIN, this.root, TRANSPOSE, halfway),
      PLAIN,
      this.root,
      CONJUGATE,
      out,
    );
  }
}
