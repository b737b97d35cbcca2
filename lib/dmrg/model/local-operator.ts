// Operators on one site: small, square and always complex, whatever the Hamiltonian turns out to be.
import { times } from '../../core/complex.js';
import type { Complex } from '../../core/numbers.js';

/** Row-major and interleaved. */
export type LocalOperator = Float64Array;

export function dimensionOf(operator: LocalOperator): number {
  return Math.sqrt(operator.length / 2);
}

export function entryOf(operator: LocalOperator, row: number, column: number): Complex {
  const at = 2 * (row * dimensionOf(operator) + column);
  return { re: operator[at], im: operator[at + 1] };
}

export function localOperator(
  dimension: number,
  entry: (row: number, column: number) => number | Complex,
): LocalOperator {
  const operator = new Float64Array(2 * dimension * dimension);
  for (let row = 0, at = 0; row < dimension; row++) {
    for (let column = 0; column < dimension; column++) {
      const value = entry(row, column);
      operator[at++] = typeof value === 'number' ? value : value.re;
      operator[at++] = typeof value === 'number' ? 0 : value.im;
    }
  }
  return operator;
}

export function diagonalOperator(values: readonly number[]): LocalOperator {
  return localOperator(values.length, (row, column) => (row === column ? values[row] : 0));
}

export function forEachNonZero(
  operator: LocalOperator,
  visit: (row: number, column: number, re: number, im: number) => void,
): void {
  const dimension = dimensionOf(operator);
  for (let at = 0; at < operator.length / 2; at++) {
    const [re, im] = [operator[2 * at], operator[2 * at + 1]];
    if (re !== 0 || im !== 0) visit(Math.floor(at / dimension), at % dimension, re, im);
  }
}

/** y += (re + i·im)·x for interleaved arrays, of which y may be the longer. */
export function addMultiple(y: Float64Array, re: number, im: number, x: Float64Array): void {
  for (let at = 0; at < x.length; at += 2) {
    y[at] += re * x[at] - im * x[at + 1];
    y[at + 1] += re * x[at + 1] + im * x[at];
  }
}

export function compose(a: LocalOperator, b: LocalOperator): LocalOperator {
  const width = 2 * dimensionOf(a);
  const result = new Float64Array(a.length);
  const rowOf = (operator: LocalOperator, i: number) =>
    operator.subarray(i * width, (i + 1) * width);
  forEachNonZero(a, (row, k, re, im) => addMultiple(rowOf(result, row), re, im, rowOf(b, k)));
  return result;
}

export function conjugateOf(operator: LocalOperator): LocalOperator {
  return operator.map((value, at) => (at % 2 ? -value : value));
}

export function adjointOf(operator: LocalOperator): LocalOperator {
  return conjugateOf(localOperator(dimensionOf(operator), (i, j) => entryOf(operator, j, i)));
}

/** [Q, operator] for the diagonal operator Q. */
export function commutatorWith(
  diagonal: readonly number[],
  operator: LocalOperator,
): LocalOperator {
  return localOperator(diagonal.length, (i, j) =>
    times(entryOf(operator, i, j), { re: diagonal[i] - diagonal[j], im: 0 }),
  );
}

/** The largest real or imaginary part. */
export function magnitudeOf(values: Float64Array): number {
  let largest = 0;
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}

/** operator = mean · identity + rest, where the rest has no trace. */
export function splitTrace(operator: LocalOperator): { mean: Complex; rest: LocalOperator } {
  const dimension = dimensionOf(operator);
  const step = 2 * (dimension + 1);
  const rest = operator.slice();
  const [re, im] = [0, 1].map((part) => {
    let total = 0;
    for (let at = part; at < rest.length; at += step) total += rest[at];
    for (let at = part; at < rest.length; at += step) rest[at] -= total / dimension;
    return total / dimension;
  });
  return { mean: { re, im }, rest };
}

/** tr(aᴴ·b) / dimension, so that the identity has norm 1. */
export function innerProduct(a: LocalOperator, b: LocalOperator): Complex {
  let [re, im] = [0, 0];
  for (let at = 0; at < a.length; at += 2) {
    re += a[at] * b[at] + a[at + 1] * b[at + 1];
    im += a[at] * b[at + 1] - a[at + 1] * b[at];
  }
  return { re: re / dimensionOf(a), im: im / dimensionOf(a) };
}
