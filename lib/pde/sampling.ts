// Checks what a user's coefficient function returns.
import { describeValue, rangeError, typeError } from '../core/errors.js';

export function describePoint(x: number | readonly number[], t?: number): string {
  return `x = ${describeValue(x)}${t === undefined ? '' : `, t = ${t}`}`;
}

/** `value`, which the function `name` returned at (x, t), if it is a finite number. */
export function checkSample(
  value: unknown,
  name: string,
  x: number | readonly number[],
  t?: number,
): number {
  if (Number.isFinite(value)) return value as number;
  const message = `${name} must return a finite number, but returned ${describeValue(value)} at ${describePoint(x, t)}.`;
  throw typeof value === 'number'
    ? rangeError('ERR_NON_FINITE', message)
    : typeError('ERR_INVALID_OPTION', message);
}
