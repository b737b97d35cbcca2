import { product } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import { native } from '../native/addon.js';
import type { Unfolding } from './data.js';
import { ADJOINT, type Matrix, matrix, PLAIN, partsOf } from './matrix.js';
import type { DType, Tensor } from './tensor.js';

/** An unfolding of `scale` times a dense tensor, read in place. */
export class DenseUnfolding implements Unfolding {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  private readonly before: number;
  private readonly after: number;
  private readonly data: Float64Array;

  constructor(
    tensor: Tensor<DType>,
    mode: number,
    private readonly scale = 1,
  ) {
    this.before = product(tensor.shape.slice(0, mode));
    this.after = product(tensor.shape.slice(mode + 1));
    this.rows = tensor.shape[mode];
    this.columns = this.before * this.after;
    this.complex = tensor.isComplex;
    this.data = tensor.data;
  }

  /** `ofRows` chooses the side, for a part of a larger unfolding. */
  gram(ofRows = this.rows <= this.columns): Matrix {
    return this.reduce(native.unfoldingGram, ofRows);
  }

  triangle(ofRows = this.rows <= this.columns): Matrix {
    return this.reduce(native.unfoldingTriangle, ofRows);
  }

  sumRows(f: Matrix, out = matrix(this.columns, f.columns, this.complex)): Matrix {
    return this.contract([1, this.before, this.rows, this.after], f, out);
  }

  sumColumns(f: Matrix, out = matrix(this.rows, f.columns, this.complex)): Matrix {
    return this.contract([this.before, this.rows, this.after, 1], f, out);
  }

  /** A·Aᴴ·f in one pass, without the memory for Aᴴ·f. */
  gramTimes(f: Matrix): Matrix {
    const { complex, before, rows, after, data, scale } = this;
    const out = matrix(rows, f.columns, complex);
    native.gramProduct(complex, before, rows, after, f.columns, data, f.data, scale, out.data);
    return out;
  }

  sample(count: number, random: Random): Matrix {
    const out = matrix(count, this.rows, this.complex);
    for (let j = 0; j < count; j++) {
      this.writeAdjointRow(
        random.below(this.columns),
        out.data,
        j * this.rows * partsOf(this.complex),
      );
    }
    return out;
  }

  /** Writes the conjugate of a column into `out`, from `start` on. */
  writeAdjointRow(column: number, out: Float64Array, start: number): void {
    const { rows, after, data, scale } = this;
    const parts = partsOf(this.complex);
    let from = (Math.floor(column / after) * rows * after + (column % after)) * parts;
    for (let i = 0, to = start; i < rows; i++, from += after * parts) {
      out[to++] = scale * data[from];
      if (parts === 2) out[to++] = -scale * data[from + 1];
    }
  }

  private reduce(kernel: typeof native.unfoldingGram, ofRows: boolean): Matrix {
    const size = ofRows ? this.rows : this.columns;
    const op = ofRows ? ADJOINT : PLAIN;
    const out = matrix(size, size, this.complex);
    kernel(this.complex, this.before, this.rows, this.after, this.data, op, this.scale, out.data);
    return out;
  }

  private contract(split: [number, number, number, number], f: Matrix, out: Matrix): Matrix {
    native.contractTensor(
      this.complex,
      ...split,
      f.columns,
      this.data,
      f.data,
      this.scale,
      out.data,
    );
    return out;
  }
}
