// Flat arrays of doubles. Complex data are interleaved, so `dot` is then Re⟨x, y⟩.
import { LowrankError } from '../core/errors.js';
import { describeBytes, requireMemory } from '../core/memory.js';
import { type Complex, unitScale } from '../core/numbers.js';
import { native } from '../native/addon.js';

const LARGE = 2 ** 19;
/** Up to this length, a loop here is quicker than a native call. */
const SHORT = 128;

/** Zeros. An array that cannot fit is refused with its size, naming `what`. */
export function allocate(length: number, what = 'An array'): Float64Array {
  if (length < LARGE) return new Float64Array(length);
  requireMemory(length, what);
  try {
    const array = new Float64Array(length);
    native.useHugePages(array);
    return array;
  } catch (cause) {
    const message = `${what} needs ${describeBytes(8 * length)}, which could not be allocated.`;
    throw new LowrankError('ERR_OUT_OF_MEMORY', message, { cause });
  }
}

export function copyOf(x: Float64Array): Float64Array {
  const copy = allocate(x.length);
  copy.set(x);
  return copy;
}

/** Makes `copy` equal to `x`, and says whether it differed. */
export function copyIfChanged(x: Float64Array, copy: Float64Array): boolean {
  if (x.length > SHORT) return native.copyIfChanged(x, copy);
  for (let i = 0; i < x.length; i++) {
    if (x[i] === copy[i]) continue;
    copy.set(x);
    return true;
  }
  return false;
}

export function dot(x: Float64Array, y: Float64Array): number {
  if (x.length > SHORT) return native.dot(x, y);
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

const pair = new Float64Array(2);

/** Σ conj(x)·y of interleaved arrays. */
export function complexDot(x: Float64Array, y: Float64Array): Complex {
  native.complexDot(x, y, pair);
  return { re: pair[0], im: pair[1] };
}

/** The 2-norm, also where the squares would overflow or vanish. */
export function norm(x: Float64Array): number {
  const squared = dot(x, x);
  if (squared > 1e-280 && squared < 1e280) return Math.sqrt(squared);
  const largest = native.largestMagnitude(x);
  if (largest === Infinity) return largest;
  const scale = unitScale(largest);
  return Math.sqrt(native.squaredDistance(scale, x, null)) / scale;
}

/** out = alpha·x + beta·y; `out` may be `x` or `y`. */
export function combine(
  alpha: number,
  x: Float64Array,
  beta: number,
  y: Float64Array,
  out: Float64Array,
): Float64Array {
  if (x.length > SHORT) native.combine(alpha, x, beta, y, out);
  else for (let i = 0; i < x.length; i++) out[i] = alpha * x[i] + beta * y[i];
  return out;
}

/** y += alpha·x. */
export function addScaled(y: Float64Array, alpha: number, x: Float64Array): Float64Array {
  return combine(alpha, x, 1, y, y);
}

/** out = alpha·x, in place by default. */
export function scale(x: Float64Array, alpha: number, out = x): Float64Array {
  return combine(alpha, x, 0, x, out);
}

/** out = x * y, entry by entry; `out` may be `x` or `y`. */
export function hadamard(
  complex: boolean,
  x: Float64Array,
  y: Float64Array,
  out: Float64Array,
): Float64Array {
  if (complex || x.length > SHORT) native.hadamard(complex, x, y, out);
  else for (let i = 0; i < x.length; i++) out[i] = x[i] * y[i];
  return out;
}

/** Conjugates an interleaved array in place. */
export function conjugate(x: Float64Array): Float64Array {
  for (let i = 1; i < x.length; i += 2) x[i] = -x[i];
  return x;
}

/** Real values as an interleaved complex array. */
export function interleave(real: Float64Array): Float64Array {
  const out = allocate(2 * real.length);
  for (let i = 0; i < real.length; i++) out[2 * i] = real[i];
  return out;
}
