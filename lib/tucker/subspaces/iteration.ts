import { svd } from '../../linalg/factorizations.js';
import { orthonormalize, projectOut } from '../../linalg/orthonormalize.js';
import { tallSkinnyQr } from '../../linalg/tall-skinny-qr.js';
import type { Unfolding } from '../../tensor/data.js';
import {
  ADJOINT,
  columnNorms,
  gemm,
  leadingColumns,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  rowRange,
  scaleColumns,
  TRANSPOSE,
} from '../../tensor/matrix.js';

/** Rows of the right vectors that are rotated at a time. */
const ROTATION_ROWS = 1024;
/** Mixing the right vectors multiplies rounding errors by the spread of their singular values. */
const MILD_SPREAD = 8;
/** A guard's singular value is part of the error, which hides far larger rounding errors. */
const MILD_SPREAD_TO_GUARD = 1e4;

/**
 * Subspace iteration on A·Aᴴ, in two halves. It works with singular values and never with their
 * squares, so it resolves all that an SVD does.
 */
export class SubspaceIteration {
  /** conj(Aᴴ·basis). */
  private readonly right: Matrix;
  private rotation: Matrix;
  private values: Float64Array = new Float64Array(0);

  /**
   * `basis` must be orthonormal; its columns past `wanted` are guards. `room` may lend a buffer of
   * columns × width entries.
   */
  constructor(
    private readonly a: Unfolding,
    public basis: Matrix,
    private readonly wanted = basis.columns,
    room?: Matrix,
  ) {
    this.right = room ?? matrix(a.columns, basis.columns, a.complex);
    this.rotation = matrix(0, 0, a.complex);
  }

  /** The singular values of A projected on the basis. It reads A once. */
  measure(): Float64Array {
    const { values, vh } = svd(tallSkinnyQr(this.a.sumRows(this.basis, this.right)));
    this.rotation = vh;
    this.values = values;
    return values;
  }

  /** The left singular vectors that go with the measured values. */
  vectors(): Matrix {
    return multiply(this.basis, PLAIN, this.rotation, TRANSPOSE);
  }

  /**
   * Moves the basis on from the measured one, reading A once more. Returns ‖A·v − σ·u‖ for each
   * measured singular triple; for a guard, the part of it that the wanted ones do not explain.
   */
  advance(): Float64Array {
    const { basis, values } = this;
    const image = scaleColumns(
      this.rotatedImage(),
      values.map((value) => (value > 1e-100 ? 1 / value : 0)),
    );
    this.basis = orthonormalize(image);
    const found = leadingColumns(this.basis, this.wanted);
    const guardParts = scaleColumns(
      multiply(found, ADJOINT, image, PLAIN),
      values.map((_, j) => (j < this.wanted ? 0 : 1)),
    );
    return columnNorms(projectOut(basis, gemm(-1, found, PLAIN, guardParts, PLAIN, 1, image)));
  }

  private rotatedImage(): Matrix {
    const { a, right, rotation, values } = this;
    const spread = this.wanted < values.length ? MILD_SPREAD_TO_GUARD : MILD_SPREAD;
    if (values[0] < spread * values[values.length - 1]) {
      return multiply(a.sumColumns(right), PLAIN, rotation, TRANSPOSE);
    }
    const buffer = matrix(Math.min(ROTATION_ROWS, right.rows), right.columns, a.complex);
    for (let start = 0; start < right.rows; start += buffer.rows) {
      const rows = rowRange(right, start, Math.min(right.rows, start + buffer.rows));
      rows.data.set(multiply(rows, PLAIN, rotation, ADJOINT, rowRange(buffer, 0, rows.rows)).data);
    }
    return a.sumColumns(right);
  }
}
