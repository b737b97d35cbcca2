import { describe, expect, it } from 'vitest';
import { load, loadModel, save, Tensor, tucker } from '../../lib/index.js';
import { distance, expectClose, randomMatrix, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';
import { among, either, forAll, seeds, shapes } from '../support/properties.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { observedError, punctured, spreadOut, toSparse } from '../support/sparse.js';
import { naiveChain } from './support.js';

const scratch = scratchFolder();

function planted(shape, ranks, { complex = false, seed = 1, change = (value) => value } = {}) {
  const core = randomTensor(ranks, complex, seed);
  const factors = shape.map((size, mode) =>
    randomMatrix(size, ranks[mode], complex, 9 * seed + mode),
  );
  for (const { data } of [core, ...factors]) data.set(data.map(change));
  return naiveChain(core, factors);
}

describe('with gaps', () => {
  const ranks = [3, 4, 2];

  it.each([false, true].flatMap((complex) => [0.1, 0.6].map((share) => [share, complex])))(
    'predicts a missing share of %f, complex: %s',
    (share, complex) => {
      const x = planted([14, 16, 12], ranks, { complex });
      const fit = tucker(punctured(x, share, 1), { ranks, missing: 'nan' });
      expect(fit).toMatchObject({ converged: true, warnings: [] });
      expect(fit.model.orthonormal).toBe(true);
      expectClose(fit.model.toDense().data, x.data, 1e-9);
    },
  );

  it('converges with 90% missing, from every seed', () => {
    for (let seed = 1; seed <= 8; seed++) {
      const x = planted([30, 26, 24], ranks, { seed });
      const y = punctured(x, 0.9, seed, 0);
      const fit = tucker(toSparse(y), { ranks, missing: 'absent' });
      expect(fit.converged).toBe(true);
      expectClose(fit.model.toDense().data, x.data, 1e-8);
    }
  });

  it('names a slice with nothing observed', () => {
    const x = planted([14, 16, 12], ranks);
    x.data.fill(Number.NaN, 0, 192);
    const fit = tucker(x, { ranks, missing: 'nan' });
    expect(fit.warnings).toEqual([expect.stringMatching(/slice 0 of mode 0/)]);
    expect(fit.relativeError).toBeLessThan(1e-10);
    expect(tucker(x, { ranks, missing: 'nan', init: fit.model }).iterations).toBeLessThan(4);
  });

  it('refuses what needs an SVD of the data', () => {
    const y = punctured(planted([5, 5, 5], ranks), 0.2, 1);
    const code = 'ERR_METHOD_NOT_APPLICABLE';
    expectError(() => tucker(y, { ranks }), 'ERR_NON_FINITE', /missing: 'nan'/);
    expectError(() => tucker(y, { maxError: 0.1, missing: 'nan' }), code, /Give ranks/);
    expectError(() => tucker(y, { ranks, missing: 'nan', method: 'hosvd' }), code, /'auto'/);
  });
});

it('reports the true error and keeps the signs, however the fit ends', () => {
  const drawn = {
    shape: shapes(2, 4, 5),
    share: among(0, 0.2, 0.7),
    maxIterations: among(0, 2, 25),
  };
  const flags = {
    nonNegative: either,
    sparse: either,
    spared: either,
    init: among('random', 'st-hosvd'),
  };
  forAll(
    { ...drawn, ...flags, seed: seeds },
    120,
    ({ shape, share, sparse, spared, seed, ...options }) => {
      const x = punctured(randomTensor(shape, false, seed), share, seed);
      x.data[0] = 1;
      const ranks = shape.map((size, mode) =>
        spared && !mode ? size : 1 + ((seed >> mode) % size),
      );
      const uncompressed = spared ? [0] : [];
      const fit = tucker(sparse ? toSparse(x) : x, {
        ranks,
        uncompressed,
        missing: 'nan',
        ...options,
      });
      const { core, factors } = fit.model;
      expect(core.shape).toEqual(ranks);
      expect(Math.abs(fit.relativeError - observedError(x, fit.model.toDense()))).toBeLessThan(
        1e-8,
      );
      if (options.nonNegative)
        expect(
          Math.min(...[core, ...factors].flatMap((part) => [...part.data])),
        ).toBeGreaterThanOrEqual(0);
    },
  );
});

describe('non-negative', () => {
  const ranks = [3, 2, 3];
  const x = planted([14, 11, 12], ranks, { change: (value) => Math.max(0, value + 0.3) });

  it.each([0, 0.5])('recovers exact data with a share of %f missing', (share) => {
    const fit = tucker(punctured(x, share, 1), { ranks, nonNegative: true, missing: 'nan' });
    expect(fit.converged).toBe(true);
    expectClose(fit.model.toDense().data, x.data, 1e-7);
  });

  it('has a model that knows its norm, scores samples and survives a file', async () => {
    const { model } = tucker(x, { ranks, nonNegative: true, maxIterations: 30 });
    const whole = model.toDense();
    expect(model.orthonormal).toBe(false);
    expectClose([model.norm()], [whole.norm()]);
    expectClose(model.singularValues[1], tucker(whole, { ranks }).model.singularValues[1], 1e-10);
    expectClose(model.project(whole).scores.data, model.factors[0].data, 1e-9);
    await save(scratch('fit.npz'), model);
    expect((await loadModel(scratch('fit.npz'))).factors).toEqual(model.factors);
  });

  it('stays finite when nothing can be fitted', () => {
    const negative = Tensor.from(
      x.data.map((value) => -1 - value),
      x.shape,
    );
    const { model, relativeError } = tucker(negative, { ranks, nonNegative: true });
    expect([relativeError, model.norm()]).toEqual([expect.closeTo(1, 12), 0]);
  });
});

describe.each([false, true])('sparse data, complex: %s', (complex) => {
  const x = punctured(planted([9, 10, 8, 7], [2, 3, 2, 2], { complex }), 0.9, 1, 0);
  const ranks = [3, 4, 2, 3];
  const methods = ['hosvd', 'st-hosvd', 'hooi', 'auto', 'pairwise', 'lbfgs', 'trust-region'];

  it.each([
    ...methods.map((method) => ({ ranks, method })),
    ...['direct', 'gram', 'lanczos'].map((svd) => ({ ranks, method: 'st-hosvd', svd })),
    { maxError: 0.5 },
    { ranks: ranks.with(1, 10), uncompressed: [1] },
  ])('give the dense result with %j', (options) => {
    const [sparse, dense] = [toSparse(x), x].map((data) => tucker(data, options));
    expect(sparse.relativeError).toBeCloseTo(dense.relativeError, 6);
    expect(sparse.relativeError).toBeCloseTo(distance(sparse.model.toDense().data, x.data), 12);
  });

  it.each(methods.slice(0, 4))('of 1e18 entries are never formed by %s', (method) => {
    const exact = spreadOut(toSparse(planted([6, 5, 4, 5], [2, 3, 2, 2], { complex })), 6500);
    expect(tucker(exact, { ranks: [2, 3, 2, 2], method }).relativeError).toBeLessThan(1e-13);
  });
});

it.each([{ ranks: [5, 5, 2], method: 'hosvd' }, { ranks: [5, 5, 2] }, { maxError: 0.9 }])(
  'iterates on long sparse modes with %j',
  (options) => {
    const x = punctured(randomTensor([450, 420, 3], false, 1), 0.98, 1, 0);
    for (let at = 0; at < x.size; at++)
      x.data[at] /= 1 + Math.floor(at / 1260) / 9 + (Math.floor(at / 3) % 420) / 9;
    const [sparse, dense] = [toSparse(x), x].map((data) => tucker(data, options).relativeError);
    if (options.maxError) expect(sparse).toBeLessThanOrEqual(0.9);
    else expect(sparse).toBeCloseTo(dense, 4);
  },
);

it.skipIf(!hasShared('data'))('the Enron mail has its reference error', async () => {
  const x = await load(sharedPath('data/enron-emails.tns'));
  expect(tucker(x, { ranks: [5, 5, 5] }).relativeError).toBeCloseTo(0.4516609, 6);
});
