import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { tucker } from '../../lib/index.js';
import { qr } from '../../lib/linalg/factorizations.js';
import { NonlinearCg } from '../../lib/optimize/ncg.js';
import { NonlinearGmres } from '../../lib/optimize/ngmres.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import { DenseUnfolding } from '../../lib/tensor/dense-unfolding.js';
import { matrix, multiply, scaleColumns } from '../../lib/tensor/matrix.js';
import { combine, dot, norm } from '../../lib/tensor/vectors.js';
import { grassmannProduct } from '../../lib/tucker/grassmann.js';
import { exactHessian } from '../../lib/tucker/hessian.js';
import { Expansion } from '../../lib/tucker/methods/pairwise.js';
import { TuckerObjective } from '../../lib/tucker/objective.js';
import { SubspaceTracker } from '../../lib/tucker/subspaces/tracker.js';
import { distance, expectClose, normals, randomMatrix, randomTensor } from '../support/arrays.js';
import {
  basesOf,
  expectOrthonormal,
  naiveChain,
  planted,
  projector,
  randomBases,
} from './support.js';

function setUp(tensor, ranks, modes = ranks.map((_, mode) => mode)) {
  const objective = new TuckerObjective(new DenseData(tensor), ranks, modes, new Random(0));
  const x = objective.pointOf(randomBases(tensor.shape, ranks, tensor.isComplex, 2));
  const [byQr, exact] = ['projection', 'geodesic'].map((kind) =>
    grassmannProduct(objective.split, kind),
  );
  const fill = (write) => {
    const out = new Float64Array(x.length);
    write(out);
    return out;
  };
  const tangent = (seed) => {
    const v = normals(x.length, seed);
    exact.project(x, v);
    return v.map((value) => value / norm(v));
  };
  const moved = (v, length) => fill((out) => exact.retract(x, v, length, out));
  const gradientAt = (point) => fill((out) => objective.gradient(point, out));
  const rotated = (v) =>
    fill((out) => {
      objective.split(v).forEach((block, at) => {
        const { q } = qr(randomMatrix(block.columns, block.columns, block.complex, at));
        multiply(block, 0, q, 0, objective.split(out)[at]);
      });
    });
  const verticalPart = (point, v) =>
    Math.max(
      ...objective
        .split(point)
        .map((a, at) => norm(multiply(a, 3, objective.split(v)[at], 0).data)),
    );
  const expected = (point, kept) => {
    const factors = objective
      .factorsOf(point)
      .map((factor, mode) => (kept.includes(mode) ? undefined : factor));
    return naiveChain(tensor, factors, 3).data.map((value) => value * objective.data.scale);
  };
  return {
    objective,
    x,
    byQr,
    exact,
    fill,
    tangent,
    moved,
    gradientAt,
    rotated,
    verticalPart,
    expected,
  };
}

describe.each([
  [[7, 6, 8], [3, 2, 4], false, undefined],
  [[7, 6, 8], [3, 2, 4], true, undefined],
  [[5, 4, 6, 5], [2, 2, 3, 2], false, undefined],
  [[5, 3, 6], [2, 3, 3], true, [0, 2]],
  [[4, 3, 4, 2, 4], [2, 2, 2, 2, 3], true, [0, 1, 2, 4]],
])('%j at %j, complex: %s', (shape, ranks, complex, modes) => {
  const {
    objective,
    x,
    byQr,
    exact,
    fill,
    tangent,
    moved,
    gradientAt,
    rotated,
    verticalPart,
    expected,
  } = setUp(randomTensor(shape, complex, 1), ranks, modes);
  const [v, w] = [tangent(1), tangent(2)];
  const logOf = (y) => fill((out) => expect(exact.log(x, y, out)).toBe(true));

  it('projects on the tree as plain loops do, whichever factors change', () => {
    const point = x.slice();
    const random = new Random(3);
    for (let turn = 0; turn < 25; turn++) {
      const [kept, next] = [0, 1].map(() => [
        objective.modes[random.below(objective.modes.length)],
      ]);
      expectClose(
        objective.tree.project([kept, next], objective.factorsOf(point)).data,
        expected(point, kept),
      );
      if (turn % 3 > 0) point[random.below(point.length)] += 0.1;
    }
  });

  it('retracts to orthonormal factors, and has tangent gradients', () => {
    for (const manifold of [byQr, exact]) {
      for (const a of objective.split(fill((out) => manifold.retract(x, v, 3, out))))
        expectOrthonormal(a);
    }
    expect(verticalPart(x, gradientAt(x))).toBeLessThan(1e-15);
    const swept = x.slice();
    objective.sweep(swept);
    expect(verticalPart(x, logOf(swept))).toBeLessThan(1e-12);
  });

  it('depends on the subspaces alone', () => {
    expect(objective.value(rotated(x))).toBeCloseTo(objective.value(x), 14);
    expectClose(gradientAt(rotated(x)), rotated(gradientAt(x)));
    expectClose(logOf(rotated(moved(v, 0.7))), logOf(moved(v, 0.7)));
  });

  it('has a logarithm that undoes the exponential, and not quite the QR retraction', () => {
    expect(norm(logOf(x))).toBeLessThan(4e-15);
    for (const length of [0.01, 0.3, 1.5])
      expectClose(
        logOf(moved(v, length)),
        v.map((value) => length * value),
      );
    expect(distance(logOf(fill((out) => byQr.retract(x, v, 1, out))), v)).toBeGreaterThan(1e-3);
  });

  it('transports in parallel: tangent, isometric, and along the geodesic', () => {
    const end = moved(v, 0.8);
    const carry = (to, u) =>
      fill((out) => {
        out.set(u);
        exact.transport(x, to, out);
      });
    expect(verticalPart(end, carry(end, w))).toBeLessThan(1e-14);
    expect(norm(carry(end, w))).toBeCloseTo(1, 13);
    expect(dot(carry(end, v), carry(end, w))).toBeCloseTo(dot(v, w), 13);
    expectClose(
      carry(end, v),
      fill((out) => combine(5e4, moved(v, 0.80001), -5e4, moved(v, 0.79999), out)),
      1e-8,
    );
    expectClose(carry(rotated(end), w), rotated(carry(end, w)));
  });

  it('has the gradient and the self-adjoint Hessian that differences give', () => {
    const step = 1e-5;
    const [ahead, behind] = [moved(v, step), moved(v, -step)];
    expect((objective.value(ahead) - objective.value(behind)) / (2 * step)).toBeCloseTo(
      dot(gradientAt(x), v),
      9,
    );
    const hessian = exactHessian(objective);
    const [hv, hw] = [v, w].map((u) => fill((out) => hessian(x, u, out)));
    const change = fill((out) =>
      combine(0.5 / step, gradientAt(ahead), -0.5 / step, gradientAt(behind), out),
    );
    exact.project(x, change);
    expectClose(hv, change, 1e-8);
    expect(dot(hv, w)).toBeCloseTo(dot(v, hw), 15);
  });

  it('expands exactly in one factor, and to first order in all', () => {
    const expansion = new Expansion(objective);
    expansion.anchorAt(x);
    const one = x.slice();
    one[0] += 0.3;
    for (const mode of objective.modes) {
      const errorAt = (point) =>
        distance(expansion.project(mode, point).data, expected(point, [mode]));
      expect(Math.max(errorAt(x), errorAt(one))).toBeLessThan(1e-14);
      if (objective.modes.length === 2) continue;
      expect(Math.log10(errorAt(moved(v, 1e-2)) / errorAt(moved(v, 1e-3)))).toBeCloseTo(2, 1);
    }
  });
});

it('has no logarithm at a right angle', () => {
  const manifold = grassmannProduct((x) => [matrix(2, 1, false, x)], 'projection');
  expect(manifold.log(Float64Array.of(1, 0), Float64Array.of(0, 1), new Float64Array(2))).toBe(
    false,
  );
});

it.each([
  [[9, 9, 9], 1.5],
  [[6, 6, 6, 6], 4 / 3],
])('reads a %j tensor %d times a sweep', (shape, passes) => {
  const { objective, x } = setUp(
    randomTensor(shape, false, 1),
    shape.map(() => 2),
  );
  const project = objective.data.project.bind(objective.data);
  let count = 0;
  objective.data.project = (...given) => {
    count++;
    return project(...given);
  };
  for (let sweep = 0; sweep < 6; sweep++) objective.sweep(x);
  expect(count).toBe(6 * passes);
});

it.each([NonlinearCg, NonlinearGmres])(
  'steps alike whatever signs the SVD gives (%#)',
  (Method) => {
    const tensor = planted({ shape: [12, 12, 12], ranks: [6, 6, 6], noise: 0.4 });
    const [plain, flipped] = [false, true].map((flip) => {
      const { objective, byQr } = setUp(tensor, [3, 3, 3]);
      const random = new Random(1);
      const find = objective.leadingVectors.bind(objective);
      objective.leadingVectors = (...given) =>
        scaleColumns(
          find(...given),
          [0, 1, 2].map(() => (flip && random.below(2) ? -1 : 1)),
        );
      const x = objective.pointOf(
        basesOf(tucker(tensor, { ranks: [3, 3, 3], method: 'hosvd' }).model),
      );
      const optimizer = new Method(Object.assign(objective, { manifold: byQr }), x, {
        sweep: (point) => objective.improve(point, 'forward', Method === NonlinearGmres),
        ...{ beta: 'hestenes-stiefel', form: 'hat', restartEvery: 50, window: 25 },
      });
      return Array.from({ length: 8 }, () => optimizer.step() && optimizer.value);
    });
    expectClose(flipped, plain, 1e-11);
  },
);

it("meets the papers' gradient rule", () => {
  const tensor = planted({ shape: [12, 12, 12], ranks: [6, 6, 6], noise: 0.4 });
  const { objective, gradientAt } = setUp(tensor, [3, 3, 3]);
  for (const name of ['hooi', 'pairwise', 'ncg', 'ngmres', 'lbfgs', 'broyden', 'trust-region']) {
    const fit = tucker(tensor, {
      ranks: [3, 3, 3],
      method: { name, gradientTolerance: 1e-6 },
      tolerance: 0,
    });
    expect(fit.converged).toBe(true);
    const kept = (fit.model.norm() * objective.data.scale) ** 2 / 2;
    expect(norm(gradientAt(objective.pointOf(basesOf(fit.model))))).toBeLessThan(1e-6 * kept);
  }
});

it.each([
  [60, 80, 1],
  [80, 60, 1],
  [60, 80, 0.1],
])('tracks the singular vectors of a changing %d×%d matrix', (rows, columns, decay) => {
  for (const complex of [false, true]) {
    const a = planted({
      shape: [rows, columns],
      ranks: [5, 5],
      complex,
      decay,
      noise: decay === 1 ? 1.5 : 1e-5,
    });
    const tracker = new SubspaceTracker(new Random(1));
    let [basis] = randomBases([rows], [3], complex, 1);
    for (const size of [0, 1e-3, 1e-1, 1e-6]) {
      combine(1, a.data, size * decay ** 6, normals(a.data.length, 9), a.data);
      ({ basis } = tracker.follow(new DenseUnfolding(a, 0), basis));
      const [expected] = basesOf(
        tucker(a, { ranks: [3, columns], method: 'hosvd', svd: 'direct' }).model,
      );
      expectClose(projector(basis), projector(expected), 1e-4);
    }
  }
});
