import { expect, it } from 'vitest';
import { CP_METHODS } from '../../lib/cp/methods/index.js';
import { cp, load, SparseTensor, tucker } from '../../lib/index.js';
import { distance, naiveCp, randomFactors } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { spreadOut, toSparse } from '../support/sparse.js';

function planted(complex) {
  const factors = randomFactors([9, 8, 10], 2, complex, 3);
  const row = complex ? 4 : 2;
  for (const factor of factors) factor.data.fill(0, row, 3.5 * row);
  return naiveCp(factors);
}

it.each(Object.keys(CP_METHODS))('%s fits a sparse tensor as it does a dense one', (method) => {
  const x = planted(false);
  for (let at = 0; at < x.size; at += 7) x.data[at] += 0.1;
  const [sparse, dense] = [toSparse(x), x].map((data) =>
    cp(data, { rank: 2, method, init: 'svd' }),
  );
  expect(sparse.converged).toBe(true);
  expect(sparse.relativeError).toBeCloseTo(dense.relativeError, 9);
  expect(sparse.relativeError).toBeCloseTo(distance(sparse.model.toDense().data, x.data), 12);
});

it.each(Object.keys(CP_METHODS).filter((name) => name !== 'multigrid'))(
  '%s fits a tensor of 1e10 entries exactly, without forming it',
  (method) => {
    const x = spreadOut(toSparse(planted(false)), 250);
    expect(x.size).toBeGreaterThan(1e10);
    // Its own system would be a dense matrix over all 13,500 unknowns.
    const compress = method === 'riemannian' || undefined;
    expect(cp(x, { rank: 2, method, init: 'gevd', compress }).relativeError).toBeLessThan(1e-12);
  },
);

it.each([{}, { compress: true }, { init: 'random' }])('fits complex entries with %o', (options) => {
  const x = planted(true);
  const { model } = cp(toSparse(x), { rank: 2, ...options });
  expect(distance(model.toDense().data, x.data)).toBeLessThan(1e-11);
});

it.each([{}, { nonNegative: true }, { loss: 'poisson' }])('fits no entries with %o', (options) => {
  const fit = cp(SparseTensor.from([], [], [4, 3, 2]), { rank: 2, ...options });
  expect([fit.relativeError, ...fit.model.weights]).toEqual([0, 0, 0]);
});

it('refuses at once a mode that is too long for its factor', () => {
  const size = 2 ** 31 - 1;
  const x = SparseTensor.from([5, 6, 7], [1], [size, size, size]);
  expectError(() => cp(x, { rank: 2, missing: 'absent' }), 'ERR_TOO_LARGE', /renumber/);
  expectError(() => tucker(x, { ranks: [1, 1, 1] }), 'ERR_TOO_LARGE', /renumber/);
});

it.skipIf(!hasShared('data')).each([
  [1, 0.7149876],
  [3, 0.5012066],
  [5, 0.4529641],
])('the Enron mail has its reference error at rank %i', async (rank, reference) => {
  const x = await load(sharedPath('data/enron-emails.tns'));
  expect(cp(x, { rank, starts: 4 }).relativeError).toBeCloseTo(reference, 6);
});
