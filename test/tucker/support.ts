// Tucker references in plain loops.
import { expect } from 'vitest';
import { qr } from '../../lib/linalg/factorizations.js';
import { asMatrix, identity, matrix, scaleColumns } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import {
  distance,
  naiveProduct,
  normals,
  randomMatrix,
  randomTensor,
  sizeOf,
} from '../support/arrays.js';

export function unfold(x, mode) {
  const parts = x.isComplex ? 2 : 1;
  const size = x.shape[mode];
  const run = sizeOf(x.shape.slice(mode + 1)) * parts;
  const a = matrix(size, x.size / size, x.isComplex);
  for (let at = 0; at < x.data.length; at++) {
    const slab = Math.floor(at / run);
    a.data[(slab % size) * a.columns * parts + Math.floor(slab / size) * run + (at % run)] =
      x.data[at];
  }
  return a;
}

/** x times op(matrices[mode]) in each mode that has a matrix. */
export function naiveChain(x, matrices, op = 0) {
  return matrices.reduce((t, given, mode) => {
    if (given === undefined) return t;
    const f = naiveProduct(
      given,
      op,
      identity(op & 1 ? given.rows : given.columns, t.isComplex),
      0,
    );
    const run = sizeOf(t.shape.slice(mode + 1));
    const out = Tensor.zeros(t.shape.with(mode, f.rows), t.dtype);
    const [from, to] = [t.data, out.data];
    for (let row = 0; row < out.size / run; row++) {
      for (let k = 0; k < f.columns; k++) {
        const at = (row % f.rows) * f.columns + k;
        const source = (Math.floor(row / f.rows) * f.columns + k) * run;
        for (let i = source, j = row * run; i < source + run; i++, j++) {
          if (!f.complex) to[j] += f.data[at] * from[i];
          else {
            to[2 * j] += f.data[2 * at] * from[2 * i] - f.data[2 * at + 1] * from[2 * i + 1];
            to[2 * j + 1] += f.data[2 * at] * from[2 * i + 1] + f.data[2 * at + 1] * from[2 * i];
          }
        }
      }
    }
    return out;
  }, x);
}

export function randomBases(shape, ranks, complex, seed) {
  return shape.map(
    (size, mode) => qr(randomMatrix(size, ranks[mode], complex, 50 * seed + mode)).q,
  );
}

/** A tensor of multilinear rank `ranks`, whose slices fall by `decay` each, plus relative noise. */
export function planted({ shape, ranks, complex = false, seed = 1, noise = 0, decay = 1 }) {
  const bases = randomBases(shape, ranks, complex, seed);
  for (const basis of bases) {
    const width = complex ? 2 : 1;
    basis.data.forEach((value, at) => {
      basis.data[at] = value * decay ** (Math.floor(at / width) % basis.columns);
    });
  }
  const x = naiveChain(randomTensor(ranks, complex, seed), bases);
  const level = (noise * x.norm()) / Math.sqrt(x.data.length);
  if (noise > 0) {
    normals(x.data.length, seed + 1).forEach((value, at) => {
      x.data[at] += level * value;
    });
  }
  return x;
}

export function expectOrthonormal(q, tolerance = 1e-13) {
  const products = naiveProduct(q, 3, q, 0);
  expect(distance(products.data, identity(q.columns, q.complex).data)).toBeLessThan(tolerance);
}

export const projector = (q) => naiveProduct(q, 0, q, 3).data;

export const basesOf = (model) => model.factors.map((factor) => asMatrix(factor));

export const trueError = (x, model) =>
  distance(naiveChain(model.core, basesOf(model)).data, x.data);

/** All that every result promises, whichever the method. */
export function expectSound(x, { model, relativeError }) {
  const bases = basesOf(model);
  for (const basis of bases) expectOrthonormal(basis);
  expect(distance(model.core.data, naiveChain(x, bases, 3).data)).toBeLessThan(1e-12);
  const error = trueError(x, model);
  expect(Math.abs(relativeError - error)).toBeLessThan(1e-9 * error + 3e-15);
  if (x.norm() === 0) return;
  expect(error ** 2 + (model.core.norm() / x.norm()) ** 2).toBeCloseTo(1, 12);
  model.singularValues.forEach((values, mode) => {
    if (model.uncompressed.includes(mode)) return;
    expect([...values]).toEqual([...values].sort((a, b) => b - a));
    const slices = unfold(model.core, mode);
    const squares = scaleColumns(
      identity(values.length, x.isComplex),
      values.map((value) => value ** 2),
    );
    expect(distance(naiveProduct(slices, 0, slices, 3).data, squares.data)).toBeLessThan(1e-13);
  });
}
