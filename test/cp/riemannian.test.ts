import { describe, expect, it } from 'vitest';
import { balance } from '../../lib/cp/factors.js';
import { retractTerm } from '../../lib/cp/methods/riemannian/retraction.js';
import { TangentModel } from '../../lib/cp/methods/riemannian/tangent-model.js';
import { TangentSpace } from '../../lib/cp/tangent-space.js';
import { CpModel, cp, synthetic, Tensor } from '../../lib/index.js';
import { svd } from '../../lib/linalg/factorizations.js';
import {
  ADJOINT,
  asMatrix,
  asTensor,
  leadingColumns,
  PLAIN,
  selectColumns,
} from '../../lib/tensor/matrix.js';
import { modeProduct } from '../../lib/tensor/products.js';
import { dot, norm } from '../../lib/tensor/vectors.js';
import { distance, expectClose, naiveCp, normals, randomTensor } from '../support/arrays.js';
import { column, planted, runOn, upTo } from '../support/cp.js';

const shape = [4, 5, 3];
const outer = (vectors, weight = 1) =>
  naiveCp(vectors.map((v) => column(v, false))).data.map((value) => value * weight);
const units = shape
  .map((size, mode) => normals(size, mode))
  .map((v) => v.map((value) => value / norm(v)));

/** The retraction of a step of length about h from a term of weight 2, and the dense sum of the two. */
function retracted(h, settings) {
  const increments = units.map((unit, mode) => {
    const v = normals(unit.length, 10 + mode);
    return v.map((value, i) => h * (value - (mode > 0 ? dot(v, unit) * unit[i] : 0)));
  });
  const terms = [
    outer(units, 2),
    ...increments.map((increment, mode) => outer(units.with(mode, increment))),
  ];
  const vectors = units.map((unit) => unit.slice());
  const weight = retractTerm(2, vectors, increments, settings);
  return {
    found: outer(vectors, weight),
    sum: terms[0].map((_, i) => terms.reduce((total, term) => total + term[i], 0)),
  };
}

describe('retractions', () => {
  it.each(['st-hosvd', 'hosvd'])('%s equals the dense rank-1 HOSVD', (retraction) => {
    const { found, sum } = retracted(0.5, { retraction, exactCore: true });
    let projected = Tensor.from(sum, shape);
    for (const mode of upTo(3)) {
      const source = retraction === 'st-hosvd' ? projected : Tensor.from(sum, shape);
      const u = leadingColumns(
        svd(asMatrix(source.permute([mode, ...upTo(3).filter((k) => k !== mode)]))).u,
        1,
      );
      projected = modeProduct(modeProduct(projected, mode, u, ADJOINT), mode, u, PLAIN);
    }
    expectClose(found, projected.data);
  });

  it.each(
    ['st-hosvd', 'hosvd'].flatMap((retraction) =>
      [true, false].map((exactCore) => ({ retraction, exactCore })),
    ),
  )('%j is the identity at 0 and exact to first order', (settings) => {
    expectClose(retracted(0, settings).found, outer(units, 2));
    const [coarse, fine] = [1e-2, 1e-3]
      .map((h) => retracted(h, settings))
      .map(({ found, sum }) => distance(found, sum));
    expect(Math.log10(coarse / fine)).toBeCloseTo(2, 1);
  });
});

describe('the tangent model', () => {
  const { problem, x } = runOn(randomTensor(shape, false, 1), 2);
  balance(problem.layout.split(x));
  const model = new TangentModel(problem, x, { retraction: 'st-hosvd', exactCore: true }, () => 0);

  it('has an orthonormal basis within each term', () => {
    const single = new TangentSpace(units.map((unit) => column(unit, false))).gram();
    expectClose(
      single.data,
      single.data.map((_, at) => (at % (single.rows + 1) === 0 ? 1 : 0)),
    );
  });

  it('has the gradient of the objective through the retraction', () => {
    const gradient = model.gradient();
    const p = normals(gradient.length, 3);
    const [ahead, behind] = [1e-6, -1e-6].map((h) => {
      const moved = problem.layout.zeros();
      model.retract(
        p.map((value) => h * value),
        moved,
      );
      return problem.value(moved);
    });
    expect((ahead - behind) / 2e-6 / dot(gradient, p)).toBeCloseTo(1, 6);
  });

  it('keeps every step within the radius', () => {
    model.linearize(x);
    for (const radius of [1e-3, 0.1, 1, 3, 100]) {
      const { length, predictedDecrease } = model.propose(radius, problem.layout.zeros());
      expect(length).toBeLessThanOrEqual(radius * (1 + 1e-12));
      expect(predictedDecrease).toBeGreaterThan(0);
    }
  });
});

describe('fits', () => {
  const truth = synthetic.model({ shape: [7, 8, 6], rank: 4, cosine: 0.5 });
  const x = synthetic.noisy(truth.toDense(), { level: 1e-5 });
  const optimum = cp(x, { rank: 4 }).relativeError;

  it.each([{}, { variant: 'regularized' }, { retraction: 'hosvd' }, { exactCore: false }])(
    'reach the noise floor with %j',
    (settings) => {
      const { relativeError } = cp(x, { rank: 4, method: { name: 'riemannian', ...settings } });
      expect(relativeError / optimum).toBeCloseTo(1, 6);
      expect(relativeError / (1e-5 * Math.sqrt(1 - (4 * 19) / x.size))).toBeCloseTo(1, 1);
    },
  );

  it('converge in a few plain steps from near the answer', () => {
    const init = cp(planted({ shape: x.shape, rank: 4, cosine: 0.5, level: 0.02 }), {
      rank: 4,
    }).model;
    expect(
      cp(x, { rank: 4, init, method: { name: 'riemannian', variant: 'plain' }, maxIterations: 4 })
        .relativeError / optimum,
    ).toBeCloseTo(1, 6);
  });

  it('restart from identical terms, a bounded number of times', () => {
    const init = CpModel.fromFactors(
      truth.matrices.map((factor) => asTensor(selectColumns(factor, [0, 0, 1, 2]))),
    );
    expect(cp(x, { rank: 4, init, method: 'riemannian' })).toMatchObject({
      warnings: [],
      relativeError: expect.closeTo(optimum, 11),
    });
    const bounded = cp(x, {
      rank: 4,
      init,
      method: { name: 'riemannian', maxRestarts: 0 },
      maxIterations: 5,
    });
    expect(bounded.warnings[0]).toMatch(/after 0 hot restarts/);
  });
});
