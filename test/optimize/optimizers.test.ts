import { describe, expect, it } from 'vitest';
import { ConjugateGradients } from '../../lib/linalg/conjugate-gradients.js';
import { solveLinear } from '../../lib/linalg/factorizations.js';
import { denseSpace } from '../../lib/linalg/vector-space.js';
import { doglegModel, lbfgsQuadratic } from '../../lib/optimize/dogleg.js';
import { ModelSteps } from '../../lib/optimize/model-steps.js';
import { moreThuente, STRICT_WOLFE } from '../../lib/optimize/more-thuente.js';
import { BETA_RULES, NonlinearCg } from '../../lib/optimize/ncg.js';
import { NonlinearGmres } from '../../lib/optimize/ngmres.js';
import { QuasiNewton } from '../../lib/optimize/quasi-newton.js';
import { TrustRadius } from '../../lib/optimize/restraints.js';
import {
  broydenDirection,
  lbfgsCurvature,
  lbfgsDirection,
  secantScale,
} from '../../lib/optimize/secant-formulas.js';
import { truncatedCgModel } from '../../lib/optimize/truncated-cg.js';
import { matrix } from '../../lib/tensor/matrix.js';
import { dot, norm } from '../../lib/tensor/vectors.js';
import { distance, expectClose, normals } from '../support/arrays.js';
import { column, upTo } from '../support/cp.js';

const SIDE = 12;
const SIZE = SIDE * SIDE;
const b = normals(SIZE, 1);
/** A five-point Laplacian plus a varying diagonal, so that Jacobi is not a mere scaling. */
const diagonal = (i) => 4 + (i % 7) / 3;
const neighbours = (x, i) =>
  (i % SIDE ? x[i - 1] : 0) +
  ((i + 1) % SIDE ? x[i + 1] : 0) +
  (x[i - SIDE] ?? 0) +
  (x[i + SIDE] ?? 0);
const apply = (x) => x.map((value, i) => diagonal(i) * value - neighbours(x, i));
const quadratic = {
  value: (x) => dot(x, apply(x)) / 2 - dot(b, x),
  gradient(x, out) {
    out.set(apply(x).map((value, i) => value - b[i]));
    return this.value(x);
  },
};

/** Relaxations of A·x = side, in place. */
const RELAXATIONS = {
  Jacobi: (x, side) => x.set(x.map((_, i) => (side[i] + neighbours(x, i)) / diagonal(i))),
  'Gauss-Seidel': (x, side, omega = 1) => {
    for (const i of [...upTo(SIZE), ...upTo(SIZE).reverse()])
      x[i] += omega * ((side[i] + neighbours(x, i)) / diagonal(i) - x[i]);
  },
  SSOR: (x, side) => RELAXATIONS['Gauss-Seidel'](x, side, 1.4),
};
const EXACT = { decrease: 1e-4, curvature: 1e-9, maxTrials: 20 };

function after(steps, create, x = new Float64Array(SIZE)) {
  const optimizer = create(x);
  for (let step = 0; step < steps && optimizer.step(); step++);
  return x;
}

describe.each(Object.keys(RELAXATIONS))('with %s as a linear preconditioner', (name) => {
  const sweep = (x) => RELAXATIONS[name](x, b);
  const precondition = (r, out) => {
    RELAXATIONS[name](out.fill(0), r);
    return out;
  };
  const pcg = (maxIterations) =>
    new ConjugateGradients(denseSpace(SIZE)).solve(apply, b, {
      tolerance: 1e-14,
      maxIterations,
      precondition,
    }).x;
  const ncg = (beta, form) =>
    after(
      4,
      (x) => new NonlinearCg(quadratic, x, { beta, form, sweep, wolfe: EXACT, restartEvery: 99 }),
    );

  it.each(BETA_RULES)('the hat form of %s is linear PCG', (beta) =>
    expectClose(ncg(beta, 'hat'), pcg(4), 1e-9),
  );

  it('the tilde form is not', () =>
    expect(distance(ncg('polak-ribiere', 'tilde'), pcg(4))).toBeGreaterThan(1e-6));

  it('transformed L-BFGS is linear PCG', () => {
    expectClose(
      after(
        4,
        (x) => new QuasiNewton(quadratic, x, { update: 'lbfgs', memory: 5, sweep, wolfe: EXACT }),
      ),
      pcg(4),
      1e-9,
    );
  });

  it.each([
    ['N-GMRES', (x) => new NonlinearGmres(quadratic, x, { sweep, window: 20 })],
    [
      'N-GMRES by Hessian products',
      (x) => new NonlinearGmres(quadratic, x, { sweep, window: 20, linearization: 'hessian' }),
    ],
    [
      'left L-BFGS',
      (x) =>
        new QuasiNewton(quadratic, x, {
          update: 'lbfgs',
          memory: 5,
          sweep,
          preconditioning: 'left',
        }),
    ],
    [
      'left Broyden',
      (x) =>
        new QuasiNewton(quadratic, x, {
          update: 'broyden',
          memory: 5,
          sweep,
          preconditioning: 'left',
          broydenScale: 1,
        }),
    ],
    [
      'transformed Broyden',
      (x) =>
        new QuasiNewton(quadratic, x, { update: 'broyden', memory: 5, sweep, broydenScale: 1 }),
    ],
  ])('%s solves the system', (_, create) => expectClose(after(45, create), pcg(200), 1e-6));
});

describe('with a gradient step as the sweep', () => {
  const sweep = (x) => x.set(apply(x).map((value, i) => x[i] - value + b[i]));

  it.each(BETA_RULES.flatMap((beta) => ['tilde', 'hat'].map((form) => ({ beta, form }))))(
    'NCG %j is the plain method',
    (rule) => {
      const [plain, swept] = [undefined, sweep].map((each) =>
        after(5, (x) => new NonlinearCg(quadratic, x, { ...rule, sweep: each, restartEvery: 99 })),
      );
      expectClose(swept, plain, 1e-10);
    },
  );

  it.each(['left', 'transformation'])(
    'L-BFGS with %s preconditioning is the plain method',
    (preconditioning) => {
      const [plain, swept] = [undefined, sweep].map((each) =>
        after(
          5,
          (x) =>
            new QuasiNewton(quadratic, x, {
              update: 'lbfgs',
              memory: 3,
              sweep: each,
              preconditioning,
            }),
        ),
      );
      expectClose(swept, plain, 1e-10);
    },
  );
});

describe('secant formulas', () => {
  const n = 6;
  const precondition = (v) => v.map((value, i) => value / (1 + i));
  const pairs = upTo(3).map((k) => {
    const step = normals(n, k);
    const changeOfG = step.map((value, i) => (2 + i) * value + 0.1 * normals(n, 10 + k)[i]);
    return {
      step,
      changeOfG,
      changeOfH: precondition(changeOfG),
      weightedStep: step.map((value, i) => value * (1 + i)),
    };
  });
  const g = normals(n, 20);
  const times = (m, v) => v.map((_, i) => dot(m.subarray(i * n, (i + 1) * n), v));
  const update = (m, u, v, divisor) =>
    m.map((value, at) => value + (u[Math.floor(at / n)] * v[at % n]) / divisor);
  const first = (theta) =>
    new Float64Array(n * n).map((_, at) => (at % (n + 1) === 0 ? (1 + at / (n + 1)) / theta : 0));
  const stepOf = (m) =>
    solveLinear(
      matrix(n, n, false, m),
      column(
        g.map((value) => -value),
        false,
      ),
    ).data;

  it('transformed L-BFGS equals the BFGS recursion from γ·P', () => {
    const hessian = pairs.reduce(
      (m, { step, changeOfG }) => {
        const image = times(m, step);
        return update(
          update(m, image, image, -dot(image, step)),
          changeOfG,
          changeOfG,
          dot(changeOfG, step),
        );
      },
      first(secantScale(pairs)),
    );
    expectClose(lbfgsDirection(pairs, g, precondition(g), new Float64Array(n)), stepOf(hessian));
  });

  it("transformed Broyden equals Broyden's recursion in the transformed variables", () => {
    const jacobian = pairs.reduce((m, { step, changeOfG, weightedStep }) => {
      const misfit = times(m, step).map((value, i) => changeOfG[i] - value);
      return update(m, misfit, weightedStep, dot(weightedStep, step));
    }, first(0.7));
    const out = new Float64Array(n);
    expect(broydenDirection(pairs, g, precondition(g), 0.7, out)).toBe(true);
    expectClose(out, stepOf(jacobian));
  });

  it('the plain forms satisfy the secant equation', () => {
    const plain = pairs.map((pair) => ({
      ...pair,
      changeOfH: pair.changeOfG,
      weightedStep: pair.step,
    }));
    const { step, changeOfG } = plain[2];
    const [lbfgs, broyden] = [new Float64Array(n), new Float64Array(n)];
    lbfgsDirection(plain, changeOfG, changeOfG, lbfgs);
    broydenDirection(plain, changeOfG, changeOfG, 0.7, broyden);
    for (const found of [lbfgs, broyden])
      expectClose(
        found,
        step.map((value) => -value),
      );
    expect(lbfgsCurvature(plain)(step)).toBeCloseTo(dot(step, changeOfG), 10);
  });
});

describe('the Moré-Thuente search', () => {
  const FUNCTIONS = [
    (a) => [-a / (a * a + 2), (a * a - 2) / (a * a + 2) ** 2],
    (a) => [(a + 0.004) ** 5 - 2 * (a + 0.004) ** 4, 5 * (a + 0.004) ** 4 - 8 * (a + 0.004) ** 3],
    (a) => (a > 3 ? [Number.NaN, Number.NaN] : [(a - 2) ** 4, 4 * (a - 2) ** 3]),
  ];
  it.each(upTo(3).flatMap((which) => [1e-3, 0.1, 10, 1e3].map((first) => [which, first])))(
    'meets the Wolfe conditions on function %i from %d',
    (which, first) => {
      const evaluate = (length) => ({
        length,
        value: FUNCTIONS[which](length)[0],
        slope: FUNCTIONS[which](length)[1],
      });
      const start = evaluate(0);
      const found = moreThuente(evaluate, start, { ...STRICT_WOLFE, curvature: 0.1 }, first);
      expect(found.value).toBeLessThanOrEqual(start.value + 1e-4 * found.length * start.slope);
      expect(Math.abs(found.slope)).toBeLessThanOrEqual(-0.1 * start.slope);
    },
  );
});

describe("Rosenbrock's valley", () => {
  const valley = {
    value: ([u, v]) => (1 - u) ** 2 + 100 * (v - u * u) ** 2,
    gradient([u, v], out) {
      out.set([2 * (u - 1) - 400 * u * (v - u * u), 200 * (v - u * u)]);
      return this.value([u, v]);
    },
  };
  it.each([
    [
      'truncated CG',
      (x) => new ModelSteps(valley, x, truncatedCgModel(valley, 2), new TrustRadius(() => 1)),
    ],
    [
      'L-BFGS with dogleg steps',
      (x) =>
        new ModelSteps(valley, x, doglegModel(lbfgsQuadratic(valley, 5)), new TrustRadius(() => 1)),
    ],
    ['L-BFGS', (x) => new QuasiNewton(valley, x, { update: 'lbfgs', memory: 5 })],
    [
      'NCG',
      (x) => new NonlinearCg(valley, x, { beta: 'polak-ribiere', form: 'hat', restartEvery: 20 }),
    ],
  ])('is crossed by %s', (_, create) =>
    expectClose(after(150, create, Float64Array.of(-1.2, 1)), [1, 1], 1e-7),
  );

  it('keeps the slopes of Fletcher-Reeves within the bounds of the convergence proof', () => {
    const x = Float64Array.of(-1.2, 1);
    const optimizer = new NonlinearCg(valley, x, {
      beta: 'fletcher-reeves',
      form: 'hat',
      restartEvery: 99,
    });
    const c = STRICT_WOLFE.curvature;
    for (const _ of upTo(10)) {
      optimizer.step();
      const ratio = dot(optimizer.oldG, optimizer.direction) / norm(optimizer.oldG) ** 2;
      expect(ratio).toBeGreaterThanOrEqual(-1 / (1 - c));
      expect(ratio).toBeLessThanOrEqual((2 * c - 1) / (1 - c));
    }
  });
});
