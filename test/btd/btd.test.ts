import { describe, expect, it } from 'vitest';
import { BtdGramian } from '../../lib/btd/gramian.js';
import { BtdProblem } from '../../lib/btd/problem.js';
import { BlockStructure } from '../../lib/btd/structure.js';
import { Random } from '../../lib/core/random.js';
import { BtdModel, btd, CpModel, cp, synthetic, Tensor } from '../../lib/index.js';
import { hermitianEigen } from '../../lib/linalg/factorizations.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import {
  ADJOINT,
  addToDiagonal,
  asTensor,
  matrix,
  matrixLike,
  PLAIN,
} from '../../lib/tensor/matrix.js';
import {
  distance,
  expectClose,
  naiveCp,
  naiveProduct,
  normals,
  randomTensor,
} from '../support/arrays.js';
import { column, errorsOf, jacobianOf, largestRise, testMonitor, upTo } from '../support/cp.js';
import { expectError } from '../support/errors.js';

const SOLVERS = [
  'als',
  { name: 'als', solver: 'accurate' },
  { name: 'als', solver: 'fast-accurate' },
  'lbfgs',
  { name: 'lbfgs', globalization: 'trust-region' },
  'ncg',
  'gauss-newton',
  { name: 'gauss-newton', solver: 'dense' },
  'levenberg-marquardt',
  { name: 'levenberg-marquardt', solver: 'dense' },
  'auto',
];

function plantedTerms({
  shape,
  terms,
  blockModes = [0, 1],
  complex = false,
  fill = 'fillNormal',
  seed = 0,
}) {
  const { layout } = new BlockStructure(shape, complex, terms, blockModes);
  return BtdModel.fromFactors(
    layout.split(new Random(seed, 99)[fill](layout.zeros())).map(asTensor),
    { terms, blockModes },
  );
}

function setUp({ shape, terms, blockModes = [0, 1], complex = false }) {
  const tensor = randomTensor(shape, complex, 1);
  const structure = new BlockStructure(shape, complex, terms, blockModes);
  const problem = new BtdProblem(new DenseData(tensor), structure, testMonitor());
  const x = normals(structure.layout.length, 2);
  const gramian = new BtdGramian(problem);
  gramian.moveTo(x);
  return { tensor, structure, layout: structure.layout, problem, x, gramian };
}

describe.each(
  [false, true].flatMap((complex) => [
    { shape: [4, 5, 3], terms: [2, 1], complex },
    { shape: [3, 4, 2, 3], terms: [1, 3], blockModes: [1, 2, 3], complex },
    { shape: [3, 2, 4, 3], terms: [2, 2], blockModes: [0, 2], complex },
  ]),
)('the objective of %j', (example) => {
  const { tensor, structure, layout, problem, x, gramian } = setUp(example);
  const gradient = problem.gradientAlone(x, layout.zeros());

  it('has the gradient Jᴴr and the matrix JᴴJ', () => {
    const tensorAt = (point) => naiveCp(structure.widen(layout.split(point))).data;
    const jacobian = jacobianOf(tensorAt, x, example.complex);
    const residual = tensorAt(x).map((value, i) => value - tensor.data[i] * problem.data.scale);
    expectClose(
      gradient,
      naiveProduct(jacobian, ADJOINT, column(residual, example.complex), PLAIN).data,
    );
    const dense = addToDiagonal(naiveProduct(jacobian, ADJOINT, jacobian, PLAIN), 0.3);
    gramian.damp(0.3);
    expectClose(gramian.explicit(matrixLike(dense)).data, dense.data);
    expectClose(
      gramian.apply(gradient, layout.zeros()),
      naiveProduct(dense, PLAIN, column(gradient, example.complex), PLAIN).data,
    );
  });

  it('has a preconditioner that gives the ALS update, by either solver', () => {
    gramian.damp(0);
    const step = gramian.precondition(gradient, layout.zeros());
    const [fast, accurate] = [x.slice(), x.slice()];
    expect(problem.sweep(fast)).toBeCloseTo(problem.accurateSweep(accurate), 10);
    expectClose(fast, accurate, 1e-9);
    expectClose(
      layout.split(x.map((value, i) => value - step[i]))[0].data,
      layout.split(fast)[0].data,
      1e-9,
    );
  });
});

it.each([
  [[10, 11, 12], [3, 3, 3], 30],
  [[10, 11, 12], [4, 5], 43],
  [[7, 8, 9, 10], [1, 1, 1, 1], 12],
])('has at %j with terms %j a null space of dimension %i', (shape, terms, nullity) => {
  const { gramian, x } = setUp({ shape, terms });
  const { values } = hermitianEigen(gramian.explicit(matrix(x.length, x.length, false)));
  expect(values.filter((value) => value < 1e-11 * values[0])).toHaveLength(nullity);
});

describe.each(SOLVERS)('%j', (method) => {
  it.each([false, true])('recovers the terms under noise (complex: %s)', (complex) => {
    const truth = plantedTerms({ shape: [6, 7, 4], terms: [2, 2], complex, seed: 1 });
    const x = synthetic.noisy(truth.toDense(), { level: 1e-3 });
    const fit = btd(x, { terms: [2, 2], method, starts: 2, maxIterations: 600 });
    expect(fit.relativeError).toBeCloseTo(btd(x, { terms: [2, 2], init: truth }).relativeError, 9);
    expect(fit.relativeError).toBeCloseTo(distance(fit.model.toDense().data, x.data), 13);
    expect(largestRise(errorsOf(fit))).toBeLessThan(1e-12);
    for (const r of [0, 1]) {
      const wanted = truth.term(r).toDense().data;
      expect(
        Math.min(...[0, 1].map((s) => distance(fit.model.term(s).toDense().data, wanted))),
      ).toBeLessThan(5e-3);
    }
  });

  it('serves CP when every L is 1', () => {
    const x = synthetic.noisy(synthetic.model({ shape: [5, 6, 7], rank: 2 }).toDense(), {
      level: 0.01,
    });
    expect(btd(x, { terms: [1, 1], method }).relativeError).toBeCloseTo(
      cp(x, { rank: 2 }).relativeError,
      9,
    );
  });

  it('ends with finite numbers on zero and constant data', () => {
    for (const value of [0, 3e150]) {
      const { model, relativeError } = btd(
        Tensor.from(new Float64Array(60).fill(value), [3, 4, 5]),
        { terms: [2, 2], method, maxIterations: 150 },
      );
      expect(relativeError).toBeLessThan(1e-4);
      expect(Math.abs(model.toDense().data[7] - value)).toBeLessThanOrEqual(1e-3 * value);
    }
  });
});

it('follows the iterates of CP-ALS when every L is 1', () => {
  const x = randomTensor([5, 6, 4], true, 1);
  const { factors } = synthetic.model({ shape: x.shape, rank: 3, dtype: 'complex128' });
  const options = { method: 'als', tolerance: 0, maxIterations: 8 };
  const blocks = btd(x, {
    ...options,
    terms: [1, 1, 1],
    init: BtdModel.fromFactors(factors, { terms: [1, 1, 1] }),
  });
  expectClose(
    errorsOf(blocks),
    errorsOf(cp(x, { ...options, rank: 3, init: CpModel.fromFactors(factors) })),
  );
});

it('solves uniform (3,3,3) terms by Gauss-Newton from 80% of starts, and almost never by ALS', () => {
  const successes = (method, runs) =>
    upTo(runs).filter((seed) => {
      const x = plantedTerms({
        shape: [10, 11, 12],
        terms: [3, 3, 3],
        fill: 'fillUniform',
        seed,
      }).toDense();
      return (
        btd(x, { terms: [3, 3, 3], method, seed, maxIterations: method === 'als' ? 1000 : 200 })
          .relativeError < 1e-12
      );
    }).length;
  expect(successes('gauss-newton', 40)).toBeGreaterThanOrEqual(32);
  expect(successes('als', 10)).toBeLessThanOrEqual(1);
});

it.each([
  { shape: [10, 11, 12], terms: [1, 2, 3, 4] },
  { shape: [3, 9, 10], terms: [4, 5], blockModes: [1, 2], complex: true },
  { shape: [6, 5, 6, 3], terms: [2, 3], blockModes: [0, 1, 2] },
])('solves %j by default', (example) => {
  const truth = plantedTerms(example);
  const { model, relativeError } = btd(truth.toDense(), {
    terms: example.terms,
    blockModes: example.blockModes,
  });
  expect(relativeError).toBeLessThan(1e-12);
  expectClose(model.weights, truth.weights, 1e-9);
  expect(model.term(1).toDense().norm() / model.weights[1]).toBeCloseTo(1, 12);
});

it('refuses bad input', () => {
  const x = randomTensor([4, 5, 6], false, 1);
  expectError(() => btd(x, { terms: [2, 0] }), 'ERR_INVALID_OPTION', /terms\[1\]/);
  expectError(() => btd(x, { terms: [1e9] }), 'ERR_TOO_LARGE', /memory/);
  expectError(() => btd(x, { terms: [2], blockModes: [0, 3] }), 'ERR_INVALID_OPTION', /blockModes/);
  expectError(
    () => btd(x, { terms: [3, 3], init: 'gevd' }),
    'ERR_METHOD_NOT_APPLICABLE',
    /'random'/,
  );
  expectError(
    () => btd(x, { terms: [2, 2], init: plantedTerms({ shape: x.shape, terms: [1, 3] }) }),
    'ERR_SHAPE_MISMATCH',
    /\[1,3\]/,
  );
  const long = randomTensor([200_000, 2, 2], false, 1);
  expectError(
    () => btd(long, { terms: [2], method: { name: 'gauss-newton', solver: 'dense' } }),
    'ERR_TOO_LARGE',
    /'cg'/,
  );
});

it.each([false, true])('has the entries and the norm of its tensor (complex: %s)', (complex) => {
  const model = plantedTerms({ shape: [4, 5, 3], terms: [2, 1], complex });
  const dense = model.toDense();
  const parts = (value) => (complex ? [value.re, value.im] : [value]);
  expectClose(parts(model.get([3, 1, 2])), parts(dense.get([3, 1, 2])));
  expect(model.norm()).toBeCloseTo(Math.hypot(...dense.data), 11);
  expectError(() => model.get([4, 0, 0]), 'ERR_INVALID_ARGUMENT', /not inside/);
});

it('lists its stages, as the other fits do', () => {
  const x = randomTensor([4, 5, 3], false, 1);
  const { stages } = btd(x, { terms: [2], method: 'als', maxIterations: 3, tolerance: 0 });
  expect(stages).toMatchObject([{ name: 'als', iterations: 3 }]);
});
