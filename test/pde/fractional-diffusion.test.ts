import { describe, expect, it } from 'vitest';
import { Tensor } from '../../lib/index.js';
import { solveLinear } from '../../lib/linalg/factorizations.js';
import { gamma } from '../../lib/pde/diffusion/weights.js';
import { fractionalDiffusion } from '../../lib/pde/index.js';
import { TensorTrain } from '../../lib/tt/index.js';
import { distance, expectClose, forEachIndex, sizeOf } from '../support/arrays.js';
import { blended, eye, kronecker, packed, solved, tabulate } from '../support/dense.js';
import { expectError } from '../support/errors.js';
import { among, forAll, whole } from '../support/properties.js';

const { PI, sin, cos, exp, abs } = Math;

/** The four cases in which the paper prints g_k. */
function printedWeight(a, k) {
  if (k < 0) return 2 * (0.5 - k) ** a - (-k - 0.5) ** a - (1.5 - k) ** a;
  if (k < 2) return ((k === 0 ? 1 : -1) * (3 - 3 ** a)) / 2 ** a;
  return (k + 0.5) ** a - 2 * (k - 0.5) ** a + (k - 1.5) ** a;
}

/** Every equation written out, with time weights from Vandermonde systems and u₀ set outright. */
function denseSolution({
  spaceOrder,
  points,
  steps,
  endTime,
  diffusion,
  source,
  initial,
  gbdfOrder: k,
}) {
  const size = sizeOf(points);
  const h = endTime / steps;
  const nodes = [];
  forEachIndex(points, (index) => nodes.push([...index]));
  const place = (index) => index.map((i, d) => (i + 1) / (points[d] + 1));
  const j = tabulate(size, size, (row, column) =>
    points.reduce((total, m, d) => {
      const [r, s] = [nodes[row], nodes[column]];
      if (r.some((i, other) => other !== d && i !== s[other])) return total;
      const a = 2 - spaceOrder[d];
      const c = -((m + 1) ** (2 - a)) / (2 * cos(((1 - a) * PI) / 2) * gamma(1 + a));
      const kappa = (shift) => diffusion[d](place(r.with(d, r[d] + shift)));
      return (
        total +
        c *
          (kappa(-0.5) * printedWeight(a, r[d] - s[d]) + kappa(0.5) * printedWeight(a, s[d] - r[d]))
      );
    }, 0),
  );
  const time = tabulate(steps + 1, steps + 1, (n, i) => {
    if (n === 0) return Number(i === 0);
    const first = Math.max(0, Math.min(n - Math.floor((k + 2) / 2), steps - k));
    return (
      solved(
        tabulate(k + 1, k + 1, (q, p) => (first + p - n) ** q),
        eye(k + 1)[1],
      )[i - first] ?? 0
    );
  });
  const later = tabulate(steps + 1, steps + 1, (n, i) => Number(n === i && n > 0));
  const b = time.flatMap((_, n) =>
    nodes.map((node) => [n === 0 ? initial(place(node)) : h * source(place(node), n * h)]),
  );
  return solveLinear(
    packed(blended(1, kronecker(time, eye(size)), -h, kronecker(later, j))),
    packed(b),
  ).data;
}

const problemOn = (points) => ({
  points,
  spaceOrder: [1.3, 1.8, 1.55].slice(0, points.length),
  diffusion: points.map((_, d) => (x) => 1 / (1 + d + x[d] * x[0] + x.at(-1))),
  source: (x, t) => sin(3 * t * x[0] + x.at(-1)),
  initial: (x) => x.reduce((total, each, d) => total + each ** (d + 1), 0),
  endTime: 0.7,
  tolerance: 1e-10,
});

describe('fractionalDiffusion', () => {
  it('matches a dense solve in one to three dimensions, at every order and by every method', () => {
    const cases = {
      points: among([1], [9], [5, 4], [1, 6], [3, 2, 4]),
      steps: whole(4, 9),
      gbdfOrder: whole(1, 4),
      method: among(
        'auto',
        'gmres',
        { name: 'gmres', preconditionerRank: Infinity },
        { name: 'plain-gmres', restart: 100 },
      ),
    };
    forAll(cases, 20, ({ points, ...drawn }) => {
      const options = { ...problemOn(points), ...drawn };
      const { solution, converged, residual } = fractionalDiffusion(options);
      expect([converged, residual <= 1e-10]).toEqual([true, true]);
      expect(solution.shape).toEqual([drawn.steps + 1, ...points]);
      expectClose(solution.toDense().data, denseSolution(options), 1e-8);
    });
  });

  it.each([1, 2, 3, 4])('converges at order %i in time', (gbdfOrder) => {
    const smooth = {
      spaceOrder: 1.4,
      points: 3,
      diffusion: 0.2,
      initial: 1,
      source: (_, t) => cos(3 * t),
      endTime: 1,
    };
    const [a, b, c] = [80, 160, 320].map(
      (steps) =>
        fractionalDiffusion({ ...smooth, steps, gbdfOrder, tolerance: 1e-13 })
          .solution.slice([steps / 2, null])
          .toDense().data,
    );
    expect(abs(Math.log2(distance(a, b) / distance(b, c)) - gbdfOrder)).toBeLessThan(0.2);
  });

  it("solves the paper's problem in the expected number of GMRES steps", () => {
    const { solution, iterations } = fractionalDiffusion({
      spaceOrder: [1.5],
      diffusion: [([x]) => gamma(1.5) * (1 + x)],
      source: ([x], t) => x * (1 + x) ** 1.5 * exp(t),
      initial: ([x]) => sin(PI * x),
      ...{ points: 32, steps: 31, endTime: 5, method: 'gmres' },
    });
    expect(abs(solution.norm() / 212.7996697144 - 1)).toBeLessThan(1e-5);
    expect(abs(iterations - 17)).toBeLessThanOrEqual(2);
  });

  it('takes trains, other boxes and other times', () => {
    const common = { spaceOrder: 1.5, points: [6, 5], steps: 5, tolerance: 1e-11 };
    const kappa = ([x, y]) => 1 + x * y;
    const sampled = (shape, at) => {
      const values = [];
      forEachIndex(shape, (index) => values.push(at(index)));
      return TensorTrain.fromDense(Tensor.from(values, shape));
    };
    const plain = fractionalDiffusion({
      ...common,
      endTime: 1,
      diffusion: [kappa, 2],
      source: (_, t) => t,
      initial: kappa,
    });
    const moved = fractionalDiffusion({
      ...{
        ...common,
        startTime: 3,
        endTime: 4,
        domain: [
          [-2, 2],
          [5, 6],
        ],
      },
      diffusion: [
        sampled([7, 5], ([i, j]) => 4 ** 1.5 * kappa([(i + 0.5) / 7, (j + 1) / 6])),
        sampled([6, 5], () => 2),
      ],
      source: sampled([6, 6, 5], ([n]) => n / 5),
      initial: sampled([6, 5], ([i, j]) => kappa([(i + 1) / 7, (j + 1) / 6])),
    });
    expectClose(moved.solution.toDense().data, plain.solution.toDense().data, 1e-9);
    expect([moved.t[5], moved.x[1][2]]).toEqual([4, 5.5]);
  });

  it('samples little of a large grid, and still finds a source at a single node', () => {
    let calls = 0;
    const source = ([x, y], t) => {
      calls++;
      return t * x + (Math.hypot(x - 20 / 41, y - 7 / 41) < 1e-9 ? 5 : 0);
    };
    const { solution } = fractionalDiffusion({
      spaceOrder: [1.5, 1.5],
      diffusion: 0,
      points: 40,
      steps: 199,
      endTime: 1,
      source,
    });
    expect(solution.get([199, 19, 6])).toBeCloseTo(5 + 10 / 41, 5);
    expect(calls).toBeLessThan((200 * 40 * 40) / 4);
  });

  it('keeps to its limits, and to any scale', () => {
    const options = { ...problemOn([12, 9]), steps: 11, tolerance: 1e-8 };
    const capped = fractionalDiffusion({ ...options, maxRank: 2 });
    expect([capped.converged, capped.warnings[0]]).toEqual([
      false,
      expect.stringMatching(/maxRank/),
    ]);
    expect(fractionalDiffusion({ ...options, onProgress: () => false }).stopReason).toBe('stopped');
    expect(fractionalDiffusion({ ...options, tolerance: 0, maxIterations: 3 }).iterations).toBe(3);
    const [tiny, plain] = [1e-150, 1].map(
      (initial) => fractionalDiffusion({ ...options, source: 0, initial }).solution,
    );
    expect((1e150 * tiny.norm()) / plain.norm()).toBeCloseTo(1, 7);
    expect(fractionalDiffusion({ ...options, source: 0, initial: 0 }).solution.norm()).toBe(0);
  });

  it('refuses bad input', () => {
    const call = (options) => () =>
      fractionalDiffusion({ spaceOrder: [1.5], points: 3, steps: 4, endTime: 1, ...options });
    expectError(
      call({ spaceOrder: [1.5, 2] }),
      'ERR_INVALID_OPTION',
      /spaceOrder\[1\].*above 1 and below 2/,
    );
    expectError(call({ spaceOrder: [1.5, 1.5, 1.5, 1.5] }), 'ERR_INVALID_OPTION', /from 1 to 3/);
    expectError(call({ gbdfOrder: 5 }), 'ERR_INVALID_OPTION', /gbdfOrder/);
    expectError(call({ steps: 1 }), 'ERR_INVALID_OPTION', /steps must be at least gbdfOrder/);
    expectError(call({ diffusion: -1 }), 'ERR_INVALID_OPTION', /diffusion/);
    expectError(
      call({ diffusion: [([x]) => 0.5 - x] }),
      'ERR_INVALID_OPTION',
      /diffusion\[0\] must not be negative.*-0.125 at x = \[0.625\]/,
    );
    expectError(
      call({ diffusion: TensorTrain.ones([3]).scale(-2) }),
      'ERR_INVALID_OPTION',
      /negative.*x = \[0.25\]/,
    );
    expectError(call({ diffusion: [1, 1] }), 'ERR_SHAPE_MISMATCH', /diffusion/);
    expectError(
      call({ source: (_, t) => Math.sqrt(0.6 - t) }),
      'ERR_NON_FINITE',
      /source.*NaN at x = \[0.25\], t = 0.75/,
    );
    expectError(call({ initial: () => {} }), 'ERR_INVALID_OPTION', /initial.*undefined at x/);
    expectError(call({ source: TensorTrain.ones([4, 3]) }), 'ERR_SHAPE_MISMATCH', /5×3/);
    expectError(call({ steps: 1e7 }), 'ERR_TOO_LARGE', /needs/);
  });
});
