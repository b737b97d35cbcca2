// Writes uncompressed MAT files of version 5, which MATLAB, Octave and SciPy all read.
import type { StoredValue } from '../../archive/archive.js';
import { encodeNumbers } from '../../archive/numbers.js';
import { rangeError } from '../../core/errors.js';
import { describeBytes } from '../../core/memory.js';
import { range, sum } from '../../core/numbers.js';
import type { Shape } from '../../tensor/shape.js';
import type { SparseTensor } from '../../tensor/sparse-tensor.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { CLASS, COMPLEX_FLAG, ELEMENT } from './elements.js';

const LARGEST_VARIABLE = 2 ** 31 - 1;
const FIELD_WIDTH = 32;

/** A map is written as a struct. */
type Writable = StoredValue | ReadonlyMap<string, StoredValue>;

function refuseIfLarge(bytes: number): void {
  if (bytes <= LARGEST_VARIABLE) return;
  throw rangeError(
    'ERR_TOO_LARGE',
    `a MAT variable holds up to 2 GB, but this one needs ${describeBytes(bytes)}. Save as .npy or .npz.`,
  );
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [i, value] of values.entries()) bytes.writeUInt32LE(value, 4 * i);
  return bytes;
}

function element(type: number, pieces: readonly Uint8Array[]): Uint8Array[] {
  const length = sum(pieces.map((piece) => piece.length));
  refuseIfLarge(length);
  return [words(type, length), ...pieces, Buffer.alloc(-length & 7)];
}

function matrix(
  name: string,
  flags: number,
  shape: Shape,
  content: readonly Uint8Array[],
): Uint8Array[] {
  return element(ELEMENT.matrix, [
    Buffer.concat([
      ...element(ELEMENT.uint32, [words(flags, 0)]),
      ...element(ELEMENT.int32, [words(...shape, ...[1, 1].slice(shape.length))]),
      ...element(ELEMENT.int8, [Buffer.from(name, 'latin1')]),
    ]),
    ...content,
  ]);
}

/** The entries in column-major order; all real parts come before any imaginary ones. */
export function columnMajorData(x: Tensor<DType>): Float64Array {
  const shape = [...x.shape, x.isComplex ? 2 : 1];
  return Tensor.wrap(x.data, shape, false).permute(range(shape.length).reverse()).data;
}

function encodeValue(name: string, value: Writable): Uint8Array[] {
  if (value instanceof Tensor) {
    refuseIfLarge(value.data.byteLength);
    const data = columnMajorData(value);
    const parts = value.isComplex
      ? [data.subarray(0, value.size), data.subarray(value.size)]
      : [data];
    const content = parts.flatMap((part) => element(ELEMENT.double, [...encodeNumbers(part)]));
    return matrix(name, CLASS.double | (value.isComplex ? COMPLEX_FLAG : 0), value.shape, content);
  }
  if (typeof value === 'number') return encodeValue(name, Tensor.from([value]));
  if (typeof value === 'string') {
    // MATLAB counts UTF-16 units and SciPy counts characters, so they agree only on those of one unit.
    const text = value.replace(/[\u{10000}-\u{10ffff}]/gu, '\ufffd');
    return matrix(
      name,
      CLASS.char,
      [1, text.length],
      element(ELEMENT.utf16, [Buffer.from(text, 'utf16le')]),
    );
  }
  if ('integers' in value) return encodeValue(name, Tensor.from(value.integers, value.shape));
  if ('get' in value) {
    const names = [...value.keys()].map((field) => field.padEnd(FIELD_WIDTH, '\0')).join('');
    return matrix(
      name,
      CLASS.struct,
      [1, 1],
      [
        words((4 << 16) | ELEMENT.int32, FIELD_WIDTH),
        ...element(ELEMENT.int8, [Buffer.from(names, 'latin1')]),
        ...[...value.values()].flatMap((field) => encodeValue('', field)),
      ],
    );
  }
  if (typeof value[0] !== 'string')
    return encodeValue(name, Tensor.from(value as ArrayLike<number>));
  const cells = (value as readonly string[]).map((text) => Buffer.concat(encodeValue('', text)));
  return matrix(name, CLASS.cell, [value.length], [Buffer.concat(cells)]);
}

/** The fields of Tensor Toolbox's sptensor. */
export function sparseStruct(x: SparseTensor<DType>): Writable {
  return new Map([
    [
      'subs',
      Tensor.from(
        Float64Array.from(x.indices, (index) => index + 1),
        [x.nnz, x.shape.length],
      ),
    ],
    ['vals', Tensor.wrap(x.values, [x.nnz, 1], x.isComplex)],
    ['size', Tensor.from(x.shape, [1, x.shape.length])],
  ]);
}

export function* encodeMat(
  variables: Readonly<Record<string, Writable | undefined>>,
): Generator<Uint8Array> {
  yield Buffer.from(
    `${'MATLAB 5.0 MAT-file, written by lowrank'.padEnd(116)}${'\0'.repeat(8)}\0\x01IM`,
    'latin1',
  );
  for (const [name, value] of Object.entries(variables)) {
    if (value !== undefined) yield* encodeValue(name, value);
  }
}
