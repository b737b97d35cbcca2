import { expect, it } from 'vitest';
import { Tensor } from '../../lib/tensor/tensor.js';
import { qtt, TensorTrain } from '../../lib/tt/index.js';
import { entry, expectClose, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { someOperator, someTrain } from './support.js';

const vectorOf = (size, f) => Array.from({ length: size }, (_, i) => f(i)).flat();
const matrixOf = (size, f) => vectorOf(size, (i) => vectorOf(size, (j) => f(i, j)));

it('folds and unfolds tensors, trains and operators', () => {
  forAll({ bits: shapes(1, 3, 4), complex: either, seed: seeds }, 20, ({ bits, complex, seed }) => {
    const shape = bits.map((count) => 2 ** (count - 1));
    const x = someTrain(shape, 2, complex, seed);
    const dense = x.toDense();
    for (const folded of [qtt.fold(x), qtt.fold(dense)]) {
      expect(Math.max(...folded.shape)).toBeLessThanOrEqual(2);
      expectClose(folded.toDense().data, dense.data);
      expect(qtt.unfold(folded, shape).shape).toEqual(shape);
      expectClose(qtt.unfold(folded, shape).toDense().data, dense.data);
      const index = shape.map((size) => seed % size);
      expect(folded.get(qtt.index(index, shape))).toEqual(
        complex
          ? { re: expect.closeTo(x.get(index).re, 9), im: expect.closeTo(x.get(index).im, 9) }
          : expect.closeTo(x.get(index), 9),
      );
    }
    const a = someOperator(shape.slice(0, 2), shape.slice(0, 2), 2, complex, seed);
    expectClose(qtt.fold(a).toDense().data, a.toDense().data);
    expectClose(qtt.unfold(qtt.fold(a), a.rowShape).toDense().data, a.toDense().data);
  });
});

it('writes down the Laplacian and shifts', () => {
  forAll(
    { bits: whole(1, 5), offset: whole(-40, 40), periodic: either },
    50,
    ({ bits, offset, periodic }) => {
      const size = 2 ** bits;
      const lag = (i, j, by) => Number(periodic ? (i - j - by) % size === 0 : i - j === by);
      expectClose(
        qtt.shift(bits, offset, { periodic }).toDense().data,
        matrixOf(size, (i, j) => lag(i, j, offset)),
        0,
      );
      const stencil = (i, j) => 2 * Number(i === j) - lag(i, j, 1) - lag(i, j, -1);
      expectClose(qtt.laplacian(bits, { periodic }).toDense().data, matrixOf(size, stencil), 0);
    },
  );
  expect(Math.max(...qtt.laplacian(40).ranks)).toBe(3);
});

it('builds Toeplitz matrices', () => {
  forAll({ bits: whole(1, 5), complex: either, seed: seeds }, 12, ({ bits, complex, seed }) => {
    const size = 2 ** bits;
    const [column, row] = [0, 1].map((i) => randomTensor([size], complex, seed + i));
    const at = (x, i) => entry(x.data, complex, i).slice(0, complex ? 2 : 1);
    expectClose(
      qtt.toeplitz(column, qtt.fold(row)).toDense().data,
      matrixOf(size, (i, j) => (i >= j ? at(column, i - j) : at(row, j - i))),
    );
    expectClose(
      qtt.toeplitz(column).toDense().data,
      matrixOf(size, (i, j) => (i >= j ? at(column, i - j) : at(column, 0).map(() => 0))),
    );
  });
  const sums = qtt.toeplitz(TensorTrain.ones(Array(30).fill(2)));
  expect(sums.apply(TensorTrain.ones(sums.rowShape)).get(qtt.index([123456788], [2 ** 30]))).toBe(
    123456789,
  );
});

it('writes down exponentials and polynomials', () => {
  expectClose(
    qtt.exponential(6, -0.1).toDense().data,
    vectorOf(64, (i) => Math.exp(-0.1 * i)),
  );
  expectClose(
    qtt.exponential(6, { re: 0.01, im: 0.3 }).imaginary().toDense().data,
    vectorOf(64, (i) => Math.exp(0.01 * i) * Math.sin(0.3 * i)),
  );
  for (const bits of [1, 7]) {
    const cubic = qtt.polynomial(bits, [1, -2, 0.5, 3], { start: -1, step: 0.02 });
    expectClose(
      cubic.toDense().data,
      vectorOf(2 ** bits, (i) => [3, 0.5, -2, 1].reduce((y, c) => y * (0.02 * i - 1) + c)),
    );
  }
  const sine = Tensor.from(vectorOf(4096, (i) => Math.sin(0.01 * i)));
  expect(Math.max(...qtt.fold(sine, { maxError: 1e-10 }).ranks)).toBe(2);
});

it('refuses sizes that do not fold', () => {
  expectError(() => qtt.fold(TensorTrain.ones([4, 6])), 'ERR_SHAPE_MISMATCH', /Mode 1 has size 6/);
  expectError(() => qtt.unfold(TensorTrain.ones([2, 2, 2]), [4, 4]), 'ERR_SHAPE_MISMATCH', /4×4/);
  expectError(
    () => qtt.unfold(TensorTrain.ones(Array(50).fill(2)), [2 ** 50]),
    'ERR_TOO_LARGE',
    /PB/,
  );
  expectError(() => qtt.toeplitz(TensorTrain.ones([2, 4])), 'ERR_SHAPE_MISMATCH', /Core 1/);
  expectError(() => qtt.exponential(30, 1), 'ERR_NON_FINITE', /overflows/);
});
