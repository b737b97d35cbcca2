import { describe, expect, it } from 'vitest';
import { solveLinear } from '../../lib/linalg/factorizations.js';
import { identity } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { invert, qtt, solve, TensorTrain, TTOperator } from '../../lib/tt/index.js';
import { distance, expectClose, naiveProduct, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, shapes } from '../support/properties.js';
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

const NAMES = ['amen', 'als', 'dmrg', 'gmres', 'sketched-gmres'];
const METHODS = [
  'auto',
  ...NAMES,
  { name: 'amen', enrichment: 'svd' },
  { name: 'amen', directBelow: 0, truncation: 'frobenius' },
  { name: 'dmrg', directBelow: 0, restartRank: 0 },
  { name: 'als', rank: 16 },
  ...['amen', 'als', 'dmrg'].map((name) => ({ name, symmetrize: true })),
  { name: 'gmres', restart: 4, relaxed: true },
  { name: 'gmres', rounding: 'randomized' },
  { name: 'sketched-gmres', window: 1, whitening: true },
  { name: 'sketched-gmres', basis: 'stored', relaxed: true },
  { name: 'sketched-gmres', orthogonalization: 'streaming', sketch: 'kronecker' },
].map((method) => [JSON.stringify(method), method]);

const trueResidual = (a, b, x) => distance(denseApply(a, x), b.toDense().data);

describe('every method', () => {
  it.each(METHODS)('matches a dense solve, real and complex, nonsymmetric: %s', (_, method) => {
    forAll(
      { shape: shapes(1, 4, 4), complex: either, seed: seeds },
      6,
      ({ shape, complex, seed }) => {
        const [a, b] = [wellPosed(shape, complex, seed), someTrain(shape, 2, complex, seed + 1)];
        const { x, residual, converged } = solve(a, b, { method, tolerance: 1e-10, seed });
        expect(converged).toBe(true);
        expect(residual).toBeLessThanOrEqual(1e-10);
        expect(Math.abs(trueResidual(a, b, x) - residual)).toBeLessThan(1e-14);
        expectClose(x.toDense().data, solveLinear(denseMatrix(a), denseColumn(b)).data, 1e-9);
      },
    );
  });

  const shape = [6, 5, 7, 4];
  const [a, b] = [laplacian(shape, 8), someTrain(shape, 1, false, 3)];

  it.each(NAMES)('reports the true residual however it ends: %s', (method) => {
    const endings = [
      [{ maxIterations: 0 }, 'max-iterations', 0],
      [{ maxIterations: 3, tolerance: 0 }, 'max-iterations', 3],
      [{ onProgress: () => false }, 'stopped', 1],
      [{ timeLimit: 0 }, 'time-limit', 1],
    ];
    for (const [options, stopReason, iterations] of endings) {
      const result = solve(a, b, { method, ...options });
      expect(result).toMatchObject({ converged: false, stopReason, iterations });
      expect(result.residual).toBeCloseTo(trueResidual(a, b, result.x), 11);
    }
  });

  it.each(NAMES)('gives the reason when the tolerance cannot be met: %s', (method) => {
    const capped = solve(a, b, { method, maxRank: 2 });
    expect([capped.stopReason, Math.max(...capped.x.ranks)]).toEqual(['stalled', 2]);
    expect(capped.warnings.join()).toMatch(/maxRank, 2/);
    const tooFine = solve(laplacian([5, 4, 5]), TensorTrain.ones([5, 4, 5]), {
      method,
      tolerance: 1e-19,
    });
    expect(tooFine.stopReason).toBe('stalled');
    expect(tooFine.warnings.join()).toMatch(/rounding error/);
    expect(tooFine.residual).toBeLessThan(1e-13);
  });

  it.each(NAMES)('does not depend on the scale, and repeats itself: %s', (method) => {
    const sizes = [5, 4, 6];
    const rhs = someTrain(sizes, 1, false, 2);
    const run = (size, rhsSize, init = undefined) => {
      const operator = TTOperator.kroneckerSum(
        sizes.map((n) => tridiagonal(n, -size, 3 * size, -1.5 * size)),
      );
      return solve(operator, rhs.scale(rhsSize), { method, tolerance: 1e-10, init });
    };
    const expected = run(1, 1).x;
    expect(run(1, 1).x.cores).toEqual(expected.cores);
    for (const [size, rhsSize] of [
      [1e150, 1],
      [1e-150, 1],
      [1e-150, 1e-150],
      [1e150, 1e-150],
      [1, 1e200],
    ]) {
      const { x, converged } = run(size, rhsSize);
      expect(converged).toBe(true);
      expectClose(x.scale(size / rhsSize).toDense().data, expected.toDense().data, 1e-8);
      expect(run(size, rhsSize, x)).toMatchObject({ converged: true, iterations: 0 });
      expect(run(size, rhsSize, rhs).converged).toBe(true);
    }
  });

  it.each(NAMES)('copes with zeros and with a singular operator: %s', (method) => {
    const zero = solve(a, b.scale(0), { method });
    expect([zero.converged, zero.residual, zero.x.norm()]).toEqual([true, 0, 0]);
    expect(solve(a.scale(0), b, { method })).toMatchObject({ converged: false, residual: 1 });
    expect(solve(a, b, { method, tolerance: 1e-3, init: b.scale(0) }).converged).toBe(true);
    const singular = TTOperator.kronecker(
      Array(3).fill(
        Tensor.from([
          [1, 2],
          [2, 4],
        ]),
      ),
    );
    const ones = TensorTrain.ones([2, 2, 2]);
    const result = solve(singular, ones, { method });
    expect(result.stopReason).toBe('stalled');
    expect(result.residual).toBeGreaterThanOrEqual(0.999 * Math.sqrt(1 - 0.9 ** 3));
  });
});

describe('AMEn', () => {
  it('solves for 64^16 unknowns', () => {
    const shape = Array(16).fill(64);
    const { x, converged } = solve(laplacian(shape), TensorTrain.ones(shape), { tolerance: 1e-8 });
    expect(converged).toBe(true);
    expectClose([x.get(Array(16).fill(31))], [2.488847498e-2], 1e-6);
    expectClose([x.sum() / 64 ** 16], [1.608352274e-3], 1e-9);
    expectClose([x.norm()], [6.325819437e11], 1e-8);
  });

  it('keeps the ranks low below rounding error', () => {
    const shape = Array(6).fill(24);
    const result = solve(laplacian(shape), TensorTrain.ones(shape), { tolerance: 1e-30 });
    expect(result.warnings.join()).toMatch(/rounding error/);
    expect(Math.max(...result.history.map(({ rank }) => rank))).toBeLessThan(32);
  });

  it('solves a system whose norms overflow', () => {
    const shape = Array(1100).fill(4);
    const a = TTOperator.kronecker(
      Array(1100).fill(
        Tensor.from([
          [3, 1, 0, 0],
          [0, 2, 2, 0],
          [0, 0, 1, 3],
          [1, 0, 0, 3],
        ]),
      ),
    );
    const { x, converged } = solve(a, TensorTrain.ones(shape), { maxIterations: 3 });
    expect(converged).toBe(true);
    expect(x.logNorm()).toBeCloseTo(1100 * Math.log(0.5), 6);
  });

  it('preconditions dense and periodic modes', () => {
    const periodic = qtt.unfold(qtt.laplacian(5, { periodic: true }), [32]).toDense();
    const noise = randomTensor([24, 24], true, 1);
    const dense = TTOperator.kronecker([noise]);
    const a = TTOperator.kroneckerSum([periodic, dense.adjoint().multiply(dense), periodic]);
    const b = someTrain([32, 24, 32], 1, false, 1);
    const { x, converged } = solve(a, b, {
      tolerance: 1e-9,
      method: { name: 'amen', directBelow: 0, localIterations: 1 },
    });
    expect(converged).toBe(true);
    expectClose(a.apply(x).toDense().data, b.toComplex().toDense().data, 1e-9);
  });

  it('can stop on the change between sweeps', () => {
    const [a, b] = [laplacian([8, 9, 8, 7]), TensorTrain.ones([8, 9, 8, 7])];
    const result = solve(a, b, {
      tolerance: 1e-4,
      method: { name: 'amen', truncation: 'frobenius', stop: 'change' },
    });
    expect(result.converged).toBe(true);
    expect(result.history.at(-1).change).toBeLessThanOrEqual(1e-4);
    expect(result.residual).toBeCloseTo(
      distance(a.apply(result.x).toDense().data, b.toDense().data),
      12,
    );
    expectClose(result.x.toDense().data, solve(a, b).x.toDense().data, 1e-4);
  });

  it('solves indefinite systems, where a Galerkin projection can vanish', () => {
    for (const [a, b] of [
      [
        qtt.shift(10, 341, { periodic: true }),
        TensorTrain.rankOne(Array(10).fill(Tensor.from([1, 0]))),
      ],
      [
        someOperator(Array(7).fill(2), Array(7).fill(2), 2, false, 1),
        someTrain(Array(7).fill(2), 1, false, 2),
      ],
    ]) {
      const { x, converged } = solve(a, b, { tolerance: 1e-6 });
      expect(converged).toBe(true);
      expectClose(a.apply(x).toDense().data, b.toDense().data, 1e-6);
    }
  });
});

describe('invert', () => {
  it.each([
    ['one-sided', 'amen'],
    ['symmetrized', 'dmrg'],
  ])('matches a dense inverse: %s', (form, method) => {
    for (const complex of [false, true]) {
      const a = wellPosed([2, 3, 2], complex, 5, 0.6);
      const { inverse, converged } = invert(a, { form, method, tolerance: 1e-11 });
      expect(converged).toBe(true);
      expectClose(
        inverse.toDense().data,
        solveLinear(denseMatrix(a), identity(12, complex)).data,
        1e-9,
      );
    }
  });

  it('takes a right-hand side, and reports the residual of a capped inverse', () => {
    const [a, rhs] = [
      wellPosed([3, 2, 3], true, 1),
      someOperator([3, 2, 3], [2, 1, 4], 2, true, 2),
    ];
    expectClose(
      invert(a, { rhs }).inverse.toDense().data,
      solveLinear(denseMatrix(a), denseMatrix(rhs)).data,
      1e-7,
    );
    const { inverse, residual } = invert(a, { maxRank: 2, init: TTOperator.identity([3, 2, 3]) });
    expect(residual).toBeCloseTo(
      distance(
        naiveProduct(denseMatrix(a), 0, denseMatrix(inverse), 0).data,
        identity(18, true).data,
      ),
      12,
    );
  });
});

it('refuses what does not fit, naming the core or the option', () => {
  const [a, b] = [laplacian([3, 4]), TensorTrain.ones([3, 4])];
  expectError(
    () => solve(a, TensorTrain.ones([3, 5])),
    'ERR_SHAPE_MISMATCH',
    /core 1 has size 4 in the operator, but 5/,
  );
  expectError(
    () => solve(someOperator([3, 4], [3, 2], 1, false, 1), b),
    'ERR_SHAPE_MISMATCH',
    /core 1 has 4 rows and 2/,
  );
  expectError(
    () => solve(a, b, { init: TensorTrain.ones([2, 4]) }),
    'ERR_SHAPE_MISMATCH',
    /core 0.*init/,
  );
  expectError(() => solve(b, b), 'ERR_INVALID_ARGUMENT', /TTOperator/);
  expectError(() => solve(a, b, { method: 'amem' }), 'ERR_INVALID_OPTION', /Did you mean 'amen'/);
  expectError(
    () => solve(a, b, { method: { name: 'dmrg', enrichment: 'svd' } }),
    'ERR_UNKNOWN_OPTION',
    /enrichment/,
  );
  expectError(
    () => solve(a, b, { method: 'amen', preconditioner: a }),
    'ERR_METHOD_NOT_APPLICABLE',
    /gmres/,
  );
  expectError(
    () => solve(a, b, { preconditioner: () => 1 }),
    'ERR_INVALID_ARGUMENT',
    /preconditioner's result/,
  );
  expectError(
    () => solve(a, b, { preconditioner: (x) => x.toComplex() }),
    'ERR_INVALID_ARGUMENT',
    /real\(\)/,
  );
  expectError(
    () => invert(a, { rhs: a, form: 'symmetrized' }),
    'ERR_METHOD_NOT_APPLICABLE',
    /one-sided/,
  );
});
