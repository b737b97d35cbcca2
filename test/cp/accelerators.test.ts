import { describe, expect, it } from 'vitest';
import { balance } from '../../lib/cp/factors.js';
import { PerturbedMttkrp, pairwise } from '../../lib/cp/methods/pairwise.js';
import { CpModel, cp, einsum, synthetic, Tensor } from '../../lib/index.js';
import { solveLinear } from '../../lib/linalg/factorizations.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import {
  ADJOINT,
  asMatrix,
  asTensor,
  matrixLike,
  PLAIN,
  transpose,
} from '../../lib/tensor/matrix.js';
import { hadamard, norm } from '../../lib/tensor/vectors.js';
import {
  distance,
  expectClose,
  naiveCp,
  naiveMttkrp,
  naiveProduct,
  normals,
  randomFactors,
  randomTensor,
} from '../support/arrays.js';
import { errorsOf, largestRise, median, planted, runOn, upTo } from '../support/cp.js';
import { either, forAll, seeds, shapes, whole } from '../support/properties.js';

describe('ALS', () => {
  it.each([false, true])(
    'follows the textbook iteration for ten sweeps (complex: %s)',
    (complex) => {
      const x = randomTensor([5, 3, 6, 4], complex, 1);
      const init = CpModel.fromFactors(randomFactors(x.shape, 3, complex, 2).map(asTensor));
      const factors = init.factors.map((factor) => asMatrix(factor));
      for (const turn of upTo(40)) {
        const mode = turn % 4;
        const grams = factors
          .filter((_, k) => k !== mode)
          .map((factor) => naiveProduct(factor, ADJOINT, factor, PLAIN));
        for (const gram of grams.slice(1))
          hadamard(complex, grams[0].data, gram.data, grams[0].data);
        factors[mode] = transpose(solveLinear(grams[0], transpose(naiveMttkrp(x, factors, mode))));
      }
      const { model } = cp(x, { rank: 3, method: 'als', init, tolerance: 0, maxIterations: 10 });
      expectClose(model.toDense().data, naiveCp(factors).data, 1e-10);
    },
  );

  it('zeroes the gradient of the block that it updates', () => {
    const { problem, x } = runOn(randomTensor([4, 5, 6], true, 1), 3);
    problem.improve(x, { modes: [1] });
    const norms = problem.layout
      .split(problem.gradientAlone(x, problem.layout.zeros()))
      .map((block) => norm(block.data));
    expect(norms[1]).toBeLessThan(1e-13 * norms[0]);
  });

  it('has a stationary point as a fixed point, with no change of scale, order or sign', () => {
    const { problem, x } = runOn(planted({ shape: [4, 5, 6], rank: 2, level: 0.1 }), 2);
    for (const _ of upTo(300)) problem.improve(x);
    balance(problem.layout.split(x));
    const swept = x.slice();
    problem.improve(swept);
    expectClose(swept, x, 1e-11);
  });

  it('resolves errors far below 1e-8', () => {
    const x = planted({ shape: [8, 9, 10], rank: 3, level: 1e-12 });
    const fit = cp(x, { rank: 3, method: 'als', init: 'svd', tolerance: 0, maxIterations: 60 });
    expect(errorsOf(fit).at(-1) / fit.relativeError).toBeCloseTo(1, 3);
    expect(fit.relativeError / 1e-12).toBeCloseTo(Math.sqrt(1 - 75 / 720), 1);
  });

  it.each(['als', 'pairwise'])('fits a symmetric model by %s', (name) => {
    const [a, b] = synthetic.model({ shape: [6, 7], rank: 3, seed: 1 }).factors;
    const x = einsum('ir,jr,kr->ijk', b, b, a);
    const { model, relativeError } = cp(x, {
      rank: 3,
      init: 'svd',
      method: { name, symmetric: [0, 1] },
    });
    expect(relativeError).toBeLessThan(1e-10);
    expect(model.factors[0]).toEqual(model.factors[1]);
  });

  it.each([
    { name: 'als', relaxation: 0.7 },
    { name: 'pairwise', relaxation: 0.7 },
    { name: 'als', fadingRidge: 1e-9 },
  ])('converges with %j', (method) => {
    const x = planted({ shape: [6, 7, 8], rank: 3, level: 0.01 });
    expect(cp(x, { rank: 3, init: 'svd', method }).relativeError).toBeCloseTo(
      cp(x, { rank: 3 }).relativeError,
      10,
    );
  });

  it("stops by a paper's gradient rule", () => {
    const x = planted({ shape: [6, 7, 8], rank: 3, level: 0.01 });
    const [loose, tight] = [1e-3, 1e-9].map((gradientTolerance) =>
      cp(x, { rank: 3, init: 'svd', tolerance: 0, method: { name: 'als', gradientTolerance } }),
    );
    expect([loose.converged, tight.converged]).toEqual([true, true]);
    expect(loose.iterations).toBeLessThan(tight.iterations);
  });
});

describe('pairwise perturbation', () => {
  /** The error of the perturbed MTTKRP of mode 0, after `moved` modes of the anchor have moved by h. */
  function errorAfter({ shape, complex, h, moved = upTo(shape.length), secondOrder = true }) {
    const factors = randomFactors(shape, 3, complex, 1);
    const { problem, x } = runOn(naiveCp(factors), 3);
    const { layout, data } = problem;
    const current = layout.split(layout.join(factors, x));
    for (const [i, value] of current[0].data.entries()) current[0].data[i] = value * data.scale;
    const target = x.slice();
    for (const mode of moved)
      for (const [i, value] of normals(current[mode].data.length, mode).entries())
        current[mode].data[i] += h * value;
    const mttkrp = new PerturbedMttkrp(problem, x, data.pairwiseOperators(3), secondOrder);
    mttkrp.moveAnchor();
    x.set(target);
    return distance(
      mttkrp.compute(0, current, matrixLike(current[0])).data,
      naiveMttkrp(naiveCp(current), current, 0).data,
    );
  }

  it('builds every operator, at any order', () => {
    forAll(
      { shape: shapes(3, 7, 3), rank: whole(1, 4), complex: either, seed: seeds },
      15,
      ({ shape, rank, complex, seed }) => {
        const x = randomTensor(shape, complex, seed);
        const data = new DenseData(x);
        const [anchors, moved] = [seed, seed + 1].map((each) =>
          randomFactors(shape, rank, complex, each),
        );
        const operators = data.pairwiseOperators(rank);
        operators.build(anchors);
        for (const mode of upTo(shape.length)) {
          for (const other of upTo(shape.length).filter((k) => k !== mode)) {
            const out = matrixLike(anchors[mode]);
            operators.apply(mode, other, moved[other], false, out);
            expectClose(
              out.data,
              naiveMttkrp(x, anchors.with(other, moved[other]), mode).data.map(
                (value) => value * data.scale,
              ),
            );
          }
        }
      },
    );
  });

  it.each([false, true])('has the orders of accuracy of its expansion (complex: %s)', (complex) => {
    const shape = [4, 5, 3, 6];
    expect(errorAfter({ shape, complex, h: 0 })).toBeLessThan(1e-13);
    expect(errorAfter({ shape, complex, h: 1, moved: [2] })).toBeLessThan(1e-13);
    expect(errorAfter({ shape: [4, 5, 6], complex, h: 1 })).toBeLessThan(1e-13);
    for (const [secondOrder, order] of [
      [false, 2],
      [true, 3],
    ]) {
      const [coarse, fine] = [1e-2, 1e-3].map((h) =>
        errorAfter({ shape, complex, h, secondOrder }),
      );
      expect(Math.log10(coarse / fine)).toBeCloseTo(order, 1);
    }
  });

  it('keeps the first-order error within the condition number times the drift', () => {
    // The quaternion product has ‖T ×₂ y ×₃ z‖ = ‖y‖‖z‖, so its condition number is 1.
    const t = Tensor.zeros([4, 4, 4]);
    const signs = [1, 1, 1, 1, 1, -1, 1, -1, 1, -1, -1, 1, 1, 1, -1, -1];
    for (const [at, sign] of signs.entries()) t.data[16 * ((at >> 2) ^ (at & 3)) + at] = sign;
    const { problem, x } = runOn(t, 1);
    const factors = problem.layout.split(x);
    const exact = () => naiveMttkrp(t, factors, 0).data.map((value) => value * problem.data.scale);
    const mttkrp = new PerturbedMttkrp(problem, x, problem.data.pairwiseOperators(1), false);
    mttkrp.moveAnchor();
    const moves = normals(x.length, 4).map((value) => 0.05 * value);
    x.set(x.map((value, i) => value + moves[i]));
    const [, y, z] = factors.map((factor) => norm(factor.data));
    expect(norm(exact()) / problem.data.scale).toBeCloseTo(y * z, 12);
    const [, dy, dz] = problem.layout.split(moves).map((move) => norm(move.data));
    expect(distance(mttkrp.compute(0, factors, matrixLike(factors[0])).data, exact())).toBeCloseTo(
      (dy / y) * (dz / z),
      12,
    );
  });

  it('sweeps exactly, and says so, when its operators cannot fit', () => {
    const [run, plain] = [0, 1].map(() => runOn(randomTensor([5, 6, 7], false, 1), 3));
    run.problem.data.pairwiseOperators = () => ({ doubles: 1e15 });
    const steps = pairwise.steps(run, { secondOrder: true });
    for (const _ of upTo(20))
      expect(steps.next().value).toEqual({ error: plain.problem.sweep(plain.x) });
    expect(run.monitor.summary().warnings).toEqual([expect.stringMatching(/would not fit/)]);
  });

  it('is ALS at drift 0', () => {
    const x = randomTensor([5, 6, 7], false, 1);
    const [a, b] = ['als', { name: 'pairwise', drift: 0 }].map((method) =>
      cp(x, { rank: 3, method, maxIterations: 30 }),
    );
    expect(a.model).toEqual(b.model);
  });
});

describe('preconditioned optimisers', () => {
  const x = planted({ shape: [12, 11, 10], rank: 3, cosine: 0.9, level: 0.01 });
  const optimum = cp(x, { rank: 3 }).relativeError;
  const sweeps = cp(x, { rank: 3, method: 'als', maxIterations: 1e4 }).iterations;
  const rules = ['polak-ribiere', 'hestenes-stiefel', 'fletcher-reeves'];

  it.each([
    ...rules.flatMap((beta) => ['tilde', 'hat'].map((form) => ({ name: 'ncg', beta, form }))),
    { name: 'ncg', beta: 'hager-zhang' },
    { name: 'ncg', sweep: 'forward-backward' },
    { name: 'ngmres', lineSearch: 'backtracking' },
    { name: 'lbfgs', preconditioning: 'left' },
    { name: 'lbfgs', lineSearch: 'more-thuente', sweep: 'forward-backward' },
    { name: 'lbfgs', damped: true, memory: 1 },
    { name: 'broyden', memory: 1 },
    { name: 'als-line-search' },
  ])('%j needs under a third of the iterations of ALS', (method) => {
    const fit = cp(x, { rank: 3, method });
    expect(fit.relativeError).toBeCloseTo(optimum, 9);
    expect(fit.iterations).toBeLessThan(sweeps / 3);
    if (method.name === 'ncg') expect(largestRise(errorsOf(fit))).toBeLessThan(1e-13);
  });

  it.each([
    { name: 'ncg', sweep: 'none' },
    { name: 'lbfgs', sweep: 'none' },
    { name: 'broyden', sweep: 'none' },
    { name: 'broyden', preconditioning: 'transformation' },
  ])('%j converges on an easy tensor', (method) => {
    const easy = planted({ shape: [8, 9, 10], rank: 2, level: 0.01 });
    expect(cp(easy, { rank: 2, method, init: 'svd' }).relativeError).toBeCloseTo(
      cp(easy, { rank: 2 }).relativeError,
      9,
    );
  });
});

describe('auto', () => {
  it('solves exact data algebraically, whichever modes are long', () => {
    for (const shape of [
      [2, 9, 8],
      [7, 3, 2, 8],
    ]) {
      for (const dtype of ['float64', 'complex128']) {
        const x = planted({ shape, rank: 6, dtype });
        expect(cp(x, { rank: 6, init: 'gevd', maxIterations: 0 }).relativeError).toBeLessThan(
          1e-11,
        );
      }
    }
  });

  it('compresses a large tensor, and says so', () => {
    const { stages, converged } = cp(
      planted({ shape: [40, 50, 45], rank: 3, cosine: 0.9, level: 0.01 }),
      { rank: 3 },
    );
    expect(converged).toBe(true);
    expect(stages[0].name).toBe('als on the core');
    expect(stages.at(-1).name).not.toMatch(/core/);
  });

  it('does not stop in a swamp', () => {
    const errors = upTo(5).map(
      (seed) =>
        cp(planted({ shape: [10, 10, 10], rank: 4, spread: 0.15, seed }), {
          rank: 4,
          init: 'random',
          seed,
        }).relativeError,
    );
    expect(median(errors)).toBeLessThan(1e-12);
  });

  it('fits a diagonal tensor, whose slices are singular', () => {
    const x = Tensor.zeros([4, 4, 4]);
    for (const i of upTo(4)) x.data[21 * i] = 1;
    expect(cp(x, { rank: 4 }).relativeError).toBeLessThan(1e-14);
  });
});
