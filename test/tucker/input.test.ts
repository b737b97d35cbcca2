import { describe, expect, it } from 'vitest';
import { load, tucker } from '../../lib/index.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { expectSound } from './support.js';

const x = randomTensor([6, 5, 4], false, 1);
const ranks = [2, 2, 2];

it('names the mode whose rank is too large, and its limit', () => {
  const call = () => tucker(Tensor.zeros([300, 300, 5]), { ranks: [10, 10, 6] });
  expect(call).toThrow(RangeError);
  expectError(call, 'ERR_INVALID_OPTION', /ranks\[2\] is 6, but mode 2 .* at most 5/);
});

it.each([
  [undefined, /either ranks.*or maxError.*neither/],
  [{ ranks, maxError: 0.1 }, /either ranks.*or maxError.*both/],
  [{ ranks: [2, 2] }, /each of the 3 modes/],
  [{ ranks: 2 }, /ranks must be a list/],
  [{ ranks: [2, 0, 2] }, /ranks\[1\] must be a whole number of at least 1/],
  [{ maxError: 1e-15 }, /at least 1e-13/],
  [{ maxError: 1 }, /below 1/],
  [{ ranks, uncompressed: [3] }, /modes from 0 to 2/],
  [{ ranks, uncompressed: [1] }, /ranks\[1\] must be its size, 5/],
  [{ ranks, method: 'sthosvd' }, /Did you mean 'st-hosvd'/],
  [{ ranks, method: { name: 'st-hosvd', order: [0, 0, 1] } }, /each of the modes 0, 1, 2 once/],
  [{ ranks, svd: 'randomised' }, /Did you mean 'randomized'/],
  [{ ranks, svd: { name: 'als', tolerance: [0.1] } }, /one number or 3/],
  [{ ranks, init: 3 }, /or a TuckerModel/],
  [{ maxError: 0.1, init: 'random' }, /Give ranks/],
])('refuses %j', (options, message) => {
  expectError(() => tucker(x, options), 'ERR_INVALID_OPTION', message);
});

it('refuses other misuse', () => {
  const { model } = tucker(x, { ranks });
  expectError(() => tucker(x, { rank: 2 }), 'ERR_UNKNOWN_OPTION', /Did you mean 'ranks'/);
  expectError(
    () => tucker(x, { ranks: [3, 2, 2], init: model }),
    'ERR_SHAPE_MISMATCH',
    /ranks 3, 2, 2, but/,
  );
  expectError(
    () => tucker(x, { ranks, method: 'hosvd', init: model }),
    'ERR_METHOD_NOT_APPLICABLE',
    /does not iterate/,
  );
  expectError(() => tucker([[1]], { ranks }), 'ERR_INVALID_ARGUMENT', /must be a Tensor/);
  expectError(
    () => tucker(Tensor.from([[1, Infinity]]), { maxError: 0.1 }),
    'ERR_NON_FINITE',
    /\[0, 1\]/,
  );
});

it.each(['auto', 'direct', 'gram', 'als', 'lanczos', 'randomized'])(
  'fits a zero tensor by svd %s',
  (svd) => {
    const zero = Tensor.zeros([6, 5, 4]);
    for (const method of ['auto', 'hosvd', 'st-hosvd', 'trust-region']) {
      for (const goal of [{ ranks: [5, 2, 2] }, { maxError: 1e-3 }]) {
        const fit = tucker(zero, { ...goal, method, svd });
        expect(fit).toMatchObject({ relativeError: 0, converged: true, warnings: [] });
        expect(fit.model.ranks).toEqual(goal.ranks ?? [1, 1, 1]);
        expectSound(zero, fit);
      }
    }
  },
);

it('leaves the data and the starting model as they were', () => {
  const { model } = tucker(x, { ranks, method: 'hosvd' });
  const inputs = () => [x, model.core, ...model.factors].map((tensor) => tensor.data.slice());
  const before = inputs();
  tucker(x, { ranks, init: model });
  tucker(x, { ranks: x.shape, uncompressed: [0, 1, 2] }).model.core.data.fill(0);
  expect(inputs()).toEqual(before);
});

it('gives the same fit on several threads', () => {
  const large = randomTensor([70, 60, 50], false, 1);
  for (const options of [
    { ranks: [9, 8, 7], maxIterations: 3 },
    { ranks: [9, 8, 7], method: 'hosvd', svd: 'direct' },
  ]) {
    const [one, three] = [1, 3].map(
      (threads) => tucker(large, { ...options, threads }).relativeError,
    );
    expect(three).toBeCloseTo(one, 12);
  }
});

describe.skipIf(!hasShared('data'))('real tensors', () => {
  const read = (name) => load(sharedPath(`data/${name}`));

  it.each([
    ['amino-acids.npy', [3, 3, 3], 0.02446289],
    ['covid19-serology.npy', [4, 3, 3], 0.4401717],
    ['digits.npy', [10, 4, 4], 0.3291574],
    ['enron-emails.tns', [5, 5, 5], 0.4516609],
  ])('%s reaches its reference error', async (name, ranks, reference) => {
    const loaded = await read(name);
    const data = loaded instanceof Tensor ? loaded : loaded.toDense();
    for (const method of [
      'auto',
      'hooi',
      'pairwise',
      'ncg',
      'ngmres',
      'lbfgs',
      'broyden',
      'trust-region',
    ]) {
      expect(tucker(data, { ranks, method }).relativeError / reference).toBeCloseTo(1, 6);
    }
  });

  it.each([
    ['il2-response.npy', [3, 2, 3, 3], 0.2114692],
    ['kinetic-fluorescence.npy', [3, 3, 3, 3], 0.02853707],
  ])('%s reaches it, gaps and all', async (name, ranks, reference) => {
    const data = await read(name);
    for (const init of [undefined, 'hosvd']) {
      const fit = tucker(data, { ranks, missing: 'nan', init });
      expect(fit.relativeError / reference).toBeCloseTo(1, 6);
      expect(fit.converged).toBe(true);
    }
  });

  it('does not stop at a model of rank 1, whose error is 0.123, with gaps and no signs', async () => {
    const options = { missing: 'nan', nonNegative: true, init: 'random', tolerance: 1e-6 };
    const data = await read('kinetic-fluorescence.npy');
    const fit = tucker(data, { ranks: [3, 3, 3, 3], maxIterations: 40, ...options });
    expect(fit.relativeError).toBeLessThan(0.04);
  });
});
