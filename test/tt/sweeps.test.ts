// The identities behind the alternating methods, against dense frames.
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { hermitianEigen, solveLinear } from '../../lib/linalg/factorizations.js';
import { native } from '../../lib/native/addon.js';
import { identity, matrix, transpose } from '../../lib/tensor/matrix.js';
import { dot, norm } from '../../lib/tensor/vectors.js';
import { chainOf } from '../../lib/tt/chain.js';
import { mergeCores } from '../../lib/tt/contraction.js';
import { core, fromTall, tall } from '../../lib/tt/cores.js';
import { solve, TensorTrain, TTOperator } from '../../lib/tt/index.js';
import { localProduct, packed } from '../../lib/tt/packed-core.js';
import { blockJacobi } from '../../lib/tt/solvers/block-jacobi.js';
import {
  exactResidual,
  FittedResidual,
  randomRestart,
  steepestDescent,
} from '../../lib/tt/solvers/enrichment.js';
import { Frames } from '../../lib/tt/solvers/frames.js';
import { Sweeper } from '../../lib/tt/solvers/sweep.js';
import {
  expectClose,
  naiveProduct,
  normals,
  randomMatrix,
  randomTensor,
} from '../support/arrays.js';
import { either, forAll, seeds, whole } from '../support/properties.js';
import {
  denseApply,
  denseColumn,
  denseMatrix,
  laplacian,
  someOperator,
  someTrain,
  tridiagonal,
} from './support.js';

const SHAPE = [3, 4, 2, 4];
const PLAN = {
  width: 1,
  truncation: 'none',
  accuracy: 0,
  maxRank: Infinity,
  noise: 0,
  directBelow: 1e4,
  localIterations: 1,
  hermitian: false,
  proceed: () => true,
};

const denseOf = (cores) => TensorTrain.wrap(cores).toDense().data;
const minus = (x, y) => x.map((value, i) => value - y[i]);
const column = (data, complex) => matrix(data.length / (complex ? 2 : 1), 1, complex, data);

function framesFor(a, complex, seed, rank = 2) {
  const b = someTrain(a.rowShape, 2, complex, seed + 1);
  return {
    b,
    frames: new Frames(
      a.parts,
      chainOf(b.parts),
      someTrain(a.rowShape, rank, complex, seed + 2).parts,
    ),
  };
}

/** The matrix that takes the entries of `width` merged cores from k on to the whole vector. */
function denseFrame(cores, k, width) {
  const { left, size, right, complex } = mergeCores(cores.slice(k, k + width));
  const units = identity(left * size * right, complex);
  const length = units.data.length / units.rows;
  const images = Array.from({ length: units.rows }, (_, i) => [
    ...denseOf(
      cores.toSpliced(
        k,
        width,
        core(left, size, right, complex, units.data.slice(i * length, (i + 1) * length)),
      ),
    ),
  ]);
  return transpose(
    matrix(
      units.rows,
      images[0].length / (complex ? 2 : 1),
      complex,
      Float64Array.from(images.flat()),
    ),
  );
}

/** Sweeps as far as core k. */
function sweepTo(frames, k, enrichment = {}, plan = PLAN) {
  let steps = 0;
  if (k > 0) new Sweeper(frames, enrichment).run({ ...plan, proceed: () => ++steps < k });
}

function positiveDefinite(complex, seed) {
  const root = someOperator(SHAPE, SHAPE, 1, complex, seed);
  return root
    .adjoint()
    .multiply(root)
    .add(TTOperator.identity(SHAPE).scale(root.norm() ** 2 / 200));
}

describe('a local system', () => {
  it('is the projection onto an orthonormal frame, as a product and when assembled', () => {
    forAll(
      { k: whole(0, 2), width: whole(1, 2), complex: either, seed: seeds },
      10,
      ({ k, width, complex, seed }) => {
        const a = someOperator(SHAPE, SHAPE, 2, complex, seed);
        const { b, frames } = framesFor(a, complex, seed);
        sweepTo(frames, k);
        const q = denseFrame(frames.x, k, width);
        expectClose(naiveProduct(q, 3, q, 0).data, identity(q.columns, complex).data);
        const projected = naiveProduct(q, 3, naiveProduct(denseMatrix(a), 0, q, 0), 0);
        const system = frames.localSystem(k, width);
        expectClose(system.assemble().data, projected.data);
        expectClose(system.rhs.data, naiveProduct(q, 3, denseColumn(b), 0).data);
        const v = randomMatrix(q.columns, 1, complex, seed);
        expectClose(system.apply(v.data, v.data.slice()), naiveProduct(projected, 0, v, 0).data);
        const whole = minus(denseApply(a, TensorTrain.wrap(frames.x)), b.toDense().data);
        expect(
          system.residualNorm(tall(mergeCores(frames.x.slice(k, k + width)))),
        ).toBeLessThanOrEqual(norm(whole));
      },
    );
  });

  it('has its eigenvalues within the spectrum of a Hermitian operator', () => {
    const a = positiveDefinite(true, 1);
    const { frames } = framesFor(a, true, 1);
    sweepTo(frames, 2);
    const [all, local] = [denseMatrix(a), frames.localSystem(2, 1).assemble()].map(
      (m) => hermitianEigen(m).values,
    );
    expect(local[0]).toBeLessThanOrEqual(all[0]);
    expect(local.at(-1)).toBeGreaterThanOrEqual(all.at(-1));
  });

  it.each([1, 2])(
    'of a Hermitian Kronecker sum is inverted by its block Jacobi preconditioner (%s cores)',
    (width) => {
      const { frames } = framesFor(laplacian([6, 7, 5, 8]), false, 1, 3);
      sweepTo(frames, 1);
      const system = frames.localSystem(1, width);
      const v = normals(system.unknowns, 1);
      expectClose(blockJacobi(system.factors())(system.apply(v, v.slice()), v.slice()), v, 1e-10);
    },
  );
});

describe('a sweep', () => {
  const enrichments = {
    none: () => ({}),
    fitted: (frames) => new FittedResidual(frames, () => 2, new Random(1)),
    exact: (frames) => exactResidual(frames, () => 2),
    descent: (frames) => steepestDescent(frames, 2),
    restart: (frames) => randomRestart(frames, 2, new Random(1)),
  };

  it.each(Object.keys(enrichments))(
    'never raises the energy, and adds at most the enrichment rank: %s',
    (name) => {
      for (const complex of [false, true]) {
        const a = positiveDefinite(complex, 3);
        const { b, frames } = framesFor(a, complex, 3, 1);
        const energy = () => {
          const x = TensorTrain.wrap(frames.iterate);
          return (
            dot(x.toDense().data, a.apply(x).toDense().data) -
            2 * dot(x.toDense().data, b.toDense().data)
          );
        };
        const energies = [energy()];
        const sweeper = new Sweeper(frames, enrichments[name](frames));
        const pairs = name === 'restart' && { width: 2, truncation: 'frobenius' };
        for (let pass = 0; pass < 2; pass++) {
          const before = TensorTrain.wrap(frames.iterate).ranks;
          sweeper.run({ ...PLAN, ...pairs, proceed: () => energies.push(energy()) > 0 });
          energies.push(energy());
          const growth = TensorTrain.wrap(frames.iterate).ranks.map((rank, k) => rank - before[k]);
          if (!pairs) expect(Math.max(...growth)).toBe(name === 'none' ? 0 : 2);
        }
        for (let i = 1; i < energies.length; i++)
          expect(energies[i]).toBeLessThanOrEqual(energies[i - 1] + 1e-12 * Math.abs(energies[i]));
      }
    },
  );

  it.each(['fitted', 'exact', 'descent', 'restart'])(
    'enriches without changing the vector: %s',
    (name) => {
      const a = someOperator(SHAPE, SHAPE, 2, true, 4);
      const [plain, enriched] = [0, 1].map(() => framesFor(a, true, 4, 1).frames);
      const enrichment = enrichments[name](enriched);
      if (enrichment.directions) {
        sweepTo(plain, 1);
        sweepTo(enriched, 1, enrichment);
      } else enrichment.prepare();
      expect(enriched.x[0].right).toBeGreaterThan(plain.x[0].right);
      expectClose(denseOf(enriched.x), denseOf(plain.x));
    },
  );

  it('fits the residual by an orthogonal projection, (z − r, z) = 0', () => {
    const a = someOperator(SHAPE, SHAPE, 2, true, 5);
    const { b, frames } = framesFor(a, true, 5);
    const fit = enrichments.fitted(frames);
    const z = [];
    const advance = fit.advance.bind(fit);
    fit.advance = (k) => {
      z.push(fromTall(fit.basis, SHAPE[k]));
      advance(k);
    };
    sweepTo(frames, 3, fit);
    const last = frames.projectedResidual(
      fit.environments[3],
      3,
      tall(frames.x[3]),
      fit.environments[4],
    );
    const residual = minus(denseApply(a, TensorTrain.wrap(frames.x)), b.toDense().data);
    // The environments of z are rescaled by powers of two.
    const scaled = denseOf([...z, fromTall(last, SHAPE[3])]);
    const factor = 2 ** Math.round(Math.log2(dot(scaled, residual) / dot(scaled, scaled)));
    const fitted = scaled.map((value) => value * factor);
    expect(Math.abs(dot(minus(fitted, residual), fitted))).toBeLessThan(
      1e-12 * dot(fitted, fitted),
    );
  });

  it('of ALS with steepest descent contracts the error at least as an inexact descent step does', () => {
    const a = laplacian(SHAPE);
    const [b, start] = [someTrain(SHAPE, 2, false, 6), someTrain(SHAPE, 1, false, 7).scale(1e-3)];
    const m = denseMatrix(a);
    const exact = solveLinear(m, denseColumn(b)).data;
    const energyNorm = (v) => Math.sqrt(dot(v, naiveProduct(m, 0, column(v, false), 0).data));
    const errorOf = (x) => energyNorm(minus(x.toDense().data, exact));
    const residual = b.subtract(a.apply(start));
    const z = residual.round({ maxRank: 3 });
    const sine = z.subtract(residual).norm() / residual.norm();
    const { values } = hermitianEigen(m);
    const condition = ((values[0] / values.at(-1)) * (1 + sine)) / (1 - sine);
    const stepped = errorOf(start.add(z.scale(z.dot(residual) / z.dot(a.apply(z)))));
    expect(stepped / errorOf(start)).toBeLessThanOrEqual((condition - 1) / (condition + 1));
    const swept = solve(a, b, {
      init: start,
      maxIterations: 1,
      method: { name: 'als', enrichmentRank: 3 },
    });
    expect(errorOf(swept.x)).toBeLessThanOrEqual(stepped);
  });
});

describe('the native product', () => {
  const a = TTOperator.kroneckerSum([
    tridiagonal(13, 1, 2, 3),
    randomTensor([13, 13], false, 1),
    tridiagonal(13, 0, 1, 5),
  ]);

  it('agrees on every instruction set', () => {
    const original = native.instructionSet();
    try {
      for (const complex of [false, true]) {
        const x = someTrain(a.rowShape, 10, complex, 1);
        for (const name of native.instructionSets()) {
          native.useInstructionSet(name);
          expectClose(a.apply(x, {}).toDense().data, a.apply(x).toDense().data);
        }
      }
    } finally {
      native.useInstructionSet(original);
    }
  });

  it('stores only the entries of banded blocks, and checks every index', () => {
    const last = a.parts[2];
    const { fields } = packed(last);
    expect([fields[5].length, fields[7].length]).toEqual([13 + 25, 0]);
    const [left, right, x] = [
      randomMatrix(2, 4, false, 1),
      randomMatrix(1, 1, false, 1),
      randomMatrix(26, 1, false, 1),
    ];
    const call = (changed) => () =>
      native.localProduct(
        false,
        2,
        2,
        2,
        1,
        1,
        ...changed,
        left.data,
        x.data,
        1,
        right.data,
        new Float64Array(26),
      );
    expect(localProduct(left, [last], right, x).rows).toBe(26);
    expect(call(fields)).not.toThrow();
    expect(call(fields.with(4, fields[4].with(0, 26)))).toThrow(RangeError);
    expect(call(fields.with(3, fields[3].with(1, 999)))).toThrow(RangeError);
    expect(call(fields.with(6, Int32Array.of(0, 1, 14, 0, 1)))).toThrow(RangeError);
  });
});
