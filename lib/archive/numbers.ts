// Decodes stored numbers of any type, byte order and memory order into row-major doubles.
import { endianness } from 'node:os';
import { clamp, product } from '../core/numbers.js';
import type { Shape } from '../tensor/shape.js';
import { badFile, type Source } from './sources.js';

const LITTLE_ENDIAN_HOST = endianness() === 'LE';
/** Entries handled at a time. */
const PIECE = 2 ** 19;

export interface NumberType {
  /** NumPy's name. */
  readonly name: string;
  readonly bytes: number;
  /** `raw` starts its buffer, and is in this machine's byte order. */
  decode(raw: Buffer, out: Float64Array): void;
}

interface ArrayType<Item> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, offset: number, length: number): ArrayLike<Item>;
}

function plain(name: string, Type: ArrayType<number>): NumberType {
  return {
    name,
    bytes: Type.BYTES_PER_ELEMENT,
    decode: (raw, out) => out.set(new Type(raw.buffer as ArrayBuffer, 0, out.length)),
  };
}

function mapped<Item>(name: string, Type: ArrayType<Item>, map: (x: Item) => number): NumberType {
  const decode = (raw: Buffer, out: Float64Array) => {
    const items = new Type(raw.buffer as ArrayBuffer, 0, out.length);
    for (let i = 0; i < out.length; i++) out[i] = map(items[i]);
  };
  return { name, bytes: Type.BYTES_PER_ELEMENT, decode };
}

function halfToDouble(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

/** x86's 80-bit numbers, padded to 16 bytes. NumPy gives true 128-bit numbers the same name. */
function decodeExtended(raw: Buffer, out: Float64Array): void {
  let [unnormalised, exponentInPadding] = [false, false];
  for (let i = 0, at = 0; i < out.length; i++, at += 16) {
    const significand = Number(raw.readBigUInt64LE(at)) / 2 ** 63;
    const exponent = raw.readUInt16LE(at + 8) & 0x7fff;
    unnormalised ||= significand < 1 && exponent !== 0;
    exponentInPadding ||= Math.abs((raw.readUInt16LE(at + 14) & 0x7fff) - 16383) < 1024;
    const half = Math.trunc((exponent - 16383) / 2);
    const magnitude = significand * 2 ** half * 2 ** (exponent - 16383 - half);
    const isNan = exponent === 0x7fff && significand !== 1;
    out[i] = isNan ? Number.NaN : raw[at + 9] & 0x80 ? -magnitude : magnitude;
  }
  // The padding is whatever was in memory, so it counts only when there is nothing else to go by.
  if (unnormalised || (exponentInPadding && out.every((value) => value === 0))) {
    throw badFile("its long doubles are not in x86's format. Save the array as float64.");
  }
}

/** By NumPy's code: a kind, and a size in bytes. */
export const NUMBER_TYPES: Readonly<Record<string, NumberType>> = {
  b1: mapped('bool', Uint8Array, (byte) => (byte === 0 ? 0 : 1)),
  i1: plain('int8', Int8Array),
  i2: plain('int16', Int16Array),
  i4: plain('int32', Int32Array),
  i8: mapped('int64', BigInt64Array, Number),
  u1: plain('uint8', Uint8Array),
  u2: plain('uint16', Uint16Array),
  u4: plain('uint32', Uint32Array),
  u8: mapped('uint64', BigUint64Array, Number),
  f2: mapped('float16', Uint16Array, halfToDouble),
  f4: plain('float32', Float32Array),
  f8: plain('float64', Float64Array),
  f16: { name: 'float128', bytes: 16, decode: decodeExtended },
};

/** Fills its argument with the next numbers of a sequence. */
export type NumberReader = (out: Float64Array) => void;

function swapBytes(raw: Buffer, size: number): Buffer {
  if (size === 2) raw.swap16();
  else if (size === 4) raw.swap32();
  else if (size === 8) raw.swap64();
  else if (size > 8)
    for (let at = 0; at < raw.length; at += size) raw.subarray(at, at + size).reverse();
  return raw;
}

function bytesOf(x: Float64Array | Int32Array): Buffer {
  return Buffer.from(x.buffer, x.byteOffset, x.byteLength);
}

function* piecesOf<T extends Float64Array | Int32Array>(x: T): Generator<T> {
  for (let at = 0; at < x.length; at += PIECE) yield x.subarray(at, at + PIECE) as T;
}

export function numberReader(
  source: Source,
  type: NumberType,
  littleEndian: boolean,
): NumberReader {
  const inPlace = type === NUMBER_TYPES.f8;
  let staging = new ArrayBuffer(0);
  return (out) => {
    for (const piece of piecesOf(out)) {
      const length = piece.length * type.bytes;
      if (!inPlace && staging.byteLength < length) staging = new ArrayBuffer(length);
      const raw = inPlace ? bytesOf(piece) : Buffer.from(staging, 0, length);
      source.fill(raw);
      if (littleEndian !== LITTLE_ENDIAN_HOST) swapBytes(raw, type.bytes);
      if (!inPlace) type.decode(raw, piece);
    }
  };
}

/** Numbers as little-endian bytes, in pieces that a Buffer can hold. */
export function* encodeNumbers(x: Float64Array | Int32Array): Generator<Uint8Array> {
  for (const piece of piecesOf(x)) {
    yield LITTLE_ENDIAN_HOST
      ? bytesOf(piece)
      : swapBytes(Buffer.from(bytesOf(piece)), x.BYTES_PER_ELEMENT);
  }
}

/** One axis of stored numbers, with the step that it makes in memory. */
export interface Axis {
  readonly size: number;
  readonly stride: number;
}

/** The axes of a column-major file, fastest first, for a row-major array of `parts` doubles an entry. */
export function columnMajorAxes(shape: Shape, parts: number): Axis[] {
  return shape.map((size, mode) => ({ size, stride: parts * product(shape.slice(mode + 1)) }));
}

/** Steps through the offsets of `axes`, the first fastest, and starts again after the last. */
function offsetWalker(axes: readonly Axis[]): () => number {
  const index = axes.map(() => 0);
  let offset = 0;
  return () => {
    const current = offset;
    for (let k = 0; k < axes.length; k++) {
      offset += axes[k].stride;
      if (++index[k] < axes[k].size) break;
      offset -= axes[k].size * axes[k].stride;
      index[k] = 0;
    }
    return current;
  };
}

/** Reads numbers that are stored along `axes` into their places, with no second copy of them. */
export function scatter(read: NumberReader, axes: readonly Axis[], out: Float64Array): void {
  if (axes.some(({ size }) => size === 0)) return;
  const inner = axes.filter(({ size }) => size > 1);
  const { size, stride } = inner.pop() ?? { size: 1, stride: 1 };
  const slice = product(inner.map((axis) => axis.size));
  // The slowest axis of the file is contiguous in memory, so several slices fill a cache line.
  const together = clamp(Math.floor((2 * PIECE) / slice), 1, size);
  const buffer = new Float64Array(Math.min(together * slice, 2 * PIECE));
  const nextOffset = offsetWalker(inner);
  for (let first = 0; first < size; first += together) {
    const slices = Math.min(together, size - first);
    for (let done = 0; done < slice; done += buffer.length) {
      const length = Math.min(slice - done, buffer.length);
      read(buffer.subarray(0, slices * length));
      for (let i = 0; i < length; i++) {
        const at = nextOffset() + first * stride;
        for (let s = 0; s < slices; s++) out[at + s * stride] = buffer[i + s * length];
      }
    }
  }
}
