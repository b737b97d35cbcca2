import { svd } from '../../linalg/factorizations.js';
import { orthonormalize } from '../../linalg/orthonormalize.js';
import { tallSkinnyQr } from '../../linalg/tall-skinny-qr.js';
import type { Unfolding } from '../../tensor/data.js';
import {
  ADJOINT,
  columnNorms,
  gemm,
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
/** Singular values that spread less than this lose no digits when their vectors are mixed. */
const MILD_SPREAD = 8;

/**
 * Subspace iteration on A·Aᴴ, in two halves. It works with singular values and never with their
 * squares, so it resolves all that an SVD does.
 */
export class SubspaceIteration {
  /** conj(Aᴴ·basis). */
  private readonly right: Matrix;
  private rotation: Matrix;
  private values: Float64Array = new Float64Array(0);

  /** `basis` must be orthonormal. `room` may lend a buffer of columns × width entries. */
  constructor(
    private readonly a: Unfolding,
    public basis: Matrix,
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
   * measured singular triple.
   */
  advance(): Float64Array {
    const { basis, values } = this;
    const image = scaleColumns(
      this.rotatedImage(),
      values.map((value) => (value > 1e-100 ? 1 / value : 0)),
    );
    this.basis = orthonormalize(image);
    const inside = multiply(basis, ADJOINT, image, PLAIN);
    return columnNorms(gemm(-1, basis, PLAIN, inside, PLAIN, 1, image));
  }

  private rotatedImage(): Matrix {
    const { a, right, rotation, values } = this;
    if (values[0] < MILD_SPREAD * values[values.length - 1]) {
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
