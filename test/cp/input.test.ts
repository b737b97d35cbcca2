import { describe, expect, it } from 'vitest';
import { CpModel, cp, synthetic, Tensor } from '../../lib/index.js';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { asMatrix } from '../../lib/tensor/matrix.js';
import { randomTensor } from '../support/arrays.js';
import { planted, upTo } from '../support/cp.js';
import { expectError } from '../support/errors.js';

const x = planted({ shape: [4, 5, 6], rank: 2, level: 0.1 });
const complex = randomTensor([4, 5, 6], true, 1);

describe('bad input', () => {
  it.each([Number.NaN, Infinity, -Infinity])('names the index of %d', (value) => {
    expectError(
      () => cp(Tensor.from(x.data.with(45, value), x.shape), { rank: 2 }),
      'ERR_NON_FINITE',
      /\[1, 2, 3\]/,
    );
    expectError(
      () => cp(Tensor.complex(complex.data.with(91, value), x.shape), { rank: 2 }),
      'ERR_NON_FINITE',
      /\[1, 2, 3\]/,
    );
  });

  it.each([
    [{ rank: 0 }, 'ERR_INVALID_OPTION', /rank must be a whole number of at least 1, but got 0/],
    [{ rank: 2.5 }, 'ERR_INVALID_OPTION', /2\.5/],
    [{ rank: '2' }, 'ERR_INVALID_OPTION', /'2'/],
    [{}, 'ERR_INVALID_OPTION', /rank is required/],
    [{ rank: 1e9 }, 'ERR_TOO_LARGE', /rank 1000000000 needs .* of memory/],
    [{ rank: 2, tolerence: 1 }, 'ERR_UNKNOWN_OPTION', /Did you mean 'tolerance'/],
    [{ rank: 2, method: 'gaussnewton' }, 'ERR_INVALID_OPTION', /Did you mean 'gauss-newton'/],
    [
      { rank: 2, method: { name: 'lbfgs', memroy: 3 } },
      'ERR_UNKNOWN_OPTION',
      /Did you mean 'memory'/,
    ],
    [{ rank: 2, method: { name: 'als', symmetric: [0, 1] } }, 'ERR_INVALID_OPTION', /one size/],
    [{ rank: 2, compress: [5, 5, 5] }, 'ERR_INVALID_OPTION', /none above the data's 4×5×6/],
    [{ rank: 2, init: [] }, 'ERR_INVALID_OPTION', /CpModel/],
    [
      { rank: 2, init: synthetic.model({ shape: [4, 5, 7], rank: 2 }) },
      'ERR_SHAPE_MISMATCH',
      /4×5×7/,
    ],
    [
      { rank: 3, init: synthetic.model({ shape: [4, 5, 6], rank: 2 }) },
      'ERR_SHAPE_MISMATCH',
      /rank 2/,
    ],
    [{ rank: 6, init: 'gevd' }, 'ERR_METHOD_NOT_APPLICABLE', /Use 'svd'/],
    [
      { rank: 10, method: 'riemannian' },
      'ERR_METHOD_NOT_APPLICABLE',
      /not identifiable.*'gauss-newton'/,
    ],
    [
      { rank: 900, method: { name: 'damped-gauss-newton', solver: 'fast' } },
      'ERR_TOO_LARGE',
      /'gauss-newton'/,
    ],
  ])('refuses case %#', (options, code, message) =>
    expectError(() => cp(x, options), code, message),
  );

  it('refuses a method that cannot apply, naming one that can', () => {
    expectError(
      () => cp(complex, { rank: 2, method: 'riemannian' }),
      'ERR_METHOD_NOT_APPLICABLE',
      /real.*'damped-gauss-newton'/,
    );
    expectError(
      () => cp(complex, { rank: 2, method: 'multigrid' }),
      'ERR_METHOD_NOT_APPLICABLE',
      /real.*'lbfgs'/,
    );
    expectError(
      () => cp(randomTensor([300_000, 3, 3], false, 1), { rank: 2, method: 'riemannian' }),
      'ERR_TOO_LARGE',
      /compress/,
    );
  });

  it('refuses what is not a tensor of two modes or more', () => {
    expectError(() => cp([[1, 2]], { rank: 1 }), 'ERR_INVALID_ARGUMENT', /Tensor/);
    expectError(
      () => cp(Tensor.from([1, 2]), { rank: 1 }),
      'ERR_SHAPE_MISMATCH',
      /at least 2 modes/,
    );
    expectError(() => cp(Tensor.zeros([2, 0, 3]), { rank: 1 }), 'ERR_SHAPE_MISMATCH', /2×0×3/);
  });
});

describe('awkward input', () => {
  it('fits integers as their values in doubles', () => {
    const integers = Int16Array.from(x.data, (value) => 100 * value);
    const [a, b] = [integers, Float64Array.from(integers)].map((values) =>
      cp(Tensor.from(values, x.shape), { rank: 2 }),
    );
    expect(a.model).toEqual(b.model);
  });

  it.each([[[7, 9]], [[1, 7, 9]], [[7, 1, 9, 1]]])(
    'matches the truncated SVD at shape %j',
    (shape) => {
      const matrix = randomTensor([7, 9], true, 2);
      const expected = Math.hypot(...singularValues(asMatrix(matrix)).subarray(3)) / matrix.norm();
      for (const method of ['auto', 'als'])
        expect(cp(matrix.reshape(shape), { rank: 3, method }).relativeError).toBeCloseTo(
          expected,
          9,
        );
    },
  );

  it.each(['random', 'uniform', 'svd', 'gevd'])('lets the seed reach the start %s', (init) => {
    const startOf = (seed, threads) =>
      cp(x, { rank: 5, init, seed, threads, maxIterations: 0 }).model;
    expect(startOf(1, 1)).toEqual(startOf(1, 3));
    expect(startOf(1, 1)).not.toEqual(startOf(2, 1));
  });

  it('revives a start that has a dead component', () => {
    const { factors } = synthetic.model({ shape: x.shape, rank: 2, seed: 9 });
    const fit = cp(x, { rank: 2, method: 'als', init: CpModel.fromFactors(factors, [1, 0]) });
    expect(fit.relativeError).toBeCloseTo(cp(x, { rank: 2 }).relativeError, 9);
  });

  it('keeps the best of several starts', () => {
    const noise = randomTensor([5, 6, 7], false, 3);
    const errors = upTo(6).map(
      (more) =>
        cp(noise, { rank: 2, method: 'als', maxIterations: 3, starts: 1 + more }).relativeError,
    );
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    expect(errors[5]).toBeLessThan(errors[0]);
  });

  it('warns when components diverge and cancel', () => {
    // This tensor has rank 3, and is a limit of tensors of rank 2.
    const w = Tensor.from([0, 1, 1, 0, 1, 0, 0, 0], [2, 2, 2]);
    for (const method of ['auto', 'als']) {
      const fit = cp(w, { rank: 2, method });
      expect(fit.warnings).toEqual([
        expect.stringMatching(/Components 0 and 1 diverge and cancel/),
      ]);
      expect(fit.model.weights.every(Number.isFinite)).toBe(true);
    }
  });
});
