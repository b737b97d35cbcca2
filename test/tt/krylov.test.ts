import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { qr, singularValues, solveLinear } from '../../lib/linalg/factorizations.js';
import { Gmres } from '../../lib/linalg/gmres.js';
import { leastSquares } from '../../lib/linalg/least-squares.js';
import { denseSpace } from '../../lib/linalg/vector-space.js';
import { identity, matrix, transpose } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { chainOf, productChain } from '../../lib/tt/chain.js';
import { ExponentialSum, solve, solveMany, TensorTrain, TTOperator } from '../../lib/tt/index.js';
import { checkMethod } from '../../lib/tt/solvers/options.js';
import { sketchedCycle } from '../../lib/tt/solvers/sketched-gmres.js';
import {
  khatriRaoEmbedding,
  kroneckerEmbedding,
  StreamingSketch,
} from '../../lib/tt/solvers/sketches.js';
import { single, TrainSpace } from '../../lib/tt/solvers/train-space.js';
import {
  addEntry,
  distance,
  entry,
  expectClose,
  forEachIndex,
  naiveProduct,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import {
  denseApply,
  denseColumn,
  denseMatrix,
  laplacian,
  someOperator,
  someTrain,
  tridiagonal,
  wellPosed,
} from './support.js';

const SHAPE = [4, 3, 5];
const estimatesOf = (result) => result.history.map(({ estimate }) => estimate);
const second = (n, length = 1) =>
  tridiagonal(
    n,
    -(((n + 1) / length) ** 2),
    2 * ((n + 1) / length) ** 2,
    -(((n + 1) / length) ** 2),
  );

/** The least relative residual over each Krylov space, from its explicit basis. */
function minimalResiduals(a, b, steps) {
  const m = denseMatrix(a);
  const rhs = denseColumn(b);
  let [vector, images] = [rhs, []];
  return Array.from({ length: steps }, (_, k) => {
    vector = naiveProduct(m, 0, vector, 0);
    images = [...images, ...vector.data];
    const { q } = qr(transpose(matrix(k + 1, m.rows, m.complex, Float64Array.from(images))));
    return distance(naiveProduct(q, 0, leastSquares(q, rhs), 0).data, rhs.data);
  });
}

describe.each([false, true])('complex: %s', (complex) => {
  const [a, b] = [wellPosed(SHAPE, complex, 1, 1.5), someTrain(SHAPE, 2, complex, 2)];
  const expected = minimalResiduals(a, b, 6);

  it('GMRES minimises the residual, on dense vectors and on trains', () => {
    const m = denseMatrix(a);
    const { data } = b.toDense();
    const dense = new Gmres(
      denseSpace(data.length, complex),
      (x) => naiveProduct(m, 0, matrix(m.rows, 1, complex, x), 0).data,
      data,
    );
    const history = expected.map(() => {
      dense.step();
      return dense.estimate;
    });
    expectClose(history, expected, 1e-10);
    const result = solve(a, b, {
      tolerance: 0,
      maxIterations: 6,
      method: { name: 'gmres', truncationError: 1e-15 },
    });
    expectClose(estimatesOf(result), expected, 1e-10);
    expectClose(result.x.toDense().data, dense.solution(), 1e-10);
  });

  it.each([1, 3])(
    'sketched GMRES is GMRES if the sketch is the identity, with a window of %s',
    (window) => {
      const exact = {
        size: 60,
        apply: (chain) => TensorTrain.wrap(space.round(chain, [])[0].term.train).toDense().data,
      };
      const space = new TrainSpace('svd', Infinity, 0);
      const operator = {
        image: ([{ weight, term }]) => productChain(a.scale(weight.re).parts, term.train),
      };
      for (const whitening of [false, true]) {
        const method = checkMethod({ name: 'sketched-gmres', window, whitening }, 'method');
        const cycle = sketchedCycle(
          { method, space, operator, random: new Random(1) },
          exact,
          20,
          single(b.parts),
        );
        expectClose(
          expected.map(() => cycle.step().estimate),
          expected,
          1e-9,
        );
      }
    },
  );

  it('the sketched residual never rises, and whitening changes nothing without rounding', () => {
    const [plain, whitened] = [false, true].map((whitening) =>
      solve(a, b, {
        tolerance: 0,
        maxIterations: 8,
        method: { name: 'sketched-gmres', window: 1, truncationError: 0, whitening },
      }),
    );
    expect(estimatesOf(plain)).toEqual(estimatesOf(plain).toSorted((p, q) => q - p));
    expectClose(whitened.x.toDense().data, plain.x.toDense().data, 1e-9);
  });

  it('an embedding of a train is its matrix times the vector', () => {
    const { data } = b.toDense();
    for (const make of [khatriRaoEmbedding, kroneckerEmbedding]) {
      const { size, factors, apply } = make(SHAPE, 8, new Random(3));
      const image = new Float64Array(size * (complex ? 2 : 1));
      forEachIndex([size, ...SHAPE], ([row, ...index], offset) => {
        const rows =
          make === khatriRaoEmbedding ? [row, row, row] : [row >> 2, (row >> 1) & 1, row & 1];
        const weight = factors.reduce(
          (total, f, k) => total * f.data[rows[k] * SHAPE[k] + index[k]],
          size ** -0.5,
        );
        addEntry(
          image,
          complex,
          row,
          entry(data, complex, offset % 60).map((part) => weight * part),
        );
      });
      expectClose(apply(chainOf(b.parts)), image);
    }
  });

  it('a streaming sketch is linear, and exact once its rank covers the sum', () => {
    const shape = [7, 6, 8, 7];
    const [x, y] = [1, 2].map((seed) => someTrain(shape, 2, complex, seed));
    const sum = x.add(y.scale(-3));
    const sketch = new StreamingSketch(shape, 9, complex, new Random(1));
    const [p, q, both] = [x, y, sum].map((train) => sketch.of(chainOf(train.parts)));
    const combined = p.map((value, i) => value - 3 * q[i]);
    expectClose(combined, both);
    expectClose(TensorTrain.wrap(sketch.recover(combined)).toDense().data, sum.toDense().data);
  });

  it.each(['gmres', 'sketched-gmres'])(
    '%s takes a preconditioner as an operator, a function or an exponential sum',
    (method) => {
      const shape = [9, 8, 7];
      const matrices = shape.map((n) => second(n));
      const operator = laplacian(shape, 2);
      const rhs = someTrain(shape, 1, complex, 1);
      const sum = ExponentialSum.inverseOf(matrices);
      const reference = solve(operator, rhs, { tolerance: 1e-10 }).x.toDense().data;
      for (const preconditioner of [
        sum,
        sum.toOperator({ maxError: 1e-4 }),
        (x, rounding) => sum.apply(x, rounding),
      ]) {
        const { x, converged, iterations } = solve(operator, rhs, {
          method,
          preconditioner,
          tolerance: 1e-7,
        });
        expect(converged).toBe(true);
        expect(iterations).toBeLessThanOrEqual(13);
        expectClose(x.toDense().data, reference, 1e-6);
      }
    },
  );
});

it('converges in one step on an eigenvector', () => {
  const wave = (n) =>
    Tensor.from(Array.from({ length: n }, (_, i) => Math.sin((2 * Math.PI * (i + 1)) / (n + 1))));
  for (const method of ['gmres', 'sketched-gmres']) {
    expect(solve(laplacian(SHAPE), TensorTrain.rankOne(SHAPE.map(wave)), { method })).toMatchObject(
      { converged: true, iterations: 1 },
    );
  }
});

it('reports a backward error that is never too small, and can stop on it', () => {
  const [a, b] = [laplacian([6, 7, 5], 3), TensorTrain.ones([6, 7, 5])];
  const result = solve(a, b, {
    tolerance: 1e-5,
    method: { name: 'gmres', truncationError: 1e-5, stop: 'backward-error' },
  });
  const exact =
    result.residual / (1 + (singularValues(denseMatrix(a))[0] * result.x.norm()) / b.norm());
  expect(result.converged).toBe(true);
  expect(result.backwardError).toBeLessThanOrEqual(1e-5);
  expect(result.backwardError / exact).toBeGreaterThanOrEqual(1);
  expect(result.backwardError / exact).toBeLessThan(3);
  expect(result.history.every((step) => step.backwardError < step.residual)).toBe(true);
});

describe('exponential sums', () => {
  it('have the published ranks', () => {
    const matrices = Array(3).fill(second(63));
    const ranks = [2, 8, 16, 32, 64].map((q) => {
      const sum = ExponentialSum.inverseOf(matrices, { terms: 2 * q + 1, nodes: 'fixed' });
      return [1e-2, 1e-8].map((maxError) => Math.max(...sum.toOperator({ maxError }).ranks));
    });
    expect(ranks).toEqual([
      [2, 2],
      [5, 7],
      [5, 13],
      [5, 15],
      [5, 15],
    ]);
  });

  it.each([1, 1e-100, 1e100])('invert a nonsymmetric, complex Kronecker sum of size %s', (size) => {
    const matrices = [4, 3, 5].map((n) =>
      TTOperator.kronecker([tridiagonal(n, -1.3, 2.2, -0.7)])
        .scale({ re: size, im: size / 10 })
        .toDense(),
    );
    const inverse = ExponentialSum.inverseOf(matrices, { terms: 41 }).toOperator();
    expectClose(
      inverse.multiply(TTOperator.kroneckerSum(matrices)).toDense().data,
      identity(60, true).data,
      1e-5,
    );
  });

  it('refuse a spectrum on the wrong side', () => {
    expectError(
      () => ExponentialSum.inverseOf([tridiagonal(5, 1, -2, 1)]),
      'ERR_INVALID_ARGUMENT',
      /Negate/,
    );
  });
});

describe('all-in-one systems', () => {
  const [a, slope] = [wellPosed(SHAPE, true, 1), someOperator(SHAPE, SHAPE, 1, true, 2)];
  const values = [0, 0.4, -1].map((value) => value / slope.norm());
  const operators = values.map((value) => a.add(slope.scale(value)));
  const sides = [1, 1e-6, 1e5].map((size, i) => someTrain(SHAPE, 1, true, i).scale(size));
  const parameter = { operator: slope, values };

  it.each(['amen', 'gmres'])('solve each system to the tolerance: %s', (method) => {
    for (const [b, options] of [
      [sides, { parameter }],
      [sides[0], { parameter }],
      [sides, {}],
    ]) {
      const { solutions, residuals, converged } = solveMany(a, b, {
        ...options,
        method,
        tolerance: 1e-9,
      });
      expect(converged).toBe(true);
      for (const [i, x] of solutions.entries()) {
        const [operator, rhs] = [options.parameter ? operators[i] : a, b[i] ?? b];
        expect(residuals[i]).toBeLessThanOrEqual(1e-9);
        expectClose(
          x.toDense().data,
          solveLinear(denseMatrix(operator), denseColumn(rhs)).data,
          1e-8,
        );
      }
    }
  });

  it('apply a preconditioner to every slice, and take a zero side', () => {
    const matrices = SHAPE.map((n) => second(n));
    const sum = ExponentialSum.inverseOf(matrices);
    for (const preconditioner of [sum, sum.toOperator(), (x) => sum.apply(x)]) {
      const result = solveMany(laplacian(SHAPE), [sides[0], sides[1].scale(0)], {
        preconditioner,
        tolerance: 1e-6,
      });
      expect(result.iterations).toBeLessThanOrEqual(3);
      expect([result.converged, result.solutions[1].norm(), result.residuals[1]]).toEqual([
        true,
        0,
        0,
      ]);
    }
    expectError(
      () => solveMany(a, sides.slice(1), { parameter }),
      'ERR_SHAPE_MISMATCH',
      /2 right-hand sides for 3/,
    );
  });

  it.each([true, false])(
    'bound the errors of their slices by the whole one (parametric: %s)',
    (parametric) => {
      const units = sides.map((side) => side.scale(1 / side.norm()));
      const result = solveMany(a, units, {
        ...(parametric && { parameter }),
        method: 'gmres',
        maxIterations: 2,
      });
      const each = parametric ? operators : [a, a, a];
      const diagonal = TTOperator.diagonal(
        TensorTrain.rankOne([Tensor.from(parametric ? values : [0, 0, 0])]),
      );
      const whole = TTOperator.identity([3]).kron(a).add(diagonal.kron(slope));
      const [x, b] = [result.solutions, units].map((list) => TensorTrain.stack(list));
      const images = result.solutions.map((slice, i) => each[i].apply(slice));
      expectClose(denseApply(whole, x), TensorTrain.stack(images).toDense().data);
      expectClose([x.norm()], [Math.hypot(...result.solutions.map((slice) => slice.norm()))]);
      const error = distance(denseApply(whole, x), b.toDense().data);
      expectClose(
        [Math.hypot(...result.residuals), result.history[1].residual],
        [Math.sqrt(3) * error, error],
        1e-10,
      );

      const normOf = (operator) => singularValues(denseMatrix(operator))[0];
      const size = normOf(whole) * x.norm() + Math.sqrt(3);
      const backward = (Math.sqrt(3) * error) / size;
      const nu = Math.max(...images.map((image) => Math.abs(image.norm() - 1)));
      for (const [i, slice] of result.solutions.entries()) {
        const own = result.residuals[i] / (normOf(each[i]) * slice.norm() + 1);
        expect(own).toBeLessThanOrEqual((backward * size) / (images[i].norm() + 1));
        expect(own).toBeLessThanOrEqual((backward * size) / (2 - nu));
        if (!parametric)
          expect(own).toBeLessThanOrEqual(
            (backward * (x.norm() + Math.sqrt(3) / normOf(a))) / (slice.norm() + 1 / normOf(a)),
          );
      }
    },
  );
});
