// The solvers' working matrices: unchecked, mutable and cheap to make. `Tensor` is the public type.
import { product, range } from '../core/numbers.js';
import { native } from '../native/addon.js';
import { ADJOINT, type Op, PLAIN } from '../native/product-kernels.js';
import { type DType, Tensor } from './tensor.js';
import { allocate, conjugate, copyOf } from './vectors.js';

export { ADJOINT, CONJUGATE, type Op, PLAIN, TRANSPOSE } from '../native/product-kernels.js';

/** Row-major; complex entries are interleaved. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

/** Doubles per entry. */
export function partsOf(complex: boolean): 1 | 2 {
  return complex ? 2 : 1;
}

/** Zeros, or a view of the start of `data`. */
export function matrix(
  rows: number,
  columns: number,
  complex: boolean,
  data?: Float64Array,
): Matrix {
  const length = rows * columns * partsOf(complex);
  const fitted = data && data.length > length ? data.subarray(0, length) : data;
  return { rows, columns, complex, data: fitted ?? allocate(length) };
}

export function matrixLike(a: Matrix): Matrix {
  return matrix(a.rows, a.columns, a.complex);
}

export function copyMatrix(a: Matrix): Matrix {
  return matrix(a.rows, a.columns, a.complex, copyOf(a.data));
}

export function identity(size: number, complex: boolean): Matrix {
  return addToDiagonal(matrix(size, size, complex), 1);
}

/** A view of a tensor, with its first `rowModes` modes as the rows. */
export function asMatrix(x: Tensor<DType>, rowModes = 1): Matrix {
  return matrix(
    product(x.shape.slice(0, rowModes)),
    product(x.shape.slice(rowModes)),
    x.isComplex,
    x.data,
  );
}

export function asTensor<D extends DType = DType>(a: Matrix): Tensor<D> {
  return Tensor.wrap<D>(a.data, [a.rows, a.columns], a.complex);
}

/** out = alpha · opA(a) · opB(b) + beta · out. `out` must not overlap `a` or `b`. */
export function gemm(
  alpha: number,
  a: Matrix,
  opA: Op,
  b: Matrix,
  opB: Op,
  beta: number,
  out: Matrix,
): Matrix {
  const depth = opA & 1 ? a.rows : a.columns;
  const fits =
    depth === (opB & 1 ? b.columns : b.rows) &&
    out.rows === (opA & 1 ? a.columns : a.rows) &&
    out.columns === (opB & 1 ? b.rows : b.columns);
  if (!fits || a.complex !== out.complex || b.complex !== out.complex) {
    throw new Error('A fault in lowrank: the operands of a matrix product do not match.');
  }
  native.gemm(
    out.complex,
    out.rows,
    out.columns,
    depth,
    alpha,
    a.data,
    opA,
    b.data,
    opB,
    beta,
    out.data,
  );
  return out;
}

/** opA(a) · opB(b), in a new matrix unless `out` is given. */
export function multiply(a: Matrix, opA: Op, b: Matrix, opB: Op, out?: Matrix): Matrix {
  const result =
    out ?? matrix(opA & 1 ? a.columns : a.rows, opB & 1 ? b.rows : b.columns, a.complex);
  return gemm(1, a, opA, b, opB, 0, result);
}

/** aᴴ · a. */
export function gram(a: Matrix, out?: Matrix): Matrix {
  return multiply(a, ADJOINT, a, PLAIN, out);
}

/** A transposed copy; `out` must not be `a`. */
export function transpose(a: Matrix, out = matrix(a.columns, a.rows, a.complex)): Matrix {
  if (a.data.length > 0) native.permute(a.complex, [a.rows, a.columns], [1, 0], a.data, out.data);
  return out;
}

export function adjoint(a: Matrix, out?: Matrix): Matrix {
  const result = transpose(a, out);
  if (a.complex) conjugate(result.data);
  return result;
}

export function addToDiagonal(a: Matrix, shift: number): Matrix {
  const step = (a.columns + 1) * partsOf(a.complex);
  for (let i = 0; i < Math.min(a.rows, a.columns); i++) a.data[i * step] += shift;
  return a;
}

/** The real parts of the diagonal. */
export function diagonalOf(a: Matrix): Float64Array {
  const step = (a.columns + 1) * partsOf(a.complex);
  const diagonal = new Float64Array(Math.min(a.rows, a.columns));
  for (let i = 0; i < diagonal.length; i++) diagonal[i] = a.data[i * step];
  return diagonal;
}

/** A view of rows `start` to `end`, exclusive. */
export function rowRange(a: Matrix, start: number, end: number): Matrix {
  const width = a.columns * partsOf(a.complex);
  return matrix(end - start, a.columns, a.complex, a.data.subarray(start * width, end * width));
}

/** A copy of the given columns, in the given order. */
export function selectColumns(
  a: Matrix,
  columns: ArrayLike<number>,
  out = matrix(a.rows, columns.length, a.complex),
): Matrix {
  const parts = partsOf(a.complex);
  for (let i = 0, at = 0; i < a.rows; i++) {
    for (let j = 0; j < columns.length; j++) {
      const from = (i * a.columns + columns[j]) * parts;
      out.data[at++] = a.data[from];
      if (parts === 2) out.data[at++] = a.data[from + 1];
    }
  }
  return out;
}

/** The first `count` columns: a copy, or `a` itself if that is all of them. */
export function leadingColumns(a: Matrix, count: number): Matrix {
  return count === a.columns ? a : selectColumns(a, range(count));
}

/** Copies `block` into `target`, with its corner at (`row`, `column`). */
export function setBlock(target: Matrix, row: number, column: number, block: Matrix): Matrix {
  const parts = partsOf(target.complex);
  const width = block.columns * parts;
  for (let i = 0; i < block.rows; i++) {
    const to = ((row + i) * target.columns + column) * parts;
    for (let j = 0; j < width; j++) target.data[to + j] = block.data[i * width + j];
  }
  return target;
}

/** Multiplies column j by the real `factors[j]`, in place. */
export function scaleColumns(a: Matrix, factors: ArrayLike<number>): Matrix {
  const { data } = a;
  const shift = a.complex ? 1 : 0;
  const width = a.columns << shift;
  for (let at = 0; at < data.length; at += width) {
    for (let j = 0; j < width; j++) data[at + j] *= factors[j >> shift];
  }
  return a;
}

/** Multiplies row i by the real `factors[i]`, in place. */
export function scaleRows(a: Matrix, factors: ArrayLike<number>): Matrix {
  const width = a.columns * partsOf(a.complex);
  for (let i = 0; i < a.rows; i++) {
    for (let at = i * width; at < (i + 1) * width; at++) a.data[at] *= factors[i];
  }
  return a;
}

/** The 2-norm of each column, for entries whose squares do not overflow. */
export function columnNorms(a: Matrix): Float64Array {
  const { data } = a;
  const shift = a.complex ? 1 : 0;
  const width = a.columns << shift;
  const norms = new Float64Array(a.columns);
  for (let at = 0; at < data.length; at += width) {
    for (let j = 0; j < width; j++) norms[j >> shift] += data[at + j] * data[at + j];
  }
  for (let j = 0; j < norms.length; j++) norms[j] = Math.sqrt(norms[j]);
  return norms;
}

export function fillWithOnes(a: Matrix): Matrix {
  for (let at = 0; at < a.data.length; at++) a.data[at] = a.complex && at % 2 === 1 ? 0 : 1;
  return a;
}

/** A copy of each column. */
export function columnsOf(a: Matrix): Float64Array[] {
  const turned = transpose(a);
  return range(a.columns).map((r) => rowRange(turned, r, r + 1).data);
}

/** A copy of `count` columns from `first` on. */
export function columnRange(
  a: Matrix,
  first: number,
  count: number,
  out = matrix(a.rows, count, a.complex),
): Matrix {
  copyColumns(a, first, out, 0, count);
  return out;
}

export function copyColumns(
  from: Matrix,
  first: number,
  to: Matrix,
  at: number,
  count: number,
): void {
  const parts = partsOf(from.complex);
  const [source, target, width] = [from.data, to.data, count * parts];
  for (let i = 0; i < from.rows; i++) {
    const read = (i * from.columns + first) * parts;
    const write = (i * to.columns + at) * parts;
    for (let j = 0; j < width; j++) target[write + j] = source[read + j];
  }
}
