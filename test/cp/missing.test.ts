import { describe, expect, it } from 'vitest';
import { cp, load, SparseTensor, synthetic, Tensor } from '../../lib/index.js';
import { distance, expectClose, forEachIndex, naiveCp, randomFactors } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { observedError, punctured, toSparse } from '../support/sparse.js';

const planted = (shape, rank, seed, complex = false) =>
  naiveCp(randomFactors(shape, rank, complex, seed));
const knownOf = (y) => toSparse(y, (at) => !Number.isNaN(y.data[at * (y.isComplex ? 2 : 1)]));
const maskOf = (y) =>
  Tensor.from(
    y.data.map((value) => Number(!Number.isNaN(value))),
    y.shape,
  );

describe.each([false, true])('complex: %s', (complex) => {
  // The three shares take the sums over a list of gaps, a mask, and a list of entries.
  it.each([0.03, 0.5, 0.93])('predicts the gaps when a share of %f is missing', (share) => {
    const x = planted([30, 26, 22], 3, 1, complex);
    const fit = cp(punctured(x, share, 2), { rank: 3, missing: 'nan' });
    expect(fit).toMatchObject({ converged: true, warnings: [] });
    expect(fit.relativeError).toBeLessThan(1e-10);
    expectClose(fit.model.toDense().data, x.data, 1e-9);
  });
});

it('converges with 90% missing, from every seed', () => {
  for (let seed = 0; seed < 12; seed++) {
    const x = planted(seed % 2 ? [30, 25, 20] : [13, 12, 11, 10], 4, seed + 1);
    const fit = cp(punctured(x, 0.9, seed), { rank: 4, missing: 'nan', seed });
    expect(fit.converged).toBe(true);
    expectClose(fit.model.toDense().data, x.data, 1e-8);
  }
});

it('reports the error on the observed entries, and leaves its input alone', () => {
  const drawn = { shape: shapes(2, 4, 7), rank: whole(1, 9), share: among(0.04, 0.4, 0.93) };
  forAll({ ...drawn, complex: either, sparse: either, seed: seeds }, 80, (given) => {
    const { shape, rank, share, complex, sparse, seed } = given;
    const y = punctured(planted(shape, 5, seed, complex), share, seed);
    y.data.fill(1, 0, complex ? 2 : 1);
    const before = y.data.slice();
    const fit = cp(sparse ? toSparse(y) : y, { rank, missing: 'nan', maxIterations: 15 });
    expect(Math.abs(fit.relativeError - observedError(y, fit.model.toDense()))).toBeLessThan(1e-9);
    expect(y.data).toEqual(before);
  });
});

describe('noisy data with gaps', () => {
  const x = synthetic.noisy(planted([12, 11, 10], 3, 3), { level: 0.1 });
  const y = punctured(x, 0.4, 4);
  const fit = cp(y, { rank: 3, missing: 'nan' });

  it('end at a stationary point of the masked error', () => {
    const { factors, weights } = fit.model;
    const fitted = fit.model.toDense().data;
    const slopes = factors.map((factor) => new Float64Array(factor.size));
    forEachIndex(y.shape, (index, at) => {
      for (let r = 0; r < 3 && !Number.isNaN(y.data[at]); r++) {
        const entries = index.map((i, mode) => factors[mode].get([i, r]));
        const term = (fitted[at] - y.data[at]) * weights[r] * entries.reduce((a, b) => a * b);
        for (const [mode, i] of index.entries()) slopes[mode][i * 3 + r] += term / entries[mode];
      }
    });
    for (const slope of slopes) expect(Math.hypot(...slope) / x.norm() ** 2).toBeLessThan(1e-7);
  });

  const junk = Tensor.from(
    y.data.map((value) => (Number.isNaN(value) ? Infinity : value)),
    y.shape,
  );
  it.each([
    ['a mask', junk, { observed: maskOf(y) }],
    ['a mask over NaN', y, { observed: maskOf(y) }],
    ['a sparse mask', junk, { observed: toSparse(maskOf(y)) }],
    ['a mask on sparse data', toSparse(x), { observed: maskOf(y) }],
    ['absent entries', knownOf(y), { missing: 'absent' }],
    ['NaN among absent entries', toSparse(y, (at) => at % 2 || y.data[at]), { missing: 'absent' }],
    ['stored NaN', toSparse(y), { missing: 'nan' }],
    ...['als', 'als-line-search', 'ncg', 'ngmres', 'lbfgs', 'broyden'].map((method) => [
      `the method ${method}`,
      y,
      { missing: 'nan', method },
    ]),
  ])('give the same fit by %s', (_name, data, options) => {
    const other = cp(data, { rank: 3, ...options });
    expect(other.converged).toBe(true);
    expect(other.relativeError).toBeCloseTo(fit.relativeError, 9);
  });

  it.each([1e-150, 1e150])('fit alike at the scale %d', (unit) => {
    const scaled = Tensor.from(
      y.data.map((value) => value * unit),
      y.shape,
    );
    expect(cp(scaled, { rank: 3, missing: 'nan' }).relativeError).toBeCloseTo(fit.relativeError, 9);
  });

  it('go on from a model', () => {
    expect(cp(y, { rank: 3, missing: 'nan', init: fit.model }).iterations).toBeLessThan(6);
  });

  it('are refused without the option, or by a method that cannot skip them', () => {
    const fitWith = (options) => () => cp(y, { rank: 3, missing: 'nan', ...options });
    expectError(() => cp(y, { rank: 3 }), 'ERR_NON_FINITE', /NaN at index .* missing: 'nan'/);
    expectError(fitWith({ method: 'gauss-newton' }), 'ERR_METHOD_NOT_APPLICABLE', /'auto'/);
    expectError(fitWith({ compress: true }), 'ERR_METHOD_NOT_APPLICABLE', /compress/);
    expectError(fitWith({ missing: 'absent' }), 'ERR_INVALID_OPTION', /SparseTensor/);
    expectError(fitWith({ observed: Tensor.zeros([2]) }), 'ERR_SHAPE_MISMATCH', /observed/);
    expectError(fitWith({ observed: x }), 'ERR_INVALID_OPTION', /only 1 .* \[0, 0, 0\]/);
    expectError(fitWith({ observed: [1] }), 'ERR_INVALID_OPTION', /observed/);
    expectError(
      fitWith({ observed: Tensor.zeros(y.shape) }),
      'ERR_INVALID_ARGUMENT',
      /every entry/,
    );
    const everywhere = maskOf(x);
    expectError(() => cp(y, { rank: 3, observed: everywhere }), 'ERR_NON_FINITE', /NaN at index/);
    expectError(() => cp(junk, { rank: 3, missing: 'nan' }), 'ERR_NON_FINITE', /Infinity at index/);
  });
});

it('tells a zero that was observed from an entry that is absent', () => {
  const x = SparseTensor.from([0, 0, 0, 1, 1, 0], [1, 2, 3], [2, 2]);
  expect(cp(x, { rank: 1, missing: 'absent' }).model.get([1, 1])).toBeCloseTo(6, 6);
  expect(cp(x, { rank: 1 }).relativeError).toBeGreaterThan(0.3);
});

it.each([0, 0.5])('names a slice with nothing observed, among a share of %f of gaps', (share) => {
  const x = planted([40, 9, 8], 2, 5);
  const { data } = punctured(x, share, 1);
  data.fill(Number.NaN, 3 * 72, 4 * 72);
  const labels = [Array.from({ length: 40 }, (_, i) => `s${i}`), undefined, undefined];
  const fit = cp(Tensor.wrap(data, x.shape, false, labels), { rank: 2, missing: 'nan' });
  expect(fit.warnings).toEqual([expect.stringMatching(/Nothing .* slice 3 \('s3'\) of mode 0/)]);
  expect(distance(fit.model.toDense().data, x.data.fill(0, 3 * 72, 4 * 72))).toBeLessThan(1e-9);
});

it('is the plain fit when nothing is missing', () => {
  const x = planted([6, 5, 4], 2, 1);
  const options = { rank: 2, method: 'gauss-newton' } as const;
  expect(cp(x, { ...options, observed: maskOf(x) }).model).toEqual(cp(x, options).model);
});

it.skipIf(!hasShared('data')).each([
  ['il2-response.npy', 1, 1, 0.4026089],
  ['il2-response.npy', 2, 1, 0.3182452],
  ['kinetic-fluorescence.npy', 2, 1, 0.04591408],
  ['kinetic-fluorescence.npy', 3, 6, 0.03472366],
  ['kinetic-fluorescence.npy', 4, 1, 0.02860399],
])('%s at rank %i has its reference error', async (name, rank, starts, reference) => {
  const fit = cp(await load(sharedPath(`data/${name}`)), { rank, starts, missing: 'nan' });
  expect(fit.relativeError / reference).toBeCloseTo(1, 6);
});
