// Calls the user's function, counts the calls and checks what comes back.
import { describeValue, rangeError, typeError } from '../../core/errors.js';
import type { Complex } from '../../core/numbers.js';
import { reject } from '../../core/options.js';
import { native } from '../../native/addon.js';
import { partsOf } from '../../tensor/matrix.js';
import { readValues } from '../../tensor/values.js';

export type EntryFunction<Value extends number | Complex = number> = (index: number[]) => Value;

export interface BatchFunction {
  /**
   * `indices` holds `count` indices, one after the other, and is reused after the call. Return one
   * number for each, or for a complex function two: the real and the imaginary part.
   */
  batch(indices: Int32Array, count: number): ArrayLike<number>;
}

/** Parts of indices, one after the other. */
export interface IndexSet {
  readonly count: number;
  readonly length: number;
  readonly data: Int32Array;
}

export const NO_MODES: IndexSet = { count: 1, length: 0, data: new Int32Array(0) };

export class Sampler {
  evaluations = 0;
  /** Unknown until the first call. */
  private kind: 'real' | 'complex' | undefined;
  private indices = new Int32Array(0);

  constructor(
    private readonly source: EntryFunction<number | Complex> | BatchFunction,
    private readonly modes: number,
  ) {
    if (typeof source !== 'function' && typeof source?.batch !== 'function') {
      reject(
        'The first argument of cross',
        'a function of an index, or { batch(indices, count) }',
        source,
      );
    }
  }

  get complex(): boolean {
    return this.kind === 'complex';
  }

  /** The values at whole indices. */
  at(points: IndexSet): Float64Array {
    const out = new Float64Array(2 * points.count);
    this.evaluate(points.data.slice(), points.count, out);
    return out.subarray(0, points.count * partsOf(this.complex));
  }

  /**
   * out[a, i, b] is the value at (near[a], i, far[b]). Each set lists its modes from the outer end
   * inwards; with `mirrored`, `near` is at the last mode.
   */
  fibres(near: IndexSet, size: number, far: IndexSet, mirrored: boolean, out: Float64Array): void {
    const { modes } = this;
    const count = near.count * size * far.count;
    if (this.indices.length < count * modes) this.indices = new Int32Array(2 * count * modes);
    const { indices } = this;
    const place = (mode: number) => (mirrored ? modes - 1 - mode : mode);
    const block = far.count * modes;
    for (let b = 0; b < far.count; b++) {
      for (let k = 0; k < far.length; k++)
        indices[b * modes + place(modes - 1 - k)] = far.data[b * far.length + k];
    }
    const middle = place(near.length);
    for (let a = near.count - 1; a >= 0; a--) {
      for (let k = 0; k < near.length; k++) {
        for (let at = place(k); at < block; at += modes)
          indices[at] = near.data[a * near.length + k];
      }
      for (let i = size - 1; i >= 0; i--) {
        const start = (a * size + i) * block;
        indices.copyWithin(start, 0, block);
        for (let at = middle; at < block; at += modes) indices[start + at] = i;
      }
    }
    this.evaluate(indices.subarray(0, count * modes), count, out);
  }

  private evaluate(indices: Int32Array, count: number, out: Float64Array): void {
    const { source } = this;
    this.evaluations += count;
    if (typeof source === 'function') this.evaluateEach(source, indices, count, out);
    else this.evaluateBatch(source, indices, count, out);
    const parts = partsOf(this.complex);
    const at = native.firstNonFinite(out.subarray(0, count * parts));
    if (at >= 0)
      throw rangeError('ERR_NON_FINITE', this.complaint(out[at], indices, Math.floor(at / parts)));
  }

  private evaluateEach(
    f: EntryFunction<number | Complex>,
    indices: Int32Array,
    count: number,
    out: Float64Array,
  ): void {
    const { modes } = this;
    for (let point = 0; point < count; point++) {
      const index = new Array<number>(modes);
      for (let k = 0; k < modes; k++) index[k] = indices[point * modes + k];
      const value = f(index);
      this.kind ??= typeof value === 'number' ? 'real' : 'complex';
      if (typeof value === 'number' && this.kind === 'real') out[point] = value;
      else if (typeof value === 'number') out.set([value, 0], 2 * point);
      else if (
        this.kind === 'complex' &&
        typeof value?.re === 'number' &&
        typeof value.im === 'number'
      ) {
        out[2 * point] = value.re;
        out[2 * point + 1] = value.im;
      } else {
        const advice = 'It must always return a number, or always { re, im }.';
        throw typeError(
          'ERR_INVALID_ARGUMENT',
          `${this.complaint(value, indices, point)} ${advice}`,
        );
      }
    }
  }

  private evaluateBatch(
    source: BatchFunction,
    indices: Int32Array,
    count: number,
    out: Float64Array,
  ): void {
    const returned: unknown = source.batch(indices, count);
    const isList = Array.isArray(returned) || ArrayBuffer.isView(returned);
    const values = isList ? readValues(returned).data : undefined;
    this.kind ??= values?.length === 2 * count ? 'complex' : 'real';
    const expected = count * partsOf(this.complex);
    if (values?.length !== expected) {
      const got = values ? `${values.length} numbers` : describeValue(returned);
      throw typeError(
        'ERR_INVALID_ARGUMENT',
        `batch must return ${expected} numbers for ${count} indices, but returned ${got}.`,
      );
    }
    out.set(values);
  }

  private complaint(value: unknown, indices: Int32Array, point: number): string {
    const index = indices.subarray(point * this.modes, (point + 1) * this.modes).join(', ');
    return `The function returned ${describeValue(value)} at index [${index}].`;
  }
}
