// NumPy's .npy format, versions 1 to 3.
import { describeShape, describeValue, LowrankError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { partsOf } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { allocate } from '../tensor/vectors.js';
import {
  columnMajorAxes,
  encodeNumbers,
  NUMBER_TYPES,
  type NumberType,
  numberReader,
  scatter,
} from './numbers.js';
import { badFile, type Source } from './sources.js';

export const NPY_MAGIC = '\x93NUMPY';
/** NumPy's own limit. */
export const MOST_MODES = 64;

export interface NpyHeader {
  readonly shape: Shape;
  readonly columnMajor: boolean;
  readonly littleEndian: boolean;
  /** NumPy's type code without the byte order, such as `f8`, `c16` or `U12`. */
  readonly code: string;
  readonly complex: boolean;
  /** Of each real or imaginary part. Undefined if the array is not numeric. */
  readonly type: NumberType | undefined;
}

/** The header is a Python literal, which is matched and never evaluated. */
export function readNpyHeader(source: Source): NpyHeader {
  const start = source.bytes(8);
  if (start.toString('latin1', 0, 6) !== NPY_MAGIC) throw badFile('it is not a .npy array.');
  if (start[6] < 1 || start[6] > 3) {
    const message = `it has version ${start[6]} of the .npy format, and only 1 to 3 are known.`;
    throw new LowrankError('ERR_FORMAT_VERSION', message);
  }
  const length = start[6] === 1 ? source.bytes(2).readUInt16LE() : source.bytes(4).readUInt32LE();
  const text = source.bytes(length).toString('latin1').replace(/\s/g, '').replaceAll('"', "'");
  const descr = /'descr':(?:'([<>|=]?)([^']{1,32})'|\[)/.exec(text);
  const order = /'fortran_order':(True|False)/.exec(text);
  const sizes = /'shape':\(([\dL,]{0,2000})\)/.exec(text)?.[1].replace(/,$/, '');
  const shape = sizes ? sizes.split(',').map((size) => Number(/^(\d+)L?$/.exec(size)?.[1])) : [];
  const soundShape =
    sizes !== undefined && shape.length <= MOST_MODES && shape.every(Number.isSafeInteger);
  if (!descr || !order || !soundShape) throw badFile('its .npy header is damaged.');
  const code = descr[2] ?? 'V';
  const complex = /^c\d+$/.test(code);
  const part = complex ? `f${Number(code.slice(1)) / 2}` : code;
  const type = Object.hasOwn(NUMBER_TYPES, part) ? NUMBER_TYPES[part] : undefined;
  return {
    shape,
    columnMajor: order[1] === 'True',
    littleEndian: descr[1] !== '>',
    code,
    complex,
    type,
  };
}

/** NumPy's name of the type, or what the array holds in place of numbers. */
export function describeNpyType({ type, complex, code }: NpyHeader): string {
  if (type) return complex ? `complex${16 * type.bytes}` : type.name;
  const kinds: Record<string, string> = {
    O: 'pickled Python objects',
    U: 'text',
    S: 'text',
    V: 'records',
    M: 'dates',
    m: 'durations',
  };
  return kinds[code[0]] ?? `the unknown type ${describeValue(code)}`;
}

/** Refuses an array that is not numeric or not all there. Returns the type of its numbers. */
export function checkNpyData(source: Source, header: NpyHeader): NumberType {
  const { shape, complex, type, code } = header;
  if (!type) {
    const advice = code[0] === 'O' ? ' A pickle can run code, so it is never read.' : '';
    throw badFile(`the array holds ${describeNpyType(header)}, not numbers.${advice}`);
  }
  const what = `its ${describeShape(shape)} array of ${describeNpyType(header)}`;
  source.require(product(shape) * partsOf(complex) * type.bytes, what);
  return type;
}

export function readNpy(source: Source, header = readNpyHeader(source)): Tensor<DType> {
  const { shape, complex } = header;
  const read = numberReader(source, checkNpyData(source, header), header.littleEndian);
  const parts = partsOf(complex);
  const data = allocate(product(shape) * parts, `Its ${describeShape(shape)} array`);
  if (!header.columnMajor) read(data);
  else scatter(read, [{ size: parts, stride: 1 }, ...columnMajorAxes(shape, parts)], data);
  return Tensor.wrap(data, shape, complex);
}

/** An array of NumPy's fixed-width Unicode strings. */
export function readNpyTexts(source: Source): string[] {
  const { code, shape, littleEndian } = readNpyHeader(source);
  const width = 4 * Number(/^U([1-9]\d*)$/.exec(code)?.[1]);
  if (Number.isNaN(width)) throw badFile('an array that should hold text does not.');
  source.require(width * product(shape), 'an array of text');
  return Array.from({ length: product(shape) }, () => {
    const raw = source.bytes(width);
    let end = width;
    while (end > 0 && raw.readUInt32LE(end - 4) === 0) end -= 4;
    let text = '';
    for (let at = 0; at < end; at += 4) {
      const point = littleEndian ? raw.readUInt32LE(at) : raw.readUInt32BE(at);
      text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
    }
    return text;
  });
}

/** Stored as int32, so that NumPy can index with it. */
export interface IntegerArray {
  readonly integers: Int32Array;
  readonly shape: Shape;
}

/** What can be stored as one array. Numbers and lists of them become float64. */
export type StoredValue =
  | IntegerArray
  | Tensor<DType>
  | Float64Array
  | number
  | readonly number[]
  | string
  | readonly string[];

function encodeHeader(descr: string, shape: Shape): Buffer {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = 64 * Math.ceil((fields.length + 11) / 64) - 10;
  const header = Buffer.from(`${NPY_MAGIC}\x01\0\0\0${fields.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length, 8);
  return header;
}

function* encodeTexts(texts: readonly string[], shape: Shape): Generator<Uint8Array> {
  const width = texts.reduce((most, text) => Math.max(most, text.length), 1);
  yield encodeHeader(`<U${width}`, shape);
  const together = Math.ceil(2 ** 16 / width);
  for (let first = 0; first < texts.length; first += together) {
    const batch = texts.slice(first, first + together);
    const raw = Buffer.alloc(4 * width * batch.length);
    batch.forEach((text, i) => {
      let at = 4 * width * i;
      for (const character of text) at = raw.writeUInt32LE(character.codePointAt(0) ?? 0, at);
    });
    yield raw;
  }
}

export function* encodeNpy(value: StoredValue): Generator<Uint8Array> {
  if (typeof value === 'string') yield* encodeTexts([value], []);
  else if (typeof value === 'number') yield* encodeNpy(Tensor.from([value], []));
  else if (value instanceof Tensor) {
    yield encodeHeader(value.isComplex ? '<c16' : '<f8', value.shape);
    yield* encodeNumbers(value.data);
  } else if ('integers' in value) {
    yield encodeHeader('<i4', value.shape);
    yield* encodeNumbers(value.integers);
  } else if (typeof value[0] === 'string') yield* encodeTexts(value as string[], [value.length]);
  else yield* encodeNpy(Tensor.from(value as ArrayLike<number>));
}
