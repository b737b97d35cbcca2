import { describe, expect, it } from 'vitest';
import { Tensor } from '../../lib/index.js';
import { generalEigen, hermitianEigen, solveLinear } from '../../lib/linalg/factorizations.js';
import { ControlProblem, grunwaldWeights, rieszColumn } from '../../lib/pde/control/problem.js';
import { fractionalControl } from '../../lib/pde/index.js';
import { TensorTrain } from '../../lib/tt/index.js';
import { expectClose, forEachIndex } from '../support/arrays.js';
import {
  applied,
  blended,
  eye,
  inverted,
  kronecker,
  multiplied,
  packed,
  tabulate,
  transposed,
} from '../support/dense.js';
import { expectError } from '../support/errors.js';
import { among, forAll, whole } from '../support/properties.js';

/** (−1)^k times the binomial coefficient. */
const weight = (order, k) =>
  k < 0 ? 0 : k === 0 ? 1 : (-weight(order, k - 1) * (order - k + 1)) / k;

const caputo = (order, steps, tau) =>
  tabulate(steps, steps, (i, j) => weight(order, i - j) / tau ** order);
const riesz = (order, n) =>
  tabulate(
    n,
    n,
    (i, j) => ((weight(order, i - j + 1) + weight(order, j - i + 1)) / 2) * (n + 1) ** order,
  );

function pdeMatrix({ level, steps, endTime, timeOrder, spaceOrder }) {
  const terms = [
    caputo(timeOrder, steps, endTime / steps),
    ...spaceOrder.map((order) => riesz(order, 2 ** level)),
  ];
  return terms
    .map((term, k) => kronecker(...terms.map((other, l) => (k === l ? term : eye(other.length)))))
    .reduce((total, term) => blended(1, total, -1, term));
}

/** The optimality conditions in y, u and p as the paper writes them, unscaled. */
function denseSolution(options) {
  const {
    level,
    steps,
    endTime,
    controlCost,
    target,
    source,
    observationBox = [0, 1],
    controlBox = [0, 1],
  } = options;
  const a = pdeMatrix(options);
  const nodes = [];
  forEachIndex([steps, ...options.spaceOrder.map(() => 2 ** level)], ([k, ...index]) =>
    nodes.push([index.map((i) => (i + 1) / (2 ** level + 1)), ((k + 1) * endTime) / steps]),
  );
  const size = nodes.length;
  const mask = ([low, high]) =>
    tabulate(size, size, (i, j) =>
      Number(i === j && nodes[i][0].every((x) => x >= low && x <= high)),
    );
  const [m1, m3, zero] = [observationBox, controlBox, [2, 2]].map(mask);
  const blocks = [
    [m1, zero, transposed(a)],
    [zero, blended(controlCost, eye(size), 0, zero), m3],
    [a, m3, zero],
  ];
  const kkt = blocks.flatMap((row) => a.map((_, i) => row.flatMap((block) => block[i])));
  const wanted = applied(
    m1,
    nodes.map((node) => target(...node)),
  );
  const right = [...wanted, ...zero[0], ...nodes.map((node) => source(...node))];
  const { data } = solveLinear(packed(kkt), packed(right.map((value) => [value])));
  const [state, control, adjoint] = [0, 1, 2].map((k) => data.subarray(k * size, (k + 1) * size));
  const distance = Math.hypot(...applied(m1, state).map((value, i) => value - wanted[i]));
  const volume = endTime / steps / (2 ** level + 1) ** options.dimensions;
  const objective = (volume / 2) * (distance ** 2 + controlCost * Math.hypot(...control) ** 2);
  return { state, control, adjoint, objective, misfit: distance / Math.hypot(...wanted) };
}

const problemIn = (dimensions) => ({
  dimensions,
  level: [3, 2, 1][dimensions - 1],
  spaceOrder: [1.3, 2, 1.7].slice(0, dimensions),
  endTime: 0.8,
  target: (x, t) => Math.sin(4 * x[0] + t) + x.at(-1) ** 2,
  source: (x, t) => 3 * x[0] - t,
});

function expectDense(options, accuracy) {
  const result = fractionalControl(options);
  const expected = denseSolution(options);
  expect(result.warnings).toEqual([]);
  expect([result.converged, result.residual <= options.tolerance]).toEqual([true, true]);
  for (const name of ['state', 'control', 'adjoint'])
    expectClose(result[name].toDense().data, expected[name], accuracy);
  expectClose([result.misfit, result.objective], [expected.misfit, expected.objective], accuracy);
}

const paper = {
  ...{ dimensions: 2, timeOrder: 0.5, spaceOrder: 1.5, controlCost: 1e-6 },
  target: ([x, y]) => 10 * Math.cos(10 * x) * Math.sin(x * y),
};

describe('the Grünwald-Letnikov operators', () => {
  it('are classical differences at whole orders', () => {
    expect([...grunwaldWeights(1, 4)].map(Math.abs)).toEqual([1, 1, 0, 0]);
    expectClose(rieszColumn(2, 4), [50, -25, 0, 0]);
    expectClose(rieszColumn(1, 4), [5, -2.5, 0, 0]);
  });

  it('match their dense forms in quantised trains, and are positive real', () => {
    const grid = {
      steps: 8,
      timeStep: 0.1,
      timeOrder: 0.4,
      points: 4,
      spaceOrders: [1.2, 1.9],
      cost: 1,
      observed: [
        [0, 4],
        [0, 4],
      ],
    };
    const a = pdeMatrix({ ...grid, level: 2, endTime: 0.8, spaceOrder: grid.spaceOrders });
    expectClose(
      new ControlProblem({ ...grid, controlled: grid.observed }).b.toDense().data,
      a.flat(),
    );
    const c = caputo(0.4, 32, 0.1);
    expect(hermitianEigen(packed(blended(1, c, 1, transposed(c)))).values.at(-1)).toBeGreaterThan(
      0,
    );
    const column = rieszColumn(1.2, 32);
    expect(
      hermitianEigen(packed(tabulate(32, 32, (i, j) => column[Math.abs(i - j)]))).values.at(-1),
    ).toBeGreaterThan(0);
  });

  it.each([1e-2, 1e-6])(
    'give a Schur preconditioner with eigenvalues in [1/2, 1) for γ = %s',
    (cost) => {
      const a = pdeMatrix({ level: 3, steps: 6, endTime: 1, timeOrder: 0.5, spaceOrder: [1.5] });
      const shifted = blended(1, a, cost ** -0.5, eye(48));
      const schur = blended(1, multiplied(a, transposed(a)), 1 / cost, eye(48));
      const { values } = generalEigen(
        packed(multiplied(inverted(multiplied(shifted, transposed(shifted))), schur)),
      );
      expect(
        values.every((value, at) => (at % 2 ? Math.abs(value) < 1e-9 : value >= 0.5 && value < 1)),
      ).toBe(true);
    },
  );
});

describe('fractionalControl matches a dense solve', () => {
  const boxes = [
    {},
    { controlBox: [0.3, 0.7] },
    { observationBox: [0.3, 0.7], controlBox: [0.3, 0.7] },
    { observationBox: [0.5, 1], controlBox: [0, 0.45] },
  ];

  it('by default, for any orders, costs, boxes and step count', () => {
    const cases = {
      dimensions: whole(1, 3),
      steps: whole(1, 8),
      timeOrder: among(0.1, 0.7, 1),
      controlCost: among(10, 1e-3, 1e-8),
      box: among(...boxes),
    };
    forAll(cases, 30, ({ dimensions, box, ...drawn }) =>
      expectDense({ ...problemIn(dimensions), ...box, ...drawn, tolerance: 1e-10 }, 1e-6),
    );
  });

  it.each([
    ['first-schur', 2, 0],
    ['first-schur', 3, 1],
    ['second-schur', 2, 0],
    ['second-schur', 1, 3],
    ['minres', 2, 0],
    ['minres', 1, 2],
    ['matrix-minres', 1, 0],
    ['matrix-minres', 1, 3],
    ['uncompressed-minres', 3, 0],
    ['uncompressed-minres', 2, 2],
  ])('by %s, in %i dimensions with boxes %i', (method, dimensions, box) => {
    const options = {
      ...problemIn(dimensions),
      ...boxes[box],
      steps: 6,
      timeOrder: 0.6,
      controlCost: 1e-3,
    };
    expectDense({ ...options, method, tolerance: 1e-8 }, 1e-6);
  });
});

describe('fractionalControl', () => {
  it.each(['coupled', 'first-schur', 'second-schur', 'minres', 'uncompressed-minres'])(
    "gives the paper's misfit by %s under the paper's rules",
    (name) => {
      const { converged, misfit } = fractionalControl({
        ...paper,
        level: 3,
        method: { name, stop: 'change' },
      });
      expect(converged).toBe(true);
      expect(misfit).toBeCloseTo(2.493e-3, 5);
    },
  );

  it('gives the misfit of Table 4 on a sub-cube', () => {
    const side = [3 / 9, 4 / 9];
    expect(
      fractionalControl({ ...paper, level: 3, observationBox: side, controlBox: side }).misfit,
    ).toBeCloseTo(2.42267e-3, 7);
  });

  it('keeps its error on a fine level, and reads fields of 2^27 points without forming them', () => {
    const options = {
      ...paper,
      dimensions: 1,
      level: 9,
      target: ([x], t) => x * (1 + t),
      tolerance: 1e-4,
    };
    const [rough, fine] = [1e-4, 1e-6].map(
      (tolerance) => fractionalControl({ ...options, tolerance }).state,
    );
    expect(rough.train.subtract(fine.train).norm() / fine.norm()).toBeLessThan(1e-4);
    const part = fine.slice([
      [2 ** 17 - 1, 2 ** 17 + 2],
      [255, 257],
    ]);
    expect(part.shape).toEqual([3, 2]);
    expect(part.get([2, 0])).toBeCloseTo(fine.get([2 ** 17 + 1, 255]), 12);
    expect(part.get([2, 0])).toBeCloseTo(0.75, 2);
  });

  const small = { ...problemIn(2), steps: 5, timeOrder: 0.5, controlCost: 1e-4, tolerance: 1e-9 };

  it('gives any slice of a field', () => {
    const { state } = fractionalControl(small);
    const dense = TensorTrain.fromDense(state.toDense());
    const choices = among(null, 0, 3, [1, 4], [2, 3], [1, 3]);
    forAll({ a: among(null, [3, 5], [1, 2]), b: choices, c: choices }, 30, ({ a, b, c }) =>
      expectClose(state.slice([a, b, c]).data, dense.slice([a, b, c]).toDense().data),
    );
    expect(state.slice([4, 1, 2]).data[0]).toBeCloseTo(dense.get([4, 1, 2]), 12);
    expect(state.norm()).toBeCloseTo(dense.norm(), 12);
    expectError(() => state.get([5, 0, 0]), 'ERR_INVALID_ARGUMENT', /5×4×4/);
    expectError(() => state.slice([[0, 6], 0, 0]), 'ERR_INVALID_ARGUMENT', /5×4×4/);
  });

  it('takes trains and fields as data, and an earlier result as a start', () => {
    const first = fractionalControl(small);
    const asTrain = TensorTrain.fromDense(first.state.toDense());
    const [a, b] = [first.state, asTrain].map(
      (target) => fractionalControl({ ...small, target }).misfit,
    );
    expect(a / b).toBeCloseTo(1, 6);
    expect(fractionalControl({ ...small, init: first })).toMatchObject({
      converged: true,
      iterations: 0,
    });
  });

  it('keeps to its limits, and to any scale', () => {
    expect(fractionalControl({ ...small, maxRank: 2 })).toMatchObject({
      converged: false,
      stopReason: 'stalled',
    });
    expect(fractionalControl({ ...small, onProgress: () => false })).toMatchObject({
      stopReason: 'stopped',
      iterations: 1,
    });
    expect(fractionalControl({ ...small, tolerance: 0, maxIterations: 7 }).iterations).toBe(7);
    expect(fractionalControl({ ...small, target: 0, source: 0 })).toMatchObject({
      converged: true,
      misfit: 0,
    });
    const [tiny, huge] = [1e-150, 1e150].map(
      (target) => fractionalControl({ ...small, source: 0, target }).misfit,
    );
    expect(tiny / huge).toBeCloseTo(1, 7);
  });

  it('refuses bad input', () => {
    const call = (options) => () => fractionalControl({ ...small, ...options });
    expectError(call({ timeOrder: 1.2 }), 'ERR_INVALID_OPTION', /timeOrder.*above 0 and at most 1/);
    expectError(call({ spaceOrder: 1 }), 'ERR_INVALID_OPTION', /spaceOrder.*above 1 and at most 2/);
    expectError(call({ controlCost: 0 }), 'ERR_INVALID_OPTION', /controlCost.*above 0/);
    expectError(call({ dimensions: 3 }), 'ERR_SHAPE_MISMATCH', /spaceOrder/);
    expectError(
      call({
        controlBox: [
          [0, 1],
          [0.45, 0.55],
        ],
      }),
      'ERR_INVALID_OPTION',
      /controlBox is empty: in direction 1/,
    );
    expectError(
      call({ observationBox: [0.9, 0.1] }),
      'ERR_INVALID_OPTION',
      /observationBox is empty/,
    );
    expectError(
      call({ target: ([x]) => Math.sqrt(0.5 - x) }),
      'ERR_NON_FINITE',
      /target.*NaN at x = \[0.6, 0.2\], t = 0.16/,
    );
    expectError(
      call({ target: TensorTrain.rankOne([Tensor.from([1])]) }),
      'ERR_SHAPE_MISMATCH',
      /5×4×4/,
    );
    expectError(call({ method: 'matrix-minres' }), 'ERR_METHOD_NOT_APPLICABLE', /one dimension/);
    expectError(
      call({ method: 'first-schur', observationBox: [0, 0.5] }),
      'ERR_METHOD_NOT_APPLICABLE',
      /observed/,
    );
    expectError(
      call({ level: 10, steps: 2 ** 14, target: 1, source: 0, method: 'uncompressed-minres' }),
      'ERR_TOO_LARGE',
      /needs/,
    );
  });
});
