import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { tucker } from '../../lib/index.js';
import { qr, singularValues, svd } from '../../lib/linalg/factorizations.js';
import { DenseUnfolding } from '../../lib/tensor/dense-unfolding.js';
import {
  asMatrix,
  asTensor,
  leadingColumns,
  matrix,
  multiply,
  scaleColumns,
} from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { modeOrder } from '../../lib/tucker/hosvd.js';
import { SubspaceIteration } from '../../lib/tucker/subspaces/iteration.js';
import { distance, expectClose, forEachIndex, randomTensor } from '../support/arrays.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import {
  expectSound,
  naiveChain,
  planted,
  projector,
  randomBases,
  trueError,
  unfold,
} from './support.js';

const ROUTES = [
  'auto',
  'direct',
  'gram',
  'als',
  'lanczos',
  { name: 'lanczos', gram: true },
  'randomized',
];
const METHODS = ['hosvd', 'st-hosvd'];

/** By SVDs of copied unfoldings. */
function referenceFactors(x, ranks, order, sequential) {
  const factors = ranks.map(() => undefined);
  for (const mode of order) {
    const current = sequential ? naiveChain(x, factors, 3) : x;
    factors[mode] = leadingColumns(svd(unfold(current, mode)).u, ranks[mode]);
  }
  return factors;
}

const referenceError = (x, factors) =>
  distance(naiveChain(naiveChain(x, factors, 3), factors).data, x.data);

/** 1 / (1 + i + j + …), turned in the complex plane on request: singular values that fall fast. */
function smooth(shape, complex) {
  const x = Tensor.zeros(shape, complex ? 'complex128' : 'float64');
  forEachIndex(shape, (index, at) => {
    const total = index.reduce((a, b) => a + b, 1);
    if (complex)
      x.data.set([Math.cos(total ** 0.5) / total, Math.sin(total ** 0.5) / total], 2 * at);
    else x.data[at] = 1 / total;
  });
  return x;
}

describe.each([false, true])('complex: %s', (complex) => {
  describe.each(ROUTES)('svd %j', (route) => {
    it('spans the singular vectors of each unfolding', () => {
      const ranks = [3, 4, 2];
      for (const shape of [
        [24, 19, 17],
        [6, 90, 5],
      ]) {
        const x = planted({ shape, ranks, complex, noise: 0.02 });
        for (const name of METHODS) {
          const method = name === 'hosvd' ? name : { name, order: [2, 0, 1] };
          const svd = route === 'als' ? { name: 'als', tolerance: 1e-10 } : route;
          const fit = tucker(x, { ranks, method, svd });
          expectSound(x, fit);
          referenceFactors(x, ranks, [2, 0, 1], name === 'st-hosvd').forEach((factor, mode) => {
            expectClose(projector(asMatrix(fit.model.factors[mode])), projector(factor), 1e-6);
          });
        }
      }
    });

    it('recovers an exact multilinear rank to rounding', () => {
      const decay = route === 'gram' ? 1 : 0.01;
      const x = planted({ shape: [21, 20, 22], ranks: [5, 4, 5], complex, decay });
      for (const method of METHODS) {
        const fit = tucker(x, { ranks: [5, 4, 5], method, svd: route });
        expect(trueError(x, fit.model)).toBeLessThan(1e-14);
      }
    });

    it('guarantees maxError, at ranks near the least', () => {
      const x = smooth([22, 30, 17], complex);
      const spectra = x.shape.map((_, mode) => singularValues(unfold(x, mode)));
      for (const maxError of [0.3, 1e-2, 1e-4, 1e-6, 1e-7, 1e-8, 1e-10, 1e-13]) {
        for (const method of METHODS) {
          const fit = tucker(x, { maxError, method, svd: route });
          expect(Math.max(trueError(x, fit.model), fit.relativeError)).toBeLessThanOrEqual(
            maxError,
          );
          spectra.forEach((values, mode) => {
            const tail = Math.hypot(...values.subarray(Math.max(0, fit.model.ranks[mode] - 2)));
            expect(tail).toBeGreaterThan((maxError * x.norm()) / 2);
          });
          const replaced = maxError <= 1e-7 && route !== 'auto' && route !== 'direct';
          if (maxError !== 1e-6) expect(/'direct' took/.test(fit.warnings.join())).toBe(replaced);
        }
      }
    });
  });
});

it('is sound at any shape and ranks, by any route', () => {
  const drawn = {
    shape: shapes(2, 4, 7),
    complex: either,
    seed: seeds,
    svd: among(...ROUTES),
    method: among(...METHODS),
  };
  forAll(drawn, 120, ({ shape, complex, seed, ...options }) => {
    const x = randomTensor(shape, complex, seed);
    const ranks = shape.map((size, mode) => 1 + ((seed >> (3 * mode)) % size));
    const fit = tucker(x, { ranks, ...options });
    expect(fit.model.ranks).toEqual(ranks);
    expectSound(x, fit);
  });
});

it('meets any maxError on any tensor, with any modes uncompressed', () => {
  const drawn = {
    shape: shapes(2, 4, 8),
    complex: either,
    seed: seeds,
    digits: whole(1, 26),
    method: among('auto', 'hosvd', 'hooi', 'lbfgs'),
    svd: among(...ROUTES),
  };
  forAll(drawn, 120, ({ shape, complex, seed, digits, ...options }) => {
    const x = planted({ shape, ranks: shape, complex, seed, decay: 10 ** -(seed % 4) });
    const uncompressed = shape.flatMap((_, mode) => ((seed >> (2 * mode + 2)) & 3 ? [] : [mode]));
    const maxError = Math.max(1e-13, 10 ** (-digits / 2));
    const fit = tucker(x, { maxError, uncompressed, ...options });
    expect(trueError(x, fit.model)).toBeLessThanOrEqual(maxError);
    expect(fit.model.uncompressed).toEqual(uncompressed);
    expectSound(x, fit);
  });
});

it('finds the true ranks under a maxError just above the noise', () => {
  const x = planted({ shape: [30, 31, 32], ranks: [3, 4, 5], noise: 1e-3 });
  expect(tucker(x, { maxError: 1.05e-3 }).model.ranks).toEqual([3, 4, 5]);
});

it('sketches a long mode under maxError, and falls back where that fails', () => {
  for (const rank of [5, 40]) {
    const x = asTensor(
      multiply(
        randomBases([520], [rank], false, 1)[0],
        0,
        randomBases([540], [rank], false, 2)[0],
        1,
      ),
    );
    const { model, relativeError } = tucker(x, { maxError: 1e-4 });
    expect(model.ranks).toEqual([rank, rank]);
    expect(relativeError).toBeLessThan(1e-13);
  }
});

it('stays within the sum of the discarded squared singular values, and keeps its share of the norm', () => {
  const x = randomTensor([10, 10, 10], false, 3);
  const discarded = [0, 1, 2].flatMap((mode) => [...singularValues(unfold(x, mode)).subarray(4)]);
  for (const method of METHODS) {
    const { relativeError } = tucker(x, { ranks: [4, 4, 4], method });
    expect(relativeError * x.norm()).toBeLessThan(Math.hypot(...discarded));
  }
  const { model } = tucker(x, { ranks: [4, 4, 4], method: 'st-hosvd' });
  expect(model.core.norm()).toBeGreaterThan(0.4 ** 1.5 * x.norm());
});

it('takes modes of one size by increasing rank', () => {
  expect(modeOrder([100, 100, 100], [0, 1, 2], [40, 8, 20])).toEqual([1, 2, 0]);
});

it.each([0.05, 0.5, 2])(
  "auto reaches the SVD's error on a long mode, under noise of %s",
  (noise) => {
    const ranks = [4, 4, 4];
    const x = planted({ shape: [220, 24, 20], ranks, noise });
    const expected = referenceError(x, referenceFactors(x, ranks, [0, 1, 2], false));
    expect(tucker(x, { ranks, method: 'hosvd' }).relativeError / expected).toBeCloseTo(1, 6);
  },
);

describe('matrix ALS', () => {
  const values = [5, 4, 3, 2, 1.6, 1, 0.5, 0.1];
  const [u, v, start] = randomBases([12, 30, 12], [8, 8, 4], false, 1);
  const a = multiply(scaleColumns(matrix(12, 8, false, u.data.slice()), values), 0, v, 1);
  const iterate = () => new SubspaceIteration(new DenseUnfolding(asTensor(a), 0), start);

  it('spans what subspace iteration does, and never raises its residual', () => {
    const iteration = iterate();
    let expected = start;
    for (let step = 0, captured = 0; step < 8; step++) {
      const now = Math.hypot(...iteration.measure());
      expect(now).toBeGreaterThan(captured);
      captured = now;
      iteration.advance();
      expected = qr(multiply(a, 0, multiply(a, 1, expected, 0), 0)).q;
      expectClose(projector(iteration.basis), projector(expected), 1e-13);
    }
  });

  it('converges at the squared ratio of the singular values at the cut', () => {
    const iteration = iterate();
    const errors = Array.from({ length: 30 }, () => {
      iteration.measure();
      iteration.advance();
      return distance(projector(iteration.basis), projector(leadingColumns(u, 4)));
    });
    expect(errors[29] / errors[28]).toBeCloseTo(0.64, 4);
  });

  it("approaches the SVD's error as its tolerance falls, which may differ by mode", () => {
    const x = planted({ shape: [20, 20, 20], ranks: [8, 8, 8], decay: 0.9, noise: 0.3 });
    const errorOf = (svd) => tucker(x, { ranks: [5, 5, 5], method: 'hosvd', svd }).relativeError;
    const gaps = [1e-2, 1e-6, [1e-11, 1e-12, 1e-11]].map((tolerance) =>
      Math.abs(errorOf({ name: 'als', tolerance }) - errorOf('direct')),
    );
    expect(gaps[1]).toBeLessThan(gaps[0]);
    // A mode's residual is second order in its subspace's error, but the model's error is first order.
    expect(gaps[2]).toBeLessThan(3 * Math.sqrt(1e-11));
  });

  it("comes within 1e-4 of the SVD's error on the noisy low-rank recipe", () => {
    const random = new Random(1);
    const [size, rank] = [60, 12];
    const core = Tensor.zeros([rank, rank, rank]);
    for (let r = 0; r < rank; r++)
      core.data[r * (rank * rank + rank + 1)] = 5 + 5 * random.uniform();
    const directions = () =>
      matrix(
        size,
        rank,
        false,
        random.fillNormal(new Float64Array(size * rank)).map((value) => value / size ** 0.5),
      );
    const x = naiveChain(core, [directions(), directions(), directions()]);
    for (let at = 0; at < x.size; at++) x.data[at] += 0.01 * random.normal();
    for (const method of METHODS) {
      const [als, direct] = ['als', 'direct'].map(
        (svd) => tucker(x, { ranks: core.shape, method, svd }).relativeError,
      );
      expect(Math.abs(als - direct)).toBeLessThan(1e-4);
    }
  });
});

it.each(['als', 'lanczos'])('says so when %s runs out of iterations', (name) => {
  const x = randomTensor([40, 20, 20], false, 1);
  const fit = tucker(x, { ranks: [5, 5, 5], method: 'hosvd', svd: { name, maxIterations: 1 } });
  expect(fit).toMatchObject({ converged: false, stopReason: 'max-iterations' });
  expect(fit.warnings[0]).toMatch(/ran out of iterations/);
  expectSound(x, fit);
});

it('restarts Lanczos, and still converges, where there is no gap', () => {
  const x = randomTensor([150, 14, 14], false, 2);
  const [lanczos, direct] = ['lanczos', 'direct'].map((svd) =>
    tucker(x, { ranks: [5, 5, 5], method: 'hosvd', svd }),
  );
  expect(lanczos.converged).toBe(true);
  expect(lanczos.relativeError).toBeCloseTo(direct.relativeError, 8);
});
