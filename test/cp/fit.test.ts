// What holds for every method.
import { describe, expect, it } from 'vitest';
import { CpModel, cp, synthetic, Tensor } from '../../lib/index.js';
import { expectClose, randomTensor } from '../support/arrays.js';
import { directError, dtypeOf, GENERAL_METHODS, METHODS, planted } from '../support/cp.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';

const noisy = planted({ shape: [9, 12, 10], rank: 3, cosine: 0.5, level: 0.02, seed: 1 });
const optimum = cp(noisy, { rank: 3, method: 'als' }).relativeError;
const scaled = (x, factor) =>
  Tensor.from(
    x.data.map((value) => value * factor),
    x.shape,
  );

describe.each(METHODS)('%s', (method) => {
  it('reaches the optimum, and reports the true error', () => {
    const fit = cp(noisy, { rank: 3, method, seed: 2 });
    expect(fit).toMatchObject({ converged: true, stopReason: 'converged', warnings: [] });
    expect(fit.relativeError).toBeCloseTo(optimum, 9);
    expect(fit.relativeError).toBeCloseTo(directError(noisy, fit.model), 13);
    expect(fit.history).toHaveLength(fit.iterations);
    expect(fit.stages.reduce((total, stage) => total + stage.iterations, 0)).toBe(fit.iterations);
  });

  it('recovers exact components of order 4', () => {
    const dtype = dtypeOf(GENERAL_METHODS.includes(method));
    const truth = synthetic.model({ shape: [5, 8, 4, 7], rank: 3, dtype, seed: 3 });
    const fit = cp(truth.toDense(), { rank: 3, method, init: 'svd' });
    expect(fit.relativeError).toBeLessThan(1e-10);
    expect(fit.model.match(truth).score).toBeGreaterThan(1 - 1e-12);
    expectClose(fit.model.weights, truth.weights, 1e-9);
  });

  it.each([1e-150, 1e150, 1e-300, 1e300])('fits %d times the data alike', (factor) => {
    const x = scaled(noisy, factor);
    const fit = cp(x, { rank: 3, method, seed: 2 });
    expect(fit.relativeError).toBeCloseTo(optimum, 9);
    expect(directError(x, fit.model)).toBeCloseTo(optimum, 9);
  });

  it('repeats its bits, and runs exactly maxIterations at tolerance 0', () => {
    const [a, b] = [0, 1].map(() =>
      cp(noisy, { rank: 3, method, seed: 5, tolerance: 0, maxIterations: 45 }),
    );
    expect(a).toMatchObject({ iterations: 45, converged: false, stopReason: 'max-iterations' });
    expect(a.model).toEqual(b.model);
  });

  it('never returns a model worse than its start, and leaves the start alone', () => {
    const init = cp(noisy, { rank: 3, method: 'als', maxIterations: 12, seed: 2 });
    const copy = structuredClone(init.model);
    for (const maxIterations of [0, 1, 3]) {
      for (const compress of [false, [3, 3, 3]]) {
        const fit = cp(noisy, { rank: 3, method, init: init.model, maxIterations, compress });
        expect(fit.relativeError).toBeLessThanOrEqual(init.relativeError + 1e-15);
      }
    }
    expect(structuredClone(init.model)).toEqual(copy);
  });

  it('stops on request, at any iteration, with the true error', () => {
    for (const last of [1, 4]) {
      const onProgress = ({ iteration }) => iteration < last;
      const fit = cp(noisy, {
        rank: 3,
        method,
        init: 'random',
        starts: 3,
        compress: last > 1,
        tolerance: 0,
        onProgress,
      });
      expect(fit).toMatchObject({ stopReason: 'stopped', iterations: last, converged: false });
      expect(fit.warnings[0]).toMatch(/1 of 3 starts/);
      expect(fit.relativeError).toBeCloseTo(directError(noisy, fit.model), 13);
    }
    expect(cp(noisy, { rank: 3, method, timeLimit: 0, starts: 5 })).toMatchObject({
      stopReason: 'time-limit',
      iterations: 1,
    });
  });

  it('fits on a core and refines on the data', () => {
    const fit = cp(noisy, { rank: 3, method, compress: true, seed: 2 });
    expect(fit.relativeError).toBeCloseTo(optimum, 9);
    expect(fit.stages.map((stage) => stage.name.endsWith('on the core'))).toEqual(
      expect.arrayContaining([true, false]),
    );
  });

  it('ends with finite numbers on zero, constant and rank-deficient data', () => {
    const zero = Tensor.zeros([4, 5, 6]);
    expect(cp(zero, { rank: 2, method })).toMatchObject({
      relativeError: 0,
      converged: true,
      model: { weights: new Float64Array(2) },
    });
    const constant = Tensor.from(new Float64Array(120).fill(7), zero.shape);
    const spike = Tensor.from(zero.data.with(17, -2), zero.shape);
    for (const x of [constant, spike]) {
      const fit = cp(x, { rank: 3, method, maxIterations: 200 });
      expect(fit.relativeError).toBeLessThan(1e-6);
      expect(directError(x, fit.model)).toBeCloseTo(fit.relativeError, 11);
    }
  });
});

it('reports the true error for any shape, rank, start and method', () => {
  const drawn = {
    shape: shapes(2, 5, 5),
    rank: whole(1, 7),
    complex: either,
    method: among(...GENERAL_METHODS),
    init: among(undefined, 'random', 'svd', 'uniform'),
    ridge: among(0, 0, 1e-3),
    compress: either,
    seed: seeds,
  };
  forAll(drawn, 150, ({ shape, complex, ...options }) => {
    const x = randomTensor(shape, complex, options.seed);
    const before = x.data.slice();
    const fit = cp(x, { ...options, maxIterations: 12 });
    expect(fit.relativeError).toBeLessThanOrEqual(1);
    // Rounding error grows with components that cancel.
    const noise = 1e-13 * Math.max(1, fit.model.weights[0] / x.norm());
    expect(Math.abs(fit.relativeError - directError(x, fit.model))).toBeLessThan(noise);
    expect(x.data).toEqual(before);
  });
});

it('gives the same fit whatever the order of the modes', () => {
  for (const order of [
    [2, 0, 1],
    [1, 0, 2],
  ])
    expect(cp(noisy.permute(order), { rank: 3 }).relativeError).toBeCloseTo(optimum, 10);
});

it('reaches the same ridge solution by every method that takes a ridge', () => {
  const plain = cp(noisy, { rank: 3 });
  const errors = GENERAL_METHODS.map(
    (method) => cp(noisy, { rank: 3, method, ridge: 0.01, init: plain.model }).relativeError,
  );
  expect(errors[0]).toBeGreaterThan(1.2 * optimum);
  for (const error of errors) expect(error).toBeCloseTo(errors[0], 7);
  expect(cp(scaled(noisy, 3e100), { rank: 3, ridge: 0.01 }).relativeError).toBeCloseTo(
    errors[0],
    7,
  );
});

it('shrinks a rank-1 tensor by the amount that the ridge objective gives', () => {
  // ½(1 − w)² + (3λ/2)·w^(2/3) is least where 1 − w = λ·w^(−1/3).
  const x = CpModel.fromFactors(
    [
      [[3], [4]],
      [[1], [0]],
      [[5], [12]],
    ].map((f) => Tensor.from(f)),
  ).toDense();
  const w = cp(x, { rank: 1, ridge: 0.05 }).model.weights[0] / x.norm();
  expect(1 - w).toBeCloseTo(0.05 / Math.cbrt(w), 9);
});
