import { Random } from '../../core/random.js';
import { hermitianEigen, singularValues, svd } from '../../linalg/factorizations.js';
import { orthonormalize, projectOut } from '../../linalg/orthonormalize.js';
import { tallSkinnyQr } from '../../linalg/tall-skinny-qr.js';
import type { Unfolding } from '../../tensor/data.js';
import { DenseUnfolding } from '../../tensor/dense-unfolding.js';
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
  transpose,
} from '../../tensor/matrix.js';

/** Rows of the right vectors that are rotated at a time. */
const ROTATION_ROWS = 1024;
/** Mixing the right vectors multiplies rounding errors by the spread of their singular values. */
const MILD_SPREAD = 8;
/** A guard's singular value is part of the error, which up to this spread hides all that squares lose. */
const SPREAD_FOR_SQUARES = 1e6;

const spreadsLess = (values: Float64Array, spread: number) =>
  values[0] < spread * values[values.length - 1];

/**
 * Subspace iteration on A·Aᴴ, in two halves. It squares singular values only where that cannot be
 * seen in the result, so it resolves all that an SVD does.
 */
export class SubspaceIteration {
  /** A·Aᴴ·basis, if measuring gave that too. */
  private squared: Matrix | undefined;
  private rotation: Matrix;
  private values: Float64Array = new Float64Array(0);

  /**
   * `basis` must be orthonormal; its columns past `wanted` are guards. `right` holds conj(Aᴴ·basis)
   * between the halves, and may lend a buffer for that.
   */
  constructor(
    private readonly a: Unfolding,
    public basis: Matrix,
    private readonly wanted = basis.columns,
    private right?: Matrix,
  ) {
    this.rotation = matrix(0, 0, a.complex);
  }

  /** The singular values of A projected on the basis. It reads A once. */
  measure(): Float64Array {
    this.squared = this.right ? undefined : this.measureSquares();
    if (this.squared) return this.values;
    this.right = this.a.sumRows(this.basis, this.right);
    ({ values: this.values, vh: this.rotation } = svd(
      (this.a.share?.triangle ?? tallSkinnyQr)(this.right),
    ));
    return this.values;
  }

  /** The left singular vectors that go with the measured values. */
  vectors(): Matrix {
    return multiply(this.basis, PLAIN, this.rotation, TRANSPOSE);
  }

  /**
   * Moves the basis on from the measured one, reading A at most once more. Returns ‖A·v − σ·u‖ for each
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

  /** Both halves in one pass and no large buffer, if a sample and then the result allow squares. */
  private measureSquares(): Matrix | undefined {
    const { a, basis } = this;
    if (!(a instanceof DenseUnfolding) || this.wanted === basis.columns) return undefined;
    const sample = multiply(a.sample(2 * basis.columns, new Random(0)), PLAIN, basis, PLAIN);
    if (!spreadsLess(singularValues(sample), SPREAD_FOR_SQUARES)) return undefined;
    const squared = a.gramTimes(basis);
    const { values, vectors } = hermitianEigen(multiply(basis, ADJOINT, squared, PLAIN));
    this.values = values.map(Math.sqrt);
    this.rotation = transpose(vectors);
    return spreadsLess(this.values, SPREAD_FOR_SQUARES) ? squared : undefined;
  }

  private rotatedImage(): Matrix {
    const { a, rotation, values, squared } = this;
    const right = this.right as Matrix;
    if (
      squared ||
      spreadsLess(values, this.wanted < values.length ? SPREAD_FOR_SQUARES : MILD_SPREAD)
    ) {
      return multiply(squared ?? a.sumColumns(right), PLAIN, rotation, TRANSPOSE);
    }
    const buffer = matrix(Math.min(ROTATION_ROWS, right.rows), right.columns, a.complex);
    for (let start = 0; start < right.rows; start += buffer.rows) {
      const rows = rowRange(right, start, Math.min(right.rows, start + buffer.rows));
      rows.data.set(multiply(rows, PLAIN, rotation, ADJOINT, rowRange(buffer, 0, rows.rows)).data);
    }
    return a.sumColumns(right);
  }
}
