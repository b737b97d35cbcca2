import { totalmem } from 'node:os';
import { rangeError } from './errors.js';

let limit: number | undefined;

/** The most memory that this process could have: the machine's, or its container's. */
export function memoryLimit(): number {
  limit ??= Math.min(totalmem(), process.constrainedMemory?.() || Infinity);
  return limit;
}

export function describeBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.max(0, Math.floor(Math.log10(bytes) / 3));
  if (!Number.isFinite(bytes)) return 'more than 1e308 bytes';
  if (power >= units.length) return `${bytes.toExponential(1)} bytes`;
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Refuses `what` if its `doubles` cannot fit in memory. `advice` is a sentence on what to do. */
export function requireMemory(doubles: number, what: string, advice = ''): void {
  if (8 * doubles <= memoryLimit()) return;
  const sizes = `${describeBytes(8 * doubles)} of memory, but there is ${describeBytes(memoryLimit())}`;
  throw rangeError('ERR_TOO_LARGE', `${what} needs ${sizes}. ${advice}`.trimEnd());
}
