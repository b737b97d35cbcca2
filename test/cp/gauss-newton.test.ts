import { describe, expect, it } from 'vitest';
import { balance } from '../../lib/cp/factors.js';
import { FastInverse } from '../../lib/cp/fast-inverse.js';
import { CpGramian } from '../../lib/cp/gramian.js';
import { oscillation } from '../../lib/cp/methods/gauss-newton.js';
import { cgSolver, choleskySolver } from '../../lib/cp/newton-solvers.js';
import { cp, synthetic } from '../../lib/index.js';
import { qr, solveLinear } from '../../lib/linalg/factorizations.js';
import {
  ADJOINT,
  addToDiagonal,
  matrixLike,
  PLAIN,
  scaleColumns,
} from '../../lib/tensor/matrix.js';
import { dot, norm } from '../../lib/tensor/vectors.js';
import { expectClose, naiveCp, naiveProduct, normals, randomTensor } from '../support/arrays.js';
import {
  column,
  errorsOf,
  jacobianOf,
  largestRise,
  median,
  planted,
  runOn,
  upTo,
} from '../support/cp.js';

const CASES = [
  [4, 5, 6],
  [3, 4, 5, 2],
  [5, 4],
].flatMap((shape) => [false, true].map((complex) => ({ shape, complex })));

function linearize({ shape, complex }, prepare = () => {}) {
  const tensor = randomTensor(shape, complex, 1);
  const { problem, x } = runOn(tensor, 3);
  prepare(problem.layout.split(x));
  const tensorAt = (point) => naiveCp(problem.layout.split(point)).data;
  const jacobian = jacobianOf(tensorAt, x, complex);
  const residual = tensorAt(x).map((value, i) => value - tensor.data[i] * problem.data.scale);
  const gramian = new CpGramian(problem);
  gramian.moveTo(x);
  const gradient = naiveProduct(jacobian, ADJOINT, column(residual, complex), PLAIN).data;
  const dampedBy = (damping) => {
    gramian.damp(damping);
    return addToDiagonal(naiveProduct(jacobian, ADJOINT, jacobian, PLAIN), damping);
  };
  const expectExactStep = (solve, damping, tolerance) => {
    const expected = solveLinear(
      dampedBy(damping),
      column(
        gradient.map((value) => -value),
        complex,
      ),
    ).data;
    const step = problem.layout.zeros();
    expect(solve(gradient, step)).toBe(true);
    expectClose(step, expected, tolerance);
  };
  return { problem, x, gramian, gradient, residual, dampedBy, expectExactStep };
}

describe.each(CASES)('the Gauss-Newton matrix at $shape (complex: $complex)', (example) => {
  const { problem, x, gramian, gradient, residual, dampedBy, expectExactStep } = linearize(example);
  const { layout } = problem;

  it('goes with the gradient Jᴴr, which matches finite differences', () => {
    const found = layout.zeros();
    expect(problem.gradient(x, found) / (dot(residual, residual) / 2)).toBeCloseTo(1, 12);
    expectClose(found, gradient);
    const v = normals(x.length, 5);
    const [ahead, behind] = [1e-6, -1e-6].map((h) =>
      problem.value(x.map((value, i) => value + h * v[i])),
    );
    expect((ahead - behind) / 2e-6 / dot(gradient, v)).toBeCloseTo(1, 6);
  });

  it('equals JᴴJ + λI, as a product and in full', () => {
    const dense = dampedBy(0.1);
    const w = normals(x.length, 2);
    expectClose(
      gramian.apply(w, layout.zeros()),
      naiveProduct(dense, PLAIN, column(w, example.complex), PLAIN).data,
    );
    expectClose(gramian.explicit(matrixLike(dense)).data, dense.data, 1e-13);
  });

  it('annihilates a rescaling of columns', () => {
    gramian.damp(0);
    const w = x.slice();
    for (const [mode, block] of layout.split(w).entries())
      scaleColumns(
        block,
        [
          [1, 2, 3],
          [-1, -2, -3],
        ][mode] ?? [0, 0, 0],
      );
    expect(norm(gramian.apply(w, layout.zeros()))).toBeLessThan(1e-13 * norm(gradient));
  });

  it('gives the dense step by both fast inverses and by Cholesky', () => {
    for (const hermitian of [false, true])
      expectExactStep(new FastInverse(gramian, hermitian).solve, 0.5, 1e-10);
    expectExactStep(choleskySolver(gramian), 0.5, 1e-10);
  });

  it('gives the dense step by CG within 2·R·Σs iterations', () => {
    const cgIterations = 2 * 3 * example.shape.reduce((a, b) => a + b);
    expectExactStep(cgSolver(gramian, { cgTolerance: 1e-12, cgIterations }), 0.1, 1e-9);
  });

  it('keeps the tensor when balancing', () => {
    const factors = layout.split(x.slice());
    balance(factors);
    expectClose(naiveCp(factors).data, naiveCp(layout.split(x)).data);
  });
});

it('gives the dense step by the fast inverse at orthonormal factors, where K is singular', () => {
  const orthonormalize = (factors) => factors.map((factor) => factor.data.set(qr(factor).q.data));
  const { gramian, expectExactStep } = linearize(
    { shape: [4, 5, 6], complex: true },
    orthonormalize,
  );
  for (const hermitian of [false, true])
    expectExactStep(new FastInverse(gramian, hermitian).solve, 0.5, 1e-10);
});

it('swings the damping between its bounds', () => {
  const dampings = oscillation(1, 0.1, 2);
  expect(upTo(9).map(() => dampings.next().value)).toEqual([
    1, 0.5, 0.25, 0.125, 0.25, 0.5, 1, 0.5, 0.25,
  ]);
});

describe('fits', () => {
  const collinear = planted({ shape: [9, 10, 11], rank: 3, cosine: 0.8, level: 0.01 });
  const optimum = cp(collinear, { rank: 3 }).relativeError;

  it.each(
    [true, false].flatMap((oscillate) =>
      ['identity', 'diagonal'].map((dampingMatrix) => ({ oscillate, dampingMatrix })),
    ),
  )('converge with the damping %j', (settings) =>
    expect(
      cp(collinear, { rank: 3, method: { name: 'gauss-newton', ...settings } }).relativeError,
    ).toBeCloseTo(optimum, 10),
  );

  it.each([
    { name: 'gauss-newton', armijo: true },
    ...['fast', 'fast-hermitian', 'dense', 'cg'].map((solver) => ({
      name: 'damped-gauss-newton',
      solver,
    })),
  ])('never raise the error with %j', (method) => {
    const fit = cp(collinear, { rank: 3, method });
    expect(largestRise(errorsOf(fit))).toBeLessThan(1e-13);
    expect(fit.relativeError).toBeCloseTo(optimum, 10);
  });

  it('finish collinear 20³ in under 50 damped steps, where ALS needs hundreds', () => {
    const x = planted({ shape: [20, 20, 20], rank: 5, spread: 0.5 });
    const damped = cp(x, { rank: 5, method: 'damped-gauss-newton' });
    expect(damped.iterations).toBeLessThan(50);
    expect(damped.relativeError).toBeLessThan(1e-13);
    expect(
      cp(x, { rank: 5, method: 'als', init: 'svd', maxIterations: 400 }).relativeError,
    ).toBeGreaterThan(1e-6);
  });

  it('find a rank above the sizes in about 30 steps', () => {
    const fits = upTo(3).map((seed) =>
      cp(planted({ shape: [20, 20, 20], rank: 30, seed }), {
        rank: 30,
        method: 'gauss-newton',
        seed,
        maxIterations: 60,
      }),
    );
    expect(
      median(
        fits.map(
          (fit) => fit.history.find((entry) => entry.relativeError < 1e-8)?.iteration ?? Infinity,
        ),
      ),
    ).toBeLessThan(36);
  });

  it.each(['gauss-newton', { name: 'gauss-newton', warmSweeps: 200, oscillate: false }, 'auto'])(
    "find Strassen's seven products from most starts with %j",
    (method) => {
      const x = synthetic.matrixMultiplication(2, 2, 2);
      const solved = upTo(10).filter(
        (seed) => cp(x, { rank: 7, method, seed, maxIterations: 400 }).relativeError < 1e-8,
      );
      expect(solved.length).toBeGreaterThan(5);
    },
  );
});
