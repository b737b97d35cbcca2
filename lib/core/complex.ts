// Arithmetic on single complex numbers.
import type { Complex } from './numbers.js';

export const ZERO: Complex = { re: 0, im: 0 };

export const modulus = (a: Complex): number => Math.hypot(a.re, a.im);

export const scaled = (a: Complex, factor: number): Complex => ({
  re: a.re * factor,
  im: a.im * factor,
});

/** a·b + c. */
export function multiplyAdd(a: Complex, b: Complex, c = ZERO): Complex {
  return { re: a.re * b.re - a.im * b.im + c.re, im: a.re * b.im + a.im * b.re + c.im };
}

export const ONE: Complex = { re: 1, im: 0 };

export function times(a: Complex, b: Complex): Complex {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}
