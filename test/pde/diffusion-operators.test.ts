import { describe, expect, it } from 'vitest';
import { Tensor } from '../../lib/index.js';
import { hermitianEigen, singularValues } from '../../lib/linalg/factorizations.js';
import {
  skewCirculantPreconditioner,
  transformTime,
} from '../../lib/pde/diffusion/preconditioner.js';
import { diffusionOperator } from '../../lib/pde/diffusion/space.js';
import {
  derivativeWeights,
  fluxWeight,
  gamma,
  pointsBehind,
  skewCirculantSpectrum,
  timeMatrix,
} from '../../lib/pde/diffusion/weights.js';
import { fractionalDiffusion } from '../../lib/pde/index.js';
import { asMatrix } from '../../lib/tensor/matrix.js';
import { TensorTrain } from '../../lib/tt/index.js';
import { expectClose, normals } from '../support/arrays.js';
import {
  applied,
  blended,
  eye,
  inverted,
  kronecker,
  multiplied,
  packed,
  tabulate,
} from '../support/dense.js';

const { PI, sin, abs } = Math;
const rowsOf = ({ rows, columns, data }) =>
  tabulate(rows, columns, (i, j) => data[i * columns + j]);

const constantOperator = (alpha, points) =>
  diffusionOperator(
    [{ alpha, points, start: 0, spacing: 1 / (points + 1) }],
    [TensorTrain.ones([points + 1])],
  );

describe('the weights of fractional diffusion', () => {
  it('have their known values and symmetry', () => {
    expect(gamma(1.5)).toBeCloseTo(Math.sqrt(PI) / 2, 14);
    expect(gamma(1.2)).toBeCloseTo(0.9181687423997607, 14);
    expect(fluxWeight(0.5, 0)).toBeCloseTo(0.8965754722, 10);
    expect(fluxWeight(0.5, -1)).toBeCloseTo(0.1612441315, 10);
    for (let k = -5; k < 6; k++)
      expect(fluxWeight(0.3, 1 - k)).toBeCloseTo(-fluxWeight(0.3, k), 14);
    for (const [order, weights, divisor] of [
      [2, [1, -4, 3], 2],
      [3, [1, -6, 3, 2], 6],
      [4, [-1, 6, -18, 10, 3], 12],
    ]) {
      expectClose(
        derivativeWeights(order, pointsBehind(order)),
        weights.map((weight) => weight / divisor),
      );
    }
  });

  it.each([1, 2, 3, 4])('differentiate polynomials of degree %i exactly', (order) => {
    const times = eye(10).map((_, n) => n + 0.5);
    const slopes = applied(
      rowsOf(timeMatrix(order, 9)),
      times.map((t) => t ** order),
    );
    expectClose(
      slopes.slice(1),
      times.slice(1).map((t) => order * t ** (order - 1)),
    );
  });

  it('make J symmetric and negative definite for a constant coefficient', () => {
    const j = constantOperator(0.7, 20).toDense();
    expectClose(j.permute([1, 0]).data, j.data);
    expect(hermitianEigen(asMatrix(j)).values[0]).toBeLessThan(0);
  });

  it('give the errors of a manufactured solution, which fall at second order', () => {
    const d = (x) =>
      (2 * x ** 0.5) / gamma(1.5) - (12 * x ** 1.5) / gamma(2.5) + (24 * x ** 2.5) / gamma(3.5);
    for (const [points, expected] of [
      [31, 1.82e-4],
      [63, 4.4e-5],
      [127, 1.06e-5],
      [255, 2.57e-6],
    ]) {
      const source = ([x]) => -(d(x) + d(1 - x)) / (2 * sin(PI / 4));
      const steady = {
        spaceOrder: 1.5,
        points,
        source,
        steps: 2,
        endTime: 1e6,
        gbdfOrder: 1,
        tolerance: 1e-10,
      };
      const { solution, x } = fractionalDiffusion(steady);
      const error = Math.max(
        ...x[0].map((at, i) => abs(solution.get([2, i]) - (at * (1 - at)) ** 2)),
      );
      expect(error / expected).toBeCloseTo(1, 2);
    }
  });
});

describe('the skew-circulant preconditioner', () => {
  const skewCirculant = (order, size) => {
    const a = tabulate(size, size, () => 0);
    for (let n = 0; n < size; n++) {
      for (const [q, weight] of derivativeWeights(order, pointsBehind(order)).entries()) {
        const column = n - pointsBehind(order) + q;
        a[n][(column + size) % size] += column < 0 || column >= size ? -weight : weight;
      }
    }
    return a;
  };

  it.each([1, 2, 3, 4])('is diagonalised in time by a unitary transform, at order %i', (order) => {
    const x = normals(7, order);
    const [modes] = transformTime(TensorTrain.rankOne([Tensor.from(x)]).toComplex().parts, false);
    expect(Math.hypot(...modes.data)).toBeCloseTo(Math.sqrt(7) * Math.hypot(...x), 12);
    const spectrum = TensorTrain.rankOne([Tensor.complex(skewCirculantSpectrum(order, 7), [7])]);
    const [image] = transformTime(spectrum.hadamard(TensorTrain.wrap([modes])).parts, true);
    expectClose(
      image.data,
      applied(skewCirculant(order, 7), x).flatMap((value) => [value, 0]),
    );
  });

  it('is the exact inverse without a rank cap, and with J itself is M up to a low rank', () => {
    const [times, points] = [7, 5];
    const scaled = constantOperator(0.4, points).scale(0.1);
    const withTime = (a) =>
      blended(
        1,
        kronecker(a, eye(points)),
        -1,
        kronecker(eye(times), rowsOf(asMatrix(scaled.toDense()))),
      );
    const inverse = inverted(withTime(skewCirculant(2, times)));
    const x = TensorTrain.random([times, points], { rank: 3 });
    const precondition = skewCirculantPreconditioner(2, times, scaled, Infinity, {
      preparing: {},
      tolerance: 1e-10,
    });
    expectClose(precondition(x, {}).toDense().data, applied(inverse, x.toDense().data), 1e-6);
    const defect = blended(
      1,
      multiplied(inverse, withTime(rowsOf(timeMatrix(2, times - 1)))),
      -1,
      eye(times * points),
    );
    expect(singularValues(packed(defect)).filter((value) => value > 1e-10).length).toBe(2 * points);
  });
});
