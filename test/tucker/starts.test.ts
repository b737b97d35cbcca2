import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { projectOut } from '../../lib/linalg/orthonormalize.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import { DenseUnfolding } from '../../lib/tensor/dense-unfolding.js';
import {
  asTensor,
  columnNorms,
  copyMatrix,
  multiply,
  scaleColumns,
} from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { addScaled, norm } from '../../lib/tensor/vectors.js';
import { leadingSubspace, sequentialHosvd } from '../../lib/tucker/hosvd.js';
import { automaticSubspace } from '../../lib/tucker/subspaces/automatic.js';
import { expectClose, normals } from '../support/arrays.js';
import { among, either, forAll, seeds, whole } from '../support/properties.js';
import { expectOrthonormal, planted, randomBases, unfold } from './support.js';

describe.each([false, true])('complex: %s', (complex) => {
  it.each([
    [[9, 8, 7], [3, 4, 2], [3, 4, 2], 1],
    [[9, 8, 7], [3, 4, 2], [9, 6, 5], 1],
    [[30, 4, 3], [5, 3, 2], [20, 3, 2], 0.01],
    [[20, 21, 22], [5, 5, 5], [5, 5, 5], 0.1],
    [[20, 21, 22], [6, 6, 6], [6, 6, 6], 0.003],
    [[130, 20, 21], [4, 4, 4], [4, 4, 4], 1],
    [[20, 130, 21], [5, 5, 5], [5, 5, 5], 0.002],
    [[20, 21, 130], [3, 3, 3], [5, 5, 5], 0.1],
    [[600, 9, 10], [4, 4, 4], [4, 4, 4], 0.01],
  ])('recovers %j of rank %j at %j to rounding', (shape, ranks, asked, decay) => {
    const data = new DenseData(planted({ shape, ranks, complex, decay }));
    const { factors, core } = sequentialHosvd(data, asked, new Random(1));
    expect(core.shape).toEqual(asked);
    for (const factor of factors) expectOrthonormal(factor);
    expect(data.tuckerResidual(core, factors) / data.norm).toBeLessThan(1e-14);
  });

  it.each([0.01, 0.3, 3])('finds ordered singular vectors under noise of %s', (noise) => {
    const x = planted({ shape: [12, 150, 40], ranks: [4, 4, 4], complex, noise, decay: 0.7 });
    for (const mode of [0, 1, 2]) {
      const a = unfold(x, mode);
      const basis = leadingSubspace(new DenseData(x), mode, 4, new Random(1));
      expectClose(columnNorms(multiply(a, 3, basis, 0)), singularValues(a).subarray(0, 4), 1e-3);
    }
  });
});

it('finds a spike that a sample of the columns misses', () => {
  const x = planted({ shape: [200, 40, 40], ranks: [4, 4, 4] });
  x.data.fill(0, 0, 1600);
  x.data[777] = x.norm();
  expect(Math.abs(leadingSubspace(new DenseData(x), 0, 4, new Random(1)).data[0])).toBeGreaterThan(
    0.99,
  );
});

it('gives orthonormal factors for a zero tensor', () => {
  const { factors } = sequentialHosvd(
    new DenseData(Tensor.zeros([150, 20, 20])),
    [4, 2, 1],
    new Random(1),
  );
  for (const factor of factors) expectOrthonormal(factor);
});

it('leaves out no more than the SVD does, plus its slack, whatever the spectrum', () => {
  const drawn = {
    seed: seeds,
    complex: either,
    rank: whole(1, 9),
    decay: among(1, 0.7, 0.03),
    digits: whole(0, 11),
    cut: whole(1, 10),
    noise: among(0, 1e-8, 1e-4, 0.1),
  };
  forAll(drawn, 50, ({ seed, complex, rank, decay, digits, cut, noise }) => {
    const shape = seed % 3 ? [200, 420] : [420, 200];
    const [u, v] = randomBases(shape, [20, 20], complex, seed);
    // Sampling misses directions that live in few columns.
    if (seed % 2) v.data.fill(0, (20 * v.data.length) / v.rows);
    const values = Array.from({ length: 20 }, (_, j) => decay ** j / 10 ** (j < cut ? 0 : digits));
    const x = multiply(scaleColumns(u, values), 0, v, 3);
    addScaled(x.data, noise / 300, normals(x.data.length, seed));
    const random = new Random(seed);
    const a = new DenseUnfolding(asTensor(x), 0);
    const problem = { a, energy: norm(x.data) ** 2, goal: { rank }, slack: 1e-6, random };
    const left = norm(projectOut(automaticSubspace(problem).basis, copyMatrix(x)).data);
    const least = norm(singularValues(a.triangle()).subarray(rank));
    expect(left).toBeLessThan(least * (1 + 1e-6) + 1e-14 * norm(x.data));
  });
});
