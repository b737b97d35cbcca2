import { describe, expect, it } from 'vitest';
import { TangentSpace } from '../../lib/cp/tangent-space.js';
import { CpModel, cp, einsum, synthetic, Tensor } from '../../lib/index.js';
import { bestAssignment } from '../../lib/linalg/assignment.js';
import { hermitianEigen, singularValues } from '../../lib/linalg/factorizations.js';
import {
  ADJOINT,
  asMatrix,
  asTensor,
  columnNorms,
  gram,
  multiply,
  PLAIN,
} from '../../lib/tensor/matrix.js';
import { entry, expectClose, naiveCp, normals, randomFactors } from '../support/arrays.js';
import { dtypeOf, planted, upTo } from '../support/cp.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, shapes, whole } from '../support/properties.js';

const modelOf = (factors, weights) => CpModel.fromFactors(factors.map(asTensor), weights);

describe('CpModel', () => {
  it('keeps the tensor, with sorted weights, unit columns and fixed signs', () => {
    forAll(
      { shape: shapes(2, 4, 5), rank: whole(1, 5), complex: either, seed: seeds },
      40,
      ({ shape, rank, complex, seed }) => {
        const factors = randomFactors(shape, rank, complex, seed);
        const model = modelOf(factors);
        const dense = naiveCp(factors);
        expectClose(model.toDense().data, dense.data);
        expect(model.norm() / dense.norm()).toBeCloseTo(1, 9);
        const index = shape.map((size) => seed % size);
        const [got, wanted] = [model, dense].map((m) =>
          complex ? Object.values(m.get(index)) : [m.get(index)],
        );
        expectClose(got, wanted, 1e-10);
        expect([...model.weights]).toEqual([...model.weights].sort((a, b) => b - a));
        for (const factor of model.matrices)
          expectClose(columnNorms(factor), new Array(rank).fill(1));
        for (const factor of model.matrices.slice(1)) {
          for (const r of upTo(rank)) {
            const entries = upTo(factor.rows).map((i) => entry(factor.data, complex, i * rank + r));
            const [largest] = entries.sort((a, b) => Math.hypot(...b) - Math.hypot(...a));
            expectClose(largest, [Math.hypot(...largest), 0]);
          }
        }
      },
    );
  });

  it('gives single entries, takes negative weights and factors of extreme scales', () => {
    const model = CpModel.fromFactors(
      [Tensor.from([[3e200], [4e200]]), Tensor.from([[0], [-2e-200]])],
      [-1.5],
    );
    expect(model.weights[0]).toBeCloseTo(15, 12);
    expect(model.get([1, 1])).toBeCloseTo(12, 12);
    expectError(() => model.get([2, 0]), 'ERR_INVALID_ARGUMENT', /2×2/);
    expectError(
      () => CpModel.fromFactors([Tensor.from([[1, 2]]), Tensor.from([[1]])]),
      'ERR_SHAPE_MISMATCH',
      /factors\[1\] has 1/,
    );
  });

  it('matches components whatever their order, scale and sign', () => {
    const factors = randomFactors([5, 6, 7], 4, true, 1);
    const match = modelOf(factors, [1, 10, 100, 1000]).match(
      modelOf(factors, [-1000, 100, 10, -1]),
    );
    expect(match.partners).toEqual([3, 2, 1, 0]);
    expect(match.score).toBeCloseTo(1, 13);
    expect(Math.max(...match.angles.flat())).toBeLessThan(1e-14);
    const turned = (angle) =>
      CpModel.fromFactors([
        Tensor.from([[Math.cos(angle)], [Math.sin(angle)]]),
        Tensor.from([[1]]),
      ]);
    expect(turned(0).match(turned(0.3))).toMatchObject({
      score: expect.closeTo(Math.cos(0.3), 14),
      angles: [[expect.closeTo(0.3, 14)], [0]],
    });
  });

  it('finds the best assignment', () => {
    const best = (scores, row, free) =>
      row === 4
        ? 0
        : Math.max(
            ...free.map(
              (j) =>
                scores[row * 5 + j] +
                best(
                  scores,
                  row + 1,
                  free.filter((k) => k !== j),
                ),
            ),
          );
    forAll({ seed: seeds }, 30, ({ seed }) => {
      const scores = normals(20, seed);
      expect(
        bestAssignment(scores, 4, 5).reduce((total, j, i) => total + scores[i * 5 + j], 0),
      ).toBeCloseTo(best(scores, 0, upTo(5)), 12);
    });
  });
});

describe('conditioning', () => {
  it.each([false, true])('is that of the uncompressed tangent matrix (complex: %s)', (complex) => {
    const model = modelOf(randomFactors([6, 2, 5, 4], 3, complex, 2));
    const space = new TangentSpace(model.matrices);
    const values = singularValues(space.explicit());
    expectClose(space.gram().data, gram(space.explicit()).data);
    expect(values[0]).toBeGreaterThanOrEqual(1);
    expect(values[0]).toBeLessThanOrEqual(Math.sqrt(3));
    expect(model.conditionNumber() * values.at(-1)).toBeCloseTo(1, 10);
    expect(CpModel.fromFactors(model.factors, [1e-3, 5, 1e4]).conditionNumber()).toBeCloseTo(
      model.conditionNumber(),
      9,
    );
  });

  it('is 1 for one term and for orthogonal ones, and infinite without uniqueness', () => {
    expect(synthetic.model({ shape: [4, 5, 6], rank: 1 }).conditionNumber()).toBeCloseTo(1, 12);
    expect(synthetic.model({ shape: [4, 5, 6], rank: 3, cosine: 0 }).conditionNumber()).toBeCloseTo(
      1,
      12,
    );
    expect(synthetic.model({ shape: [4, 5], rank: 2 }).conditionNumber()).toBe(Infinity);
  });

  it('sees beyond 1e8', () => {
    const at = (spread) => synthetic.model({ shape: [4, 4, 4], rank: 2, spread }).conditionNumber();
    expect(at(1e-3)).toBeGreaterThan(1e9);
    // A power law in the spread, with the exponent that the Gram matrix shows at milder ones.
    expect(Math.log10(at(1e-3) / at(1e-2))).toBeCloseTo(
      Math.round(Math.log2(at(0.05) / at(0.1))),
      1,
    );
  });

  it.each([false, true])('gives angular bounds that noisy fits attain (complex: %s)', (complex) => {
    const truth = synthetic.model({
      shape: [8, 3, 10],
      rank: 3,
      spread: 0.8,
      dtype: dtypeOf(complex),
    });
    const clean = truth.toDense();
    const bounds = truth.angularErrorBounds((1e-4 * clean.norm()) / Math.sqrt(clean.size)).flat();
    const squares = bounds.map(() => 0);
    for (const seed of upTo(150)) {
      const { model } = cp(synthetic.noisy(clean, { level: 1e-4, seed }), {
        rank: 3,
        init: truth,
        method: { name: 'damped-gauss-newton', damping: 1e-9, warmSweeps: 0 },
        maxIterations: 2,
      });
      for (const [i, angle] of truth.match(model).angles.flat().entries())
        squares[i] += angle ** 2 / 150;
    }
    for (const [i, bound] of bounds.entries())
      expect(Math.abs(Math.sqrt(squares[i]) / bound - 1)).toBeLessThan(0.15);
  });
});

describe('synthetic tensors', () => {
  it('have the cosine asked for', () => {
    for (const factor of synthetic
      .model({ shape: [5, 6, 7], rank: 3, cosine: 0.9 })
      .matrices.slice(1)) {
      expectClose(gram(factor).data.map(Math.abs), [1, 0.9, 0.9, 0.9, 1, 0.9, 0.9, 0.9, 1]);
    }
  });

  it('have the angles, weights and spectrum that the spread implies', () => {
    const [spread, rank] = [3, 5];
    const model = synthetic.model({ shape: [6, 7, 8], rank, spread });
    const [x, y] = [1 + spread ** 2, (1 + spread ** 2) ** 2];
    expectClose(model.weights, [...new Array(4).fill(x ** 1.5), 1]);
    const cosines = gram(model.matrices[1]).data;
    expect(Math.abs(Math.tan(Math.acos(cosines[4])))).toBeCloseTo(spread, 10);
    expect(Math.abs(Math.tan(Math.acos(cosines[1])))).toBeCloseTo(
      spread * Math.sqrt(spread ** 2 + 2),
      10,
    );
    const unfolding = asMatrix(model.toDense());
    const { values } = hermitianEigen(multiply(unfolding, PLAIN, unfolding, ADJOINT));
    const middle = (x - 1) * (y - 1);
    expectClose(values.subarray(1, 4), [middle, middle, middle]);
    expectClose(
      [values[0] * values[4], values[0] + values[4]],
      [middle, x * y + (rank - 2) * (rank + x + y) + 3],
      1e-10,
    );
  });

  it('have the noise level asked for', () => {
    const [clean, noisy] = [0, 0.1].map((level) => planted({ shape: [5, 6, 7], rank: 2, level }));
    expect(
      Math.hypot(...noisy.data.map((value, i) => value - clean.data[i])) / clean.norm(),
    ).toBeCloseTo(0.1, 13);
  });

  it('multiply matrices', () => {
    const t = synthetic.matrixMultiplication(2, 3, 2);
    const product = einsum(
      'abc,a,b->c',
      t,
      Tensor.from([1, 2, 3, 4, 5, 6]),
      Tensor.from([7, 8, 9, 10, 11, 12]),
    );
    expect([...product.data]).toEqual([58, 64, 139, 154]);
  });
});

it('keeps the labels of a tensor that it adds noise to', () => {
  const labels = [['a', 'b'], undefined];
  const x = Tensor.wrap(Float64Array.of(1, 2, 3, 4), [2, 2], false, labels);
  expect(synthetic.noisy(x, { level: 0.1 }).labels).toEqual(labels);
});
