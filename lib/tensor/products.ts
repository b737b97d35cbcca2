import { product } from '../core/numbers.js';
import { native } from '../native/addon.js';
import { type Matrix, matrix, type Op, partsOf } from './matrix.js';
import { type DType, Tensor } from './tensor.js';
import { allocate } from './vectors.js';

/** `scale` · x ×_mode op(f), reading x in place. The result lives in `buffer`, if one is given. */
export function modeProduct<D extends DType>(
  x: Tensor<D>,
  mode: number,
  f: Matrix,
  op: Op,
  scale = 1,
  buffer?: Float64Array,
): Tensor<D> {
  const rows = op & 1 ? f.columns : f.rows;
  const before = product(x.shape.slice(0, mode));
  const after = product(x.shape.slice(mode + 1));
  const length = before * rows * after * partsOf(f.complex);
  const out = buffer?.subarray(0, length) ?? allocate(length);
  native.tensorTimesMatrix(
    f.complex,
    before,
    x.shape[mode],
    after,
    rows,
    x.data,
    f.data,
    op,
    scale,
    out,
  );
  return Tensor.wrap<D>(out, x.shape.with(mode, rows), f.complex);
}

/** Forms Khatri-Rao products in buffers that it keeps, so each result lasts until the next call. */
export class KhatriRao {
  private readonly buffers: Float64Array[] = [new Float64Array(0), new Float64Array(0)];

  /** Row (i₀, i₁, …), last index fastest, is the entrywise product of those rows of `factors`. */
  of(factors: readonly Matrix[]): Matrix {
    let result = factors[factors.length - 1];
    for (let at = factors.length - 2; at >= 0; at--) {
      const { rows, columns, complex, data } = factors[at];
      const length = rows * result.rows * columns * partsOf(complex);
      // The largest product, the last, always lands in the first buffer.
      if (this.buffers[at % 2].length < length) this.buffers[at % 2] = allocate(length);
      const out = this.buffers[at % 2];
      native.khatriRao(complex, rows, result.rows, columns, data, result.data, out);
      result = matrix(rows * result.rows, columns, complex, out);
    }
    return result;
  }
}
