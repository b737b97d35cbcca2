import { describe, expect, it } from 'vitest';
import { median } from '../../bench/harness/figures.mjs';
import { tucker } from '../../lib/index.js';
import { svd } from '../../lib/linalg/factorizations.js';
import { leadingColumns } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { expectClose, randomTensor } from '../support/arrays.js';
import { among, either, forAll, seeds, shapes } from '../support/properties.js';
import { basesOf, expectSound, naiveChain, planted, projector, unfold } from './support.js';

const NAMES = ['auto', 'hooi', 'pairwise', 'ncg', 'ngmres', 'lbfgs', 'broyden', 'trust-region'];
const VARIANTS = [
  ...NAMES,
  { name: 'hooi', sweep: 'forward-backward' },
  ...['polak-ribiere', 'hestenes-stiefel', 'hager-zhang'].flatMap((beta) => [
    { name: 'ncg', beta, form: 'hat' },
    { name: 'ncg', beta, form: 'tilde' },
    { name: 'ncg', beta, sweep: 'none' },
  ]),
  { name: 'ngmres', linearization: 'hessian' },
  { name: 'ngmres', lineSearch: 'backtracking' },
  ...['lbfgs', 'broyden'].flatMap((name) => [
    { name, sweep: 'none' },
    { name, preconditioning: 'left', sweep: 'forward-backward', memory: 1 },
    { name, preconditioning: 'transformation', geometry: 'geodesic', transportHistory: true },
    { name, lineSearch: 'more-thuente', damped: true },
  ]),
  { name: 'trust-region', hessian: 'difference' },
];

describe.each([false, true])('complex: %s', (complex) => {
  const ranks = [3, 4, 3];
  const x = planted({ shape: [14, 12, 13], ranks: [6, 6, 6], complex, noise: 0.3, decay: 0.8 });
  const best = tucker(x, { ranks, method: 'hooi', tolerance: 0, maxIterations: 300 }).relativeError;

  it.each(VARIANTS)('%j reaches the minimum', (method) => {
    const fit = tucker(x, { ranks, method });
    expect(fit.converged).toBe(true);
    expect(fit.relativeError).toBeCloseTo(best, 10);
    expectSound(x, fit);
  });

  it.each([
    [
      [7, 8, 9],
      [2, 3, 4],
    ],
    [
      [5, 4, 6, 5],
      [2, 3, 2, 2],
    ],
    [
      [3, 4, 3, 4, 3],
      [2, 2, 3, 2, 2],
    ],
    [
      [30, 28, 26],
      [5, 5, 5],
    ],
    [
      [90, 9, 8],
      [4, 6, 5],
    ],
  ])('HOOI on %j sweeps as the textbook does, and never rises', (shape, ranks) => {
    const x = randomTensor(shape, complex, 5);
    const start = tucker(x, { ranks, method: 'hosvd' });
    const factors = basesOf(start.model);
    for (let turn = 0; turn < 4 * shape.length; turn++) {
      const mode = turn % shape.length;
      const y = naiveChain(x, factors.with(mode, undefined), 3);
      factors[mode] = leadingColumns(svd(unfold(y, mode)).u, ranks[mode]);
    }
    const fit = tucker(x, {
      ranks,
      method: 'hooi',
      init: start.model,
      tolerance: 0,
      maxIterations: 4,
    });
    basesOf(fit.model).forEach((factor, mode) => {
      expectClose(projector(factor), projector(factors[mode]), 1e-5);
    });
    const errors = [start, ...fit.history].map((step) => step.relativeError);
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
  });
});

it('is sound at any shape and ranks, from any start, however early it stops', () => {
  const drawn = {
    shape: shapes(2, 4, 6),
    complex: either,
    seed: seeds,
    method: among(...VARIANTS),
    init: among('st-hosvd', 'hosvd', 'random'),
    maxIterations: among(0, 1, 3, 60),
  };
  forAll(drawn, 200, ({ shape, complex, ...options }) => {
    const x = randomTensor(shape, complex, options.seed);
    const ranks = shape.map((size, mode) => 1 + ((options.seed >> (3 * mode)) % size));
    const fit = tucker(x, { ranks, ...options });
    expect(fit.model.ranks).toEqual(ranks);
    expectSound(x, fit);
    for (const step of fit.history)
      expect(fit.relativeError).toBeLessThan(step.relativeError + 1e-12);
  });
});

describe.each(NAMES)('%s', (method) => {
  const x = planted({ shape: [10, 11, 12], ranks: [5, 5, 5], noise: 0.3 });
  const ranks = [3, 3, 3];

  it.each([
    ['exact ranks', [3, 4, 2], 1],
    ['ranks above the true ones', [6, 7, 5], 1],
    ['a rank above the product of the others', [10, 4, 2], 1],
    ['slices of very different size', [3, 4, 2], 1e-3],
  ])('recovers low-rank data at %s', (_, ranks, decay) => {
    const exact = planted({ shape: [12, 11, 10], ranks: [3, 4, 2], decay });
    for (const init of ['st-hosvd', 'random']) {
      const fit = tucker(exact, { ranks, method, init });
      expect(fit.converged).toBe(true);
      expect(fit.relativeError).toBeLessThan(1e-14);
      expectSound(exact, fit);
    }
  });

  it('resolves an error far below 1e-8', () => {
    const faint = planted({ shape: [12, 11, 10], ranks, noise: 1e-10 });
    const fit = tucker(faint, { ranks, method });
    expect(fit.relativeError).toBeLessThan(1e-10);
    expectSound(faint, fit);
  });

  it('runs exactly maxIterations at tolerance 0, and repeats its bits', () => {
    const options = { ranks, method, tolerance: 0, maxIterations: 70, init: 'random', seed: 4 };
    const fit = tucker(x, options);
    expect(fit).toMatchObject({ iterations: 70, converged: false, stopReason: 'max-iterations' });
    expect(tucker(x, options).model.core.data).toEqual(fit.model.core.data);
  });

  it('stops on request and on time', () => {
    const onProgress = ({ iteration }) => iteration < 3;
    expect(tucker(x, { ranks, method, onProgress })).toMatchObject({
      iterations: 3,
      stopReason: 'stopped',
    });
    expect(tucker(x, { ranks, method, timeLimit: 0 }).stopReason).toBe('time-limit');
  });

  it.each([1e-300, 1e-150, 1e150, 1e300])('fits %d·X as it fits X', (size) => {
    const scaled = Tensor.from(
      x.data.map((value) => size * value),
      x.shape,
    );
    const [plain, fit] = [x, scaled].map((data) => tucker(data, { ranks, method }));
    expect(fit.relativeError).toBeCloseTo(plain.relativeError, 10);
    expectClose(
      fit.model.core.data.map((value) => value / size),
      plain.model.core.data,
      1e-4,
    );
  });
});

it('accelerates HOOI more than twofold on the noisy recipe, as auto finds', () => {
  const tensors = [1, 2, 3].map((seed) =>
    planted({ shape: [36, 36, 36], ranks: [12, 12, 12], noise: 0.5, seed }),
  );
  const fitsOf = (method) => tensors.map((x) => tucker(x, { ranks: [6, 6, 6], method }));
  const steps = (fits) => median(fits.map((fit) => fit.iterations));
  const hooi = steps(fitsOf('hooi'));
  for (const method of ['auto', 'ncg', 'ngmres', 'lbfgs'])
    expect(steps(fitsOf(method))).toBeLessThan(hooi / 2);
  expect(fitsOf('auto')[0].stages.map((stage) => stage.name)).toEqual(['hooi', 'lbfgs']);
});

it('stays with HOOI where that converges fast', () => {
  const x = planted({ shape: [20, 20, 20], ranks: [3, 3, 3], noise: 0.1 });
  expect(tucker(x, { ranks: [3, 3, 3] }).stages.map((stage) => stage.name)).toEqual(['hooi']);
});

it('keeps the best of several starts', () => {
  const x = randomTensor([8, 8, 8], false, 2);
  const [one, many] = [1, 12].map((starts) =>
    tucker(x, { ranks: [2, 2, 2], starts, init: 'random' }),
  );
  expect(many.relativeError).toBeLessThan(one.relativeError - 1e-4);
  expectSound(x, many);
});

it.each(['hooi', 'pairwise'])('%s stops on the change of the core', (name) => {
  const x = planted({ shape: [10, 11, 12], ranks: [5, 5, 5], noise: 0.3 });
  const [loose, tight] = [1e-2, 1e-7].map((coreTolerance) =>
    tucker(x, { ranks: [3, 3, 3], method: { name, coreTolerance }, tolerance: 0 }),
  );
  expect([loose.converged, tight.converged]).toEqual([true, true]);
  expect(loose.iterations).toBeLessThan(tight.iterations);
  expect(tight.relativeError).toBeCloseTo(tucker(x, { ranks: [3, 3, 3] }).relativeError, 10);
});

it('is HOOI when pairwise perturbation may not drift', () => {
  const x = randomTensor([6, 7, 5, 6], false, 1);
  const [hooi, pairwise] = ['hooi', { name: 'pairwise', drift: 0 }].map((method) =>
    tucker(x, { ranks: [2, 3, 2, 2], method, tolerance: 0, maxIterations: 12 }).history.map(
      (step) => step.relativeError,
    ),
  );
  expectClose(pairwise, hooi);
});
