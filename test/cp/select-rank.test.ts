import { describe, expect, it } from 'vitest';
import { coreConsistency } from '../../lib/cp/ranks/core-consistency.js';
import { CpModel, cp, load, selectRank, synthetic, Tensor } from '../../lib/index.js';
import { leastSquares } from '../../lib/linalg/least-squares.js';
import { asMatrix, matrix } from '../../lib/tensor/matrix.js';
import { observe } from '../../lib/tensor/observations.js';
import { naiveCp, randomFactors, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { punctured, toSparse } from '../support/sparse.js';

const shape = [14, 12, 10];
const quick = { ranks: [1, 2, 3, 4, 5], starts: 2, maxIterations: 100 };
const noisy = (model, level = 0.01) => synthetic.noisy(model.toDense(), { level });
const three = (more = {}) => synthetic.model({ shape, rank: 3, ...more });

describe('the scan finds three planted components', () => {
  const sparse = randomFactors(shape, 3, false, 2);
  for (const { data } of sparse) for (let at = 0; at < data.length; at += 2) data[at] = 0;
  it.each([
    ['under 1% noise', noisy(three())],
    ['under 50% noise', noisy(three({ seed: 1 }), 0.5)],
    ['without noise', three().toDense()],
    ['that are correlated', noisy(three({ cosine: 0.8 }))],
    ['that are positive', noisy(three({ distribution: 'uniform' })), { nonNegative: true }],
    ['of unequal weights', noisy(CpModel.fromFactors(three().factors, [100, 10, 1]))],
    [
      'that are complex',
      synthetic.noisy(naiveCp(randomFactors(shape, 3, true, 1)), { level: 0.01 }),
    ],
    ['with gaps', punctured(noisy(three()), 0.4, 1), { missing: 'nan' }],
    ['in a sparse tensor', toSparse(naiveCp(sparse))],
    ['among absent entries', toSparse(punctured(noisy(three()), 0.5, 1, 0)), { missing: 'absent' }],
    ['with nothing held out', noisy(three()), { holdOut: 0 }],
  ])('%s', (_name, x, options = {}) => {
    const { suggested, reason, rows } = selectRank(x, { ...quick, ...options });
    expect(suggested).toBe(3);
    expect(reason).toMatch(/^Rank 3 lowers/);
    expect(rows.map((row) => row.fit.model.rank)).toEqual(quick.ranks);
  });
});

it('sees starts agree at the planted rank, and not above it', () => {
  const { rows } = selectRank(noisy(three()), { ranks: [3, 5], maxIterations: 100 });
  expect(rows[0].agreement).toBeGreaterThan(0.99);
  expect(rows[1].agreement).toBeLessThan(0.9);
});

it('judges on entries that the fit has not seen', () => {
  const { rows, reason } = selectRank(randomTensor([8, 8, 8], false, 1), {
    ...quick,
    ranks: [4, 1],
  });
  expect(rows[1].relativeError).toBeLessThan(0.9);
  expect(rows[1].heldOutError).toBeGreaterThan(1);
  expect(reason).toMatch(/No rank/);
});

it('says when the scan ends too soon', () => {
  expect(selectRank(noisy(three()), { ranks: [1, 2] }).reason).toMatch(/highest rank tried/);
  const stopped = selectRank(noisy(three()), { onProgress: ({ rank }) => rank < 2 });
  expect(stopped.rows).toHaveLength(2);
  expect(stopped.warnings).toContain('The scan was stopped after rank 2.');
  expect(selectRank(noisy(three()), { timeLimit: 0 }).warnings[0]).toMatch(/cut short/);
});

it.each([0, 0.2, 0.7])('has the core consistency of a dense solve, with %f missing', (share) => {
  const x = punctured(
    synthetic.noisy(naiveCp(randomFactors([7, 6, 8], 3, false, 1)), { level: 0.4 }),
    share,
    1,
  );
  const { model } = cp(x, { rank: 2, missing: 'nan' });
  const fitted = model.toDense().data;
  const filled = x.data.map((value, at) => (Number.isNaN(value) ? fitted[at] : value));
  const design = matrix(x.size, 8, false);
  for (let cell = 0; cell < 8; cell++) {
    const columns = model.factors.map(({ shape: [size], data }, mode) => {
      const r = (cell >> mode) & 1;
      const column = data
        .filter((_, at) => at % 2 === r)
        .map((v) => v * Math.cbrt(model.weights[r]));
      return matrix(size, 1, false, column);
    });
    for (const [at, value] of naiveCp(columns).data.entries()) design.data[at * 8 + cell] = value;
  }
  const core = leastSquares(design, asMatrix(Tensor.from(filled, [x.size, 1]))).data;
  const misfit = core.reduce((sum, value, cell) => sum + (value - Number(cell % 7 === 0)) ** 2, 0);
  const observed = observe(x, { missing: 'nan' }, 'test');
  expect(coreConsistency(observed, model)).toBeCloseTo(100 * (1 - misfit / 2), 8);
});

it('refuses what it cannot scan', () => {
  const x = three().toDense();
  expectError(() => selectRank(x, { ranks: [] }), 'ERR_INVALID_OPTION', /ranks/);
  expectError(() => selectRank(x, { ranks: [1, 1e9] }), 'ERR_TOO_LARGE', /rank 1000000000/);
  expectError(() => selectRank(x, { rank: 3 }), 'ERR_UNKNOWN_OPTION', /'ranks'/);
  expectError(() => selectRank(Tensor.zeros([3, 3])), 'ERR_INVALID_ARGUMENT', /all zero/);
  expectError(() => selectRank(punctured(x, 0.1, 1)), 'ERR_NON_FINITE', /missing: 'nan'/);
});

it('scans a tensor too small to hold anything out', () => {
  for (let seed = 0; seed < 8; seed++) {
    expect(selectRank(Tensor.from([[2]]), { ranks: [1, 2], holdOut: 0.5, seed }).suggested).toBe(1);
  }
});

it.skipIf(!hasShared('data'))('suggests 3 for the amino acids', async () => {
  const scan = selectRank(await load(sharedPath('data/amino-acids.npy')), quick);
  expect(scan.suggested).toBe(3);
  expect(scan.rows[2].relativeError).toBeCloseTo(0.02504852, 7);
  expect(scan.rows[2].coreConsistency).toBeGreaterThan(99);
});
