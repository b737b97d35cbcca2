// Extended Krylov projection (KPIK): Simoncini, "A new iterative method for solving large-scale
// Lyapunov matrix equations", in its form for Sylvester equations.
import { LowrankError } from '../core/errors.js';
import { native } from '../native/addon.js';
import {
  columnNorms,
  copyMatrix,
  gemm,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  rowRange,
  scaleColumns,
  setBlock,
  TRANSPOSE,
} from '../tensor/matrix.js';
import { norm } from '../tensor/vectors.js';
import { qrTriangle, svd } from './factorizations.js';
import { orthonormalize } from './orthonormalize.js';

/** A real, positive real matrix, by what it and its inverse do to columns. Each returns a new matrix. */
export interface Coefficient {
  apply(columns: Matrix): Matrix;
  solve(columns: Matrix): Matrix;
}

/** left · rightᵀ. */
export interface Factored {
  readonly left: Matrix;
  readonly right: Matrix;
}

/** A direction is dropped if no more than this share of it is new. */
const DEPENDENT = 1e-11;
const MOST_EXTENSIONS = 60;

function sideBySide(a: Matrix, b: Matrix): Matrix {
  return setBlock(setBlock(matrix(a.rows, a.columns + b.columns, false), 0, 0, a), 0, a.columns, b);
}

/** An orthonormal basis of B, A⁻¹·B, A·B, A⁻²·B, … */
class ExtendedBasis {
  vectors: Matrix;
  /** A · vectors. */
  private images: Matrix;
  private forward: Matrix | undefined;
  private backward: Matrix | undefined;

  constructor(
    private readonly coefficient: Coefficient,
    start: Matrix,
  ) {
    this.vectors = orthonormalize(start);
    this.forward = this.images = coefficient.apply(this.vectors);
    this.backward = this.vectors;
  }

  /** False if there was nothing to add. */
  extend(): boolean {
    const before = this.vectors.columns;
    this.backward &&= this.append(this.coefficient.solve(this.backward))?.vectors;
    this.forward &&= this.append(this.forward)?.images;
    return this.vectors.columns > before;
  }

  /** A within the basis. */
  projection(): Matrix {
    return multiply(this.vectors, TRANSPOSE, this.images, PLAIN);
  }

  /** The norm of the part of A · vectors · op(y) that lies outside the basis. */
  leak(y: Matrix, op: typeof PLAIN | typeof TRANSPOSE): number {
    return norm(this.outside(multiply(this.images, PLAIN, y, op)).data);
  }

  private outside(block: Matrix): Matrix {
    return gemm(
      -1,
      this.vectors,
      PLAIN,
      multiply(this.vectors, TRANSPOSE, block, PLAIN),
      PLAIN,
      1,
      block,
    );
  }

  private append(block: Matrix): { vectors: Matrix; images: Matrix } | undefined {
    const rest = this.outside(
      scaleColumns(
        copyMatrix(block),
        columnNorms(block).map((size) => 1 / size),
      ),
    );
    const { values, vh } = svd(qrTriangle(rest));
    const room = rest.rows - this.vectors.columns;
    const count = Math.min(room, values.filter((value) => value > DEPENDENT).length);
    if (count === 0) return undefined;
    const directions = scaleColumns(
      multiply(rest, PLAIN, rowRange(vh, 0, count), TRANSPOSE),
      values.map((value) => 1 / value),
    );
    const vectors = orthonormalize(this.outside(this.outside(directions)));
    const images = this.coefficient.apply(vectors);
    this.vectors = sideBySide(this.vectors, vectors);
    this.images = sideBySide(this.images, images);
    return { vectors, images };
  }
}

/** Solves A·X + X·Bᵀ = F in factored form, to a relative residual. F's factors must not be wide. */
export function solveSylvester(
  a: Coefficient,
  b: Coefficient,
  f: Factored,
  tolerance: number,
): Factored & { residual: number } {
  const [rows, columns] = [new ExtendedBasis(a, f.left), new ExtendedBasis(b, f.right)];
  for (let extensions = 1; ; extensions++) {
    const grew = [rows.extend(), columns.extend()].includes(true);
    const y = multiply(
      multiply(rows.vectors, TRANSPOSE, f.left, PLAIN),
      PLAIN,
      multiply(columns.vectors, TRANSPOSE, f.right, PLAIN),
      TRANSPOSE,
    );
    const size = norm(y.data);
    if (
      !native.solveSylvester(
        y.rows,
        y.columns,
        rows.projection().data,
        columns.projection().data,
        y.data,
      )
    ) {
      throw new LowrankError(
        'ERR_NUMERICAL',
        'A projected Sylvester equation could not be solved.',
      );
    }
    const residual =
      size === 0 ? 0 : Math.hypot(rows.leak(y, PLAIN), columns.leak(y, TRANSPOSE)) / size;
    if (residual > tolerance && grew && extensions < MOST_EXTENSIONS) continue;
    return { left: multiply(rows.vectors, PLAIN, y, PLAIN), right: columns.vectors, residual };
  }
}
