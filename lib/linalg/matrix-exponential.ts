import { LowrankError } from '../core/errors.js';
import {
  addToDiagonal,
  copyMatrix,
  type Matrix,
  matrixLike,
  multiply,
  PLAIN,
  partsOf,
} from '../tensor/matrix.js';
import { addScaled, combine, scale } from '../tensor/vectors.js';
import { solveLinear } from './factorizations.js';

/** The norm up to which the [13/13] Padé approximant is exact to rounding. */
const PADE_REACH = 5.37;
const PADE = [1];
for (let k = 0; k < 13; k++) PADE.push((PADE[k] * (13 - k)) / ((26 - k) * (k + 1)));

function largestRowSum(a: Matrix): number {
  const width = a.columns * partsOf(a.complex);
  let largest = 0;
  for (let at = 0; at < a.data.length; at += width) {
    let total = 0;
    for (let j = 0; j < width; j++) total += Math.abs(a.data[at + j]);
    largest = Math.max(largest, total);
  }
  return largest;
}

/**
 * exp(factor · a), after Higham, "The scaling and squaring method for the matrix exponential
 * revisited". It is all matrix products, so it runs on the threaded kernels.
 */
export function matrixExponential(a: Matrix, factor = 1): Matrix {
  const times = (x: Matrix, y: Matrix, out?: Matrix) => multiply(x, PLAIN, y, PLAIN, out);
  const squarings = Math.max(
    0,
    Math.ceil(Math.log2((Math.abs(factor) * largestRowSum(a)) / PADE_REACH)),
  );
  const first = copyMatrix(a);
  scale(first.data, factor * 2 ** -squarings);
  const second = times(first, first);
  const fourth = times(second, second);
  const powers = [second, fourth, times(fourth, second)];
  // Σ PADE[start + 2i] · first^(2i), for i from 0 to 6.
  const everyOther = (start: number) => {
    const high = matrixLike(a);
    for (const [i, power] of powers.entries())
      addScaled(high.data, PADE[start + 8 + 2 * i], power.data);
    const total = times(powers[2], high);
    for (const [i, power] of powers.entries())
      addScaled(total.data, PADE[start + 2 + 2 * i], power.data);
    return addToDiagonal(total, PADE[start]);
  };
  const [even, odd] = [everyOther(0), times(first, everyOther(1))];
  combine(1, even.data, -1, odd.data, second.data);
  addScaled(even.data, 1, odd.data);
  let result = solveLinear(second, even);
  if (result === undefined) {
    throw new LowrankError(
      'ERR_NUMERICAL',
      `The exponential of a ${a.rows}×${a.rows} matrix met NaN or Infinity.`,
    );
  }
  let spare = even;
  for (let i = 0; i < squarings; i++) [result, spare] = [times(result, result, spare), result];
  return result;
}
