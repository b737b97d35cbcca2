import { expect, it } from 'vitest';
import { matrixExponential } from '../../lib/linalg/matrix-exponential.js';
import { matrix } from '../../lib/tensor/matrix.js';
import { integrate, TensorTrain } from '../../lib/tt/index.js';
import { distance, expectClose, naiveProduct } from '../support/arrays.js';
import { denseColumn, denseMatrix, laplacian, someOperator, someTrain } from './support.js';

const evolved = (a, x, time) =>
  naiveProduct(matrixExponential(denseMatrix(a), time), 0, denseColumn(x), 0).data;

it('takes matrix exponentials', () => {
  const rotation = matrix(2, 2, false, Float64Array.of(0, -1, 1, 0));
  expectClose(
    matrixExponential(rotation, 100).data,
    [Math.cos(100), -Math.sin(100), Math.sin(100), Math.cos(100)],
    1e-13,
  );
  const jordan = matrix(2, 2, true, Float64Array.of(0, 1, 1, 0, 0, 0, 0, 1));
  const [c, s] = [Math.cos(3), Math.sin(3)];
  expectClose(matrixExponential(jordan, 3).data, [c, s, 3 * c, 3 * s, 0, 0, c, s], 1e-14);
});

it.each([false, true])('is exact in one step at full rank (complex: %s)', (complex) => {
  const shape = [3, 4, 2, 3];
  const [a, x] = [someOperator(shape, shape, 2, complex, 1), someTrain(shape, 1, complex, 2)];
  const time = 20 / a.norm();
  expectClose(
    integrate(a, x, { endTime: time, rank: 12 }).toDense().data,
    evolved(a, x, time),
    1e-10,
  );
});

it('keeps the rank of a Kronecker sum’s solution, however stiff', () => {
  const [a, x] = [laplacian([30, 4], 5).scale(-1), TensorTrain.random([30, 4])];
  const times = [];
  const result = integrate(a, x, { endTime: 0.1, steps: 2, onStep: (_, time) => times.push(time) });
  expect([times, result.ranks]).toEqual([
    [0.05, 0.1],
    [1, 1, 1],
  ]);
  expectClose(result.toDense().data, evolved(a, x, 0.1), 1e-9);
});

it('has second order at a low rank, and keeps the norm under a Schrödinger equation', () => {
  const shape = [4, 4, 4];
  const half = someOperator(shape, shape, 1, true, 3);
  const a = half.add(half.adjoint()).scale({ re: 0, im: -4 / half.norm() });
  const x = TensorTrain.random(shape, { rank: 2, dtype: 'complex128' });
  const [coarse, fine, finest] = [4, 8, 64].map((steps) => integrate(a, x, { endTime: 1, steps }));
  const ratio =
    distance(coarse.toDense().data, finest.toDense().data) /
    distance(fine.toDense().data, finest.toDense().data);
  expect(Math.log2(ratio)).toBeCloseTo(2, 0);
  expect(coarse.norm() / x.norm()).toBeCloseTo(1, 10);
});
