// Seeded inputs and plain-loop references that share no code with the kernels.
import { expect } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { matrix } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';

export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);

export function normals(length, seed) {
  return new Random(seed, 77).fillNormal(new Float64Array(length));
}

export function randomMatrix(rows, columns, complex, seed) {
  return matrix(rows, columns, complex, normals(rows * columns * (complex ? 2 : 1), seed));
}

export function randomTensor(shape, complex, seed) {
  return Tensor.wrap(normals(sizeOf(shape) * (complex ? 2 : 1), seed), shape, complex);
}

export function randomFactors(shape, rank, complex, seed) {
  return shape.map((size, mode) => randomMatrix(size, rank, complex, 100 * seed + mode));
}

/** ‖actual − expected‖ / ‖expected‖, or the plain distance from an expected zero. */
export function distance(actual, expected) {
  expect(actual.length).toBe(expected.length);
  let difference = 0;
  let size = 0;
  for (let i = 0; i < expected.length; i++) {
    difference += (actual[i] - expected[i]) ** 2;
    size += expected[i] ** 2;
  }
  return Math.sqrt(difference / (size || 1));
}

export function expectClose(actual, expected, tolerance = 1e-12) {
  expect(distance(actual, expected)).toBeLessThanOrEqual(tolerance);
}

/** Calls visit(index, offset) for every index of a shape, in row-major order. */
export function forEachIndex(shape, visit) {
  const index = shape.map(() => 0);
  for (let offset = 0, size = sizeOf(shape); offset < size; offset++) {
    visit(index, offset);
    for (let mode = shape.length - 1; mode >= 0 && ++index[mode] === shape[mode]; mode--)
      index[mode] = 0;
  }
}

/** Entry `at` as [re, im]. */
export const entry = (data, complex, at) =>
  complex ? [data[2 * at], data[2 * at + 1]] : [data[at], 0];
export const times = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
export const conj = (a) => [a[0], -a[1]];

export function addEntry(data, complex, at, value) {
  data[complex ? 2 * at : at] += value[0];
  if (complex) data[2 * at + 1] += value[1];
}

/** opA(a) · opB(b), where bit 0 of an op transposes and bit 1 conjugates. */
export function naiveProduct(a, opA, b, opB) {
  const at = (m, op, i, j) => {
    const value = entry(m.data, m.complex, op & 1 ? j * m.columns + i : i * m.columns + j);
    return op & 2 ? conj(value) : value;
  };
  const out = matrix(opA & 1 ? a.columns : a.rows, opB & 1 ? b.rows : b.columns, a.complex);
  forEachIndex([out.rows, out.columns, opA & 1 ? a.rows : a.columns], ([i, j, k]) => {
    addEntry(out.data, out.complex, i * out.columns + j, times(at(a, opA, i, k), at(b, opB, k, j)));
  });
  return out;
}

/** The dense tensor of CP factors. */
export function naiveCp(factors) {
  const { complex, columns: rank } = factors[0];
  const shape = factors.map((factor) => factor.rows);
  const x = Tensor.zeros(shape, complex ? 'complex128' : 'float64');
  forEachIndex(shape, (index, offset) => {
    for (let r = 0; r < rank; r++) {
      let value = [1, 0];
      for (let mode = 0; mode < shape.length; mode++) {
        value = times(value, entry(factors[mode].data, complex, index[mode] * rank + r));
      }
      addEntry(x.data, complex, offset, value);
    }
  });
  return x;
}

export function naiveMttkrp(x, factors, mode) {
  const { complex, columns: rank } = factors[0];
  const out = matrix(x.shape[mode], rank, complex);
  forEachIndex(x.shape, (index, offset) => {
    for (let r = 0; r < rank; r++) {
      let value = entry(x.data, complex, offset);
      for (let k = 0; k < factors.length; k++) {
        if (k !== mode)
          value = times(value, conj(entry(factors[k].data, complex, index[k] * rank + r)));
      }
      addEntry(out.data, complex, index[mode] * rank + r, value);
    }
  });
  return out;
}
