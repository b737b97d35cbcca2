import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { makeUnimodal, roughness, Smoother } from '../../lib/cp/rowwise/curves.js';
import { CpModel, cp, synthetic, Tensor } from '../../lib/index.js';
import { asMatrix, matrix } from '../../lib/tensor/matrix.js';
import {
  distance,
  expectClose,
  forEachIndex,
  naiveCp,
  naiveMttkrp,
  normals,
  randomTensor,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { observedError, punctured, toSparse } from '../support/sparse.js';

const columnOf = (factor, r) => factor.data.filter((_, at) => at % factor.shape[1] === r);
const mapped = (x, change) => Tensor.from(x.data.map(change), x.shape);
const isNonNegative = (factor) => factor.data.every((value) => value >= 0);

function isUnimodal(column) {
  const peak = column.indexOf(Math.max(...column));
  return column.every((v, i) => v >= 0 && (i === peak || v <= column[i < peak ? i + 1 : i - 1]));
}

/** Three overlapping peaks in mode 1. */
const peaks = Tensor.from(
  Array.from({ length: 40 }, (_, i) => [12, 20, 29].map((at) => Math.exp(-((i - at) ** 2) / 30))),
);
const positive = synthetic.model({ shape: [9, 40, 8], rank: 3, distribution: 'uniform', seed: 2 });
const truth = CpModel.fromFactors(positive.factors.with(1, peaks));
const clean = truth.toDense();
const noisy = synthetic.noisy(clean, { level: 0.3 });

/** The gradient of ½‖X − model‖²/‖X‖² on the observed entries, by the factor of `mode` times the weights/‖X‖. */
function slopeOf(x, model, mode) {
  const fitted = model.toDense().data;
  const size = Math.hypot(...x.data.filter(Number.isFinite));
  const residual = mapped(x, (value, at) => (fitted[at] - value) / size || 0);
  const factors = model.factors.map((factor) => asMatrix(factor));
  return { slope: naiveMttkrp(residual, factors, mode).data, size };
}

describe('non-negative fits', () => {
  it('recover exact data', () => {
    const fit = cp(clean, { rank: 3, nonNegative: true });
    expect(fit.relativeError).toBeLessThan(1e-9);
    expect(fit.model.match(truth).score).toBeCloseTo(1, 8);
  });

  it.each([
    ['dense data', noisy, {}],
    ['sparse data', toSparse(noisy), {}],
    ['gaps', punctured(noisy, 0.5, 1), { missing: 'nan' }],
    ['plain sweeps', noisy, { method: 'als' }],
    ['a start with signs', noisy, { init: 'gevd' }],
  ])('meet the optimality conditions, with %s', (_name, x, options) => {
    const { model, converged } = cp(x, { rank: 3, nonNegative: true, ...options });
    expect(converged).toBe(true);
    expect(model.factors[1].data).toContain(0);
    for (const [mode, factor] of model.factors.entries()) {
      expect(isNonNegative(factor)).toBe(true);
      const { slope } = slopeOf(x.toDense?.() ?? x, model, mode);
      const faults = slope.map((g, at) => (factor.data[at] > 0 ? Math.abs(g) : -g));
      expect(Math.max(...faults)).toBeLessThan(2e-6);
    }
  });

  it('leave the sign to a mode that is free', () => {
    const x = mapped(clean, (value) => -value);
    const { model, relativeError } = cp(x, { rank: 3, nonNegative: [0, 1] });
    expect(relativeError).toBeLessThan(1e-8);
    expect(model.factors.map(isNonNegative)).toEqual([true, true, false]);
  });

  it('stay finite when components die, and normalising changes nothing', () => {
    const onePositive = mapped(clean, (_, at) => (at === 77 ? 5 : -1));
    for (const [x, dead] of [
      [mapped(clean, (value) => -value), 3],
      [onePositive, 0],
    ]) {
      const { model, relativeError, warnings } = cp(x, { rank: 3, nonNegative: true });
      const best = mapped(x, (value) => Math.max(0, value));
      expectClose(model.toDense().data, best.data, 1e-9);
      expect(relativeError).toBeCloseTo(distance(best.data, x.data), 12);
      expect(model.factors.every(isNonNegative)).toBe(true);
      if (dead > 0) expect(warnings).toEqual([expect.stringMatching(/3 of the 3 .* weight 0/)]);
      const again = CpModel.fromFactors(model.factors, model.weights);
      expectClose(again.toDense().data, model.toDense().data);
    }
  });
});

describe('fixed factors', () => {
  it('keep their directions and signs, and give the others', () => {
    const given = mapped(peaks, (value, at) => (at % 3 === 1 ? -7 * value : value));
    const { model, relativeError } = cp(clean, { rank: 3, fixed: { 1: given } });
    expect(relativeError).toBeLessThan(1e-9);
    const { partners } = model.match(truth);
    const order = [0, 1, 2].map((r) => {
      const column = columnOf(given, r);
      const unit = column.map((value) => value / Math.hypot(...column));
      return [0, 1, 2].findIndex((s) => distance(columnOf(model.factors[1], s), unit) < 1e-14);
    });
    expect(order.toSorted()).toEqual(partners.toSorted());
  });

  it('come from init, when listed by mode', () => {
    const { model } = cp(noisy, { rank: 3, init: truth, fixed: [1, 2] });
    const { angles } = model.match(truth);
    expect(Math.max(...angles[1], ...angles[2])).toBeLessThan(1e-14);
    expect(Math.max(...slopeOf(noisy, model, 0).slope.map(Math.abs))).toBeLessThan(1e-12);
  });
});

describe('penalties', () => {
  const penalised = (x, { weights, factors }, l1, smoothness) => {
    let total = distance(naiveCp(scaledBy(factors, weights)).data, x.data) ** 2 / 2;
    for (const [r, weight] of weights.entries()) {
      const norms = factors.map((factor) => Math.hypot(...columnOf(factor, r)));
      const u = columnOf(factors[1], r).map((v) => (v * weight * norms[0] * norms[2]) / x.norm());
      total += l1 * u.reduce((sum, value) => sum + Math.abs(value), 0);
      for (let i = 2; i < u.length; i++)
        total += (smoothness * (u[i] - 2 * u[i - 1] + u[i - 2]) ** 2) / 2;
    }
    return total;
  };
  const scaledBy = (factors, weights) =>
    factors.map(({ shape, data }, mode) =>
      matrix(...shape, false, mode ? data : data.map((value, at) => value * weights[at % 3])),
    );

  it.each([
    [0.002, 0],
    [0, 20],
    [0.002, 5],
  ])('reach a minimum of the stated objective at l1 %f and smoothness %f', (l1, smoothness) => {
    const fit = cp(noisy, { rank: 3, l1: [0, l1, 0], smoothness: [0, smoothness, 0] });
    expect(fit.converged).toBe(true);
    const { weights, factors } = fit.model;
    const least = penalised(noisy, fit.model, l1, smoothness);
    for (const [mode, factor] of factors.entries()) {
      for (let at = 0; at < factor.size; at += 5) {
        for (const step of [-1e-5, 1e-5]) {
          const moved = factors.with(
            mode,
            mapped(factor, (v, i) => (i === at ? v + step : v)),
          );
          expect(penalised(noisy, { weights, factors: moved }, l1, smoothness)).toBeGreaterThan(
            least - 1e-12,
          );
        }
      }
    }
    if (l1 > 0) expect(factors[1].data).toContain(0);
  });

  it('bring noisy peaks nearer the truth', () => {
    const errorWith = (options) =>
      distance(cp(noisy, { rank: 3, ...options }).model.toDense().data, clean.data);
    const plain = errorWith({});
    expect(errorWith({ smoothness: [0, 3, 0] })).toBeLessThan(0.8 * plain);
    expect(errorWith({ unimodal: [1] })).toBeLessThan(0.9 * plain);
  });

  it('bridge a slice that is missing, when smooth', () => {
    const y = mapped(clean, (value, at) => (Math.floor(at / 8) % 40 === 17 ? Number.NaN : value));
    const { model } = cp(y, { rank: 3, missing: 'nan', smoothness: [0, 0.01, 0] });
    expectClose(model.toDense().data, clean.data, 2e-3);
  });
});

it('keeps every constraint and reports the true error, however the fit ends', () => {
  const drawn = {
    shape: shapes(2, 4, 6),
    rank: whole(1, 5),
    maxIterations: among(0, 1, 40),
    options: among({}, { l1: 0.01 }, { smoothness: 2 }, { ridge: 0.01 }, { l1: 1 }, { starts: 2 }),
    init: among('random', 'svd'),
  };
  forAll({ ...drawn, gaps: either, seed: seeds }, 70, ({ shape, gaps, seed, options, ...rest }) => {
    const x = punctured(randomTensor(shape, false, seed), gaps ? 0.3 : 0, seed);
    x.data[0] = 1;
    const constraints = { nonNegative: [0], unimodal: [1], missing: 'nan' };
    const { model, relativeError } = cp(x, { ...constraints, ...options, ...rest });
    expect(relativeError).toBeCloseTo(observedError(x, model.toDense()), 9);
    expect(isNonNegative(model.factors[0])).toBe(true);
    for (let r = 0; r < rest.rank; r++)
      expect(isUnimodal(columnOf(model.factors[1], r))).toBe(true);
  });
});

describe('curves', () => {
  it('finds the nearest unimodal vector, as a search over all blocks does', () => {
    forAll({ length: whole(1, 8), seed: seeds }, 60, ({ length, seed }) => {
      const values = normals(length, seed).map((value) => value + 0.5);
      let best = Infinity;
      for (let cuts = 0; cuts < 2 ** (length - 1); cuts++) {
        const levels = new Float64Array(length);
        for (let start = 0, end = 1; end <= length; end++) {
          if (end < length && !((cuts >> (end - 1)) & 1)) continue;
          const mean = values.subarray(start, end).reduce((a, b) => a + b) / (end - start);
          levels.fill(Math.max(0, mean), start, end);
          start = end;
        }
        if (isUnimodal(levels)) best = Math.min(best, distance(levels, values));
      }
      const found = values.slice();
      makeUnimodal(found);
      expect(isUnimodal(found)).toBe(true);
      expect(distance(found, values)).toBeCloseTo(best, 12);
    });
  });

  it.each([1, 2, 3, 4, 30])('inverts the roughness penalty at length %i', (length) => {
    const smoother = new Smoother(length);
    smoother.factor(7);
    const smooth = normals(length, 1);
    smoother.solve(smooth);
    const restored = smooth.slice();
    roughness(smooth, 7, restored);
    expectClose(restored, normals(length, 1));
  });
});

describe('Poisson fits', () => {
  const random = new Random(3);
  const counts = mapped(clean, (value) => {
    let count = 0;
    const wait = () => -Math.log(random.uniform());
    for (let t = wait(); t < 60 * value; t += wait()) count++;
    return count;
  });

  it.each([
    ['dense counts', 0, (x) => [x, {}]],
    ['sparse counts', 0, (x) => [toSparse(x), {}]],
    ['few gaps', 0.1, (x) => [toSparse(x), { missing: 'nan' }]],
    ['many gaps', 0.6, (x) => [x, { missing: 'nan' }]],
  ])('maximise the likelihood of %s', (_name, share, form) => {
    const x = punctured(counts, share, 1);
    const [data, options] = form(x);
    const { model, deviance, converged, relativeError } = cp(data, {
      rank: 3,
      loss: 'poisson',
      ...options,
    });
    expect(converged).toBe(true);
    expect(model.match(truth).score).toBeGreaterThan(share > 0.5 ? 0.8 : 0.95);
    const fitted = model.toDense();
    expect(relativeError).toBeCloseTo(observedError(x, fitted), 10);
    let expected = 0;
    const slopes = mapped(x, (count, at) => {
      if (Number.isNaN(count)) return 0;
      const mean = fitted.data[at];
      expected += 2 * (mean - count + (count && count * Math.log(count / mean)));
      return 1 - (count && count / mean);
    });
    expect(deviance / expected).toBeCloseTo(1, 10);
    for (const [mode, factor] of model.factors.entries()) {
      const { data: slope } = naiveMttkrp(
        slopes,
        model.factors.map((f) => asMatrix(f)),
        mode,
      );
      expect(isNonNegative(factor)).toBe(true);
      expect(
        Math.max(...slope.map((g, at) => (factor.data[at] > 1e-9 ? Math.abs(g) : -g))),
      ).toBeLessThan(1e-4);
    }
  });

  it('give the product of the margins at rank 1', () => {
    const margins = counts.shape.map((size) => new Float64Array(size));
    forEachIndex(counts.shape, (index, at) => {
      for (const [mode, i] of index.entries()) margins[mode][i] += counts.data[at];
    });
    const total = counts.data.reduce((a, b) => a + b);
    const { model } = cp(counts, { rank: 1, loss: 'poisson' });
    expect(model.get([2, 20, 3])).toBeCloseTo(
      (margins[0][2] * margins[1][20] * margins[2][3]) / total ** 2,
      9,
    );
  });
});

it.each([
  [{ nonNegative: [3] }, 'ERR_INVALID_OPTION', /modes from 0 to 2/],
  [{ nonNegative: 'yes' }, 'ERR_INVALID_OPTION', /true, false or a list/],
  [{ nonNegative: true, method: 'lbfgs' }, 'ERR_METHOD_NOT_APPLICABLE', /nonNegative.*'auto'/],
  [{ unimodal: true, compress: true }, 'ERR_METHOD_NOT_APPLICABLE', /compress/],
  [{ l1: [1, 0] }, 'ERR_INVALID_OPTION', /each of the 3 modes/],
  [{ smoothness: -1 }, 'ERR_INVALID_OPTION', /at least 0/],
  [{ fixed: [1] }, 'ERR_INVALID_OPTION', /init must be a model/],
  [{ fixed: peaks }, 'ERR_INVALID_OPTION', /factors by mode/],
  [{ fixed: { 0: peaks } }, 'ERR_SHAPE_MISMATCH', /9×3/],
  [{ fixed: { 0: Tensor.zeros([9, 3]) } }, 'ERR_INVALID_OPTION', /Column 0 .* is zero/],
  [{ fixed: [0, 1, 2], init: truth }, 'ERR_INVALID_OPTION', /one mode free/],
  [{ loss: 'poisson' }, 'ERR_INVALID_OPTION', /needs counts, but .* at index/],
  [{ loss: 'poisson', ridge: 1 }, 'ERR_INVALID_OPTION', /no ridge/],
])('refuses bad options, case %#', (options, code, message) => {
  expectError(() => cp(noisy, { rank: 3, ...options }), code, message);
});

it('refuses signs on complex data', () => {
  const x = randomTensor([3, 3, 3], true, 1);
  expectError(() => cp(x, { rank: 1, nonNegative: true }), 'ERR_INVALID_OPTION', /real data/);
});
