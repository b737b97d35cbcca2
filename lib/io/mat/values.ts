// MATLAB's values, as all versions of its files describe them.
import { columnMajorAxes, type NumberReader, scatter } from '../../archive/numbers.js';
import { badFile } from '../../archive/sources.js';
import { describeShape } from '../../core/errors.js';
import { product } from '../../core/numbers.js';
import { partsOf } from '../../tensor/matrix.js';
import type { Shape } from '../../tensor/shape.js';
import { SparseTensor } from '../../tensor/sparse-tensor.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { allocate } from '../../tensor/vectors.js';
import type { Data } from '../contents.js';

export type MatFields = ReadonlyMap<string, MatValue>;

export type MatValue =
  | {
      readonly kind: 'array';
      readonly shape: Shape;
      readonly type: string;
      readonly read: () => Data;
    }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'struct'; readonly fields: MatFields }
  | { readonly kind: 'list'; readonly brackets: '{}' | '()'; readonly items: readonly MatValue[] }
  | { readonly kind: 'other'; readonly type: string };

/** Containers beyond these limits are listed but not opened, so that no file can exhaust the stack or the heap. */
export const DEEPEST = 24;
export const MOST_VALUES = 2 ** 20;
export const UNOPENED: MatValue = { kind: 'other', type: 'container too large or deep to open' };
export const OPAQUE: MatValue = { kind: 'other', type: "object in MATLAB's private form" };

/** The name of an array's type, given that of its real parts. */
export function typeName(part: string, complex: boolean, sparse = false): string {
  const name = complex ? (part === 'float32' ? 'complex64' : 'complex128') : part;
  return sparse ? `sparse ${name}` : name;
}

/** Reads column-major real parts, and then any imaginary parts. `open` begins each. */
export function readSplitParts(
  shape: Shape,
  complex: boolean,
  open: () => NumberReader,
): Tensor<DType> {
  const parts = partsOf(complex);
  const real = open();
  const data = allocate(product(shape) * parts, `Its ${describeShape(shape)} array`);
  scatter(real, columnMajorAxes(shape, parts), data);
  if (complex) scatter(open(), columnMajorAxes(shape, parts), data.subarray(1));
  return Tensor.wrap(data, shape, complex);
}

/** From `values` and `indexOf(entry, mode)`, which counts from 0 and is not trusted. */
export function checkedSparse(
  shape: Shape,
  values: Tensor<DType>,
  indexOf: (entry: number, mode: number) => number,
): SparseTensor<DType> {
  if (!shape.every((size) => Number.isInteger(size) && size >= 0) || shape.length === 0) {
    throw badFile('a sparse array has an impossible shape.');
  }
  const indices = new Int32Array(values.size * shape.length);
  for (let entry = 0, at = 0; at < indices.length; entry++) {
    for (let mode = 0; mode < shape.length; mode++) {
      const index = indexOf(entry, mode);
      if (!(Number.isInteger(index) && index >= 0 && index < shape[mode])) {
        throw badFile(`a sparse array has an entry outside its shape, ${describeShape(shape)}.`);
      }
      indices[at++] = index;
    }
  }
  return SparseTensor.wrap({ indices, values: values.data }, shape, values.isComplex);
}

/** From compressed columns. `rows` and `values` may have spare room at their ends. */
export function sparseFromColumns(
  shape: Shape,
  rows: Float64Array,
  starts: Float64Array,
  values: Tensor<DType>,
): SparseTensor<DType> {
  const count = starts[shape[1]];
  const ordered =
    starts[0] === 0 &&
    starts.every((start, i) => Number.isInteger(start) && (i === 0 || start >= starts[i - 1]));
  if (shape.length !== 2 || !ordered || !(count <= Math.min(rows.length, values.size))) {
    throw badFile('the columns of a sparse matrix are damaged.');
  }
  const used = Tensor.wrap(
    values.data.subarray(0, count * partsOf(values.isComplex)),
    [count],
    values.isComplex,
  );
  let column = 0;
  return checkedSparse(shape, used, (entry, mode) => {
    while (starts[column + 1] <= entry) column++;
    return mode === 0 ? rows[entry] : column;
  });
}
