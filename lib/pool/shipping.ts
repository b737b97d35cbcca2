// How a parcel's typed arrays reach another thread. Shared memory goes as it is. Anything else goes
// as a copy, so the sender's own buffer is never detached.
import { types } from 'node:util';
import { typeError } from '../core/errors.js';
import { allocate } from '../tensor/vectors.js';
import type { Parcel, TypedArray } from './parcel.js';

/** Copying this much into fresh memory holds the event loop for about a millisecond. */
const STEP_BYTES = 2 ** 20;
/** How many entries of each array a `ChangeDetector` remembers. */
const SAMPLES = 32;

export interface Shipment {
  readonly parcel: Parcel;
  /** The copies, which the receiver takes over. */
  readonly transfer: ArrayBuffer[];
}

const isShared = (array: TypedArray) => types.isSharedArrayBuffer(array.buffer);

const bytesOf = (array: TypedArray) =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

function blankLike(array: TypedArray): TypedArray {
  if (types.isFloat64Array(array)) return allocate(array.length, 'The copy of an array');
  // By its tag, since the constructor of a Buffer is not one to call.
  return new globalThis[array[Symbol.toStringTag]](array.length);
}

/** Copies what must be copied. It pauses between steps, unless there is little. */
export function* ship({ contents, arrays }: Parcel): Generator<void, Shipment> {
  let bytes = 0;
  for (const array of arrays) if (!isShared(array)) bytes += array.byteLength;
  // Cloning beats transferring for small arrays, but it would take a view's whole buffer along.
  const small = bytes <= STEP_BYTES;
  const copies: TypedArray[] = [];
  const transfer: ArrayBuffer[] = [];
  let sincePause = 0;
  for (const array of arrays) {
    if (isShared(array) || (small && array.byteLength === array.buffer.byteLength)) {
      copies.push(array);
      continue;
    }
    const copy = blankLike(array);
    const step = STEP_BYTES / array.BYTES_PER_ELEMENT;
    for (let at = 0; at < array.length; at += step) {
      const piece = bytesOf(array.subarray(at, at + step));
      bytesOf(copy.subarray(at, at + step)).set(piece);
      sincePause += piece.length;
      if (small || sincePause < STEP_BYTES) continue;
      sincePause = 0;
      yield;
    }
    copies.push(copy);
    if (!small) transfer.push(copy.buffer as ArrayBuffer);
  }
  return { parcel: { contents, arrays: copies }, transfer };
}

export function shipAtOnce(parcel: Parcel): Shipment {
  const steps = ship(parcel);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

/**
 * A job's arrays are read when it starts, since a copy for each waiting job could fill the memory.
 * A caller who refills a buffer meanwhile would get the fit of other data, so we watch a sample.
 */
export class ChangeDetector {
  private readonly before: unknown[];

  constructor(private readonly arrays: readonly TypedArray[]) {
    this.before = this.sample();
  }

  requireUnchanged(): void {
    if (this.sample().every((value, at) => Object.is(value, this.before[at]))) return;
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      "An array was changed or detached while its job was in the pool. Leave a job's data alone until it settles, or give it a copy.",
    );
  }

  private sample(): unknown[] {
    const values: unknown[] = [];
    for (const array of this.arrays) {
      const { length } = array;
      const count = Math.min(SAMPLES, length);
      values.push(length);
      // Steps of the golden ratio line up with no mode's stride.
      for (let i = 0; i < count; i++) {
        values.push(array[count === length ? i : Math.floor(((i * 0.6180339887) % 1) * length)]);
      }
    }
    return values;
  }
}
