import { afterAll, describe, expect, it } from 'vitest';
import { qrTriangle, singularValues } from '../../lib/linalg/factorizations.js';
import { completeBasis, orthonormalize } from '../../lib/linalg/orthonormalize.js';
import { tallSkinnyQr } from '../../lib/linalg/tall-skinny-qr.js';
import { native } from '../../lib/native/addon.js';
import { withThreads } from '../../lib/native/threads.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import { DenseUnfolding } from '../../lib/tensor/dense-unfolding.js';
import { adjoint, gram, matrix, multiply, scaleColumns } from '../../lib/tensor/matrix.js';
import {
  distance,
  expectClose,
  naiveProduct,
  randomMatrix,
  randomTensor,
} from '../support/arrays.js';
import { either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { expectOrthonormal, naiveChain, randomBases, unfold } from './support.js';

function graded(rows, values, complex) {
  const [u, v] = randomBases([rows, values.length], [values.length, values.length], complex, 3);
  return multiply(scaleColumns(u, values), 0, v, 3);
}

describe.each(native.instructionSets())('with %s', (set) => {
  const original = native.instructionSet();
  afterAll(() => native.useInstructionSet(original));

  it('reduces any unfolding in place', () => {
    native.useInstructionSet(set);
    forAll({ shape: shapes(1, 4, 11), complex: either, seed: seeds }, 40, (drawn) => {
      const x = randomTensor(drawn.shape, drawn.complex, drawn.seed);
      x.shape.forEach((_, mode) => {
        const a = unfold(x, mode);
        const tall = a.rows <= a.columns ? adjoint(a) : a;
        const expected = gram(tall).data.map((value) => value / 4);
        const unfolding = new DenseUnfolding(x, mode, 0.5);
        expectClose(unfolding.gram().data, expected);
        expectClose(gram(unfolding.triangle()).data, expected);
        const f = randomMatrix(a.rows, 3, a.complex, 1);
        const image = multiply(a, 0, multiply(a, 3, f, 0), 0).data.map((value) => value / 4);
        expectClose(unfolding.sumColumns(unfolding.sumRows(f)).data, image);
        expectClose(unfolding.gramTimes(f).data, image);
      });
    });
  });

  it("gives LAPACK's R in either orientation, on any number of threads", () => {
    native.useInstructionSet(set);
    const drawn = {
      rows: whole(40, 6000),
      columns: whole(1, 40),
      complex: either,
      threads: whole(1, 5),
    };
    forAll(drawn, 12, ({ rows, columns, complex, threads }) => {
      const a = randomMatrix(rows, columns, complex, rows);
      withThreads(threads, () => {
        expectClose(tallSkinnyQr(a).data, qrTriangle(a).data);
        expectClose(tallSkinnyQr(adjoint(a), 3).data, qrTriangle(a).data);
      });
    });
  });

  it.each([false, true])('keeps tiny singular values, and zeros (complex: %s)', (complex) => {
    native.useInstructionSet(set);
    const values = [1, 1e-3, 1e-6, 1e-9, 1e-12, 0, 0];
    singularValues(tallSkinnyQr(graded(3000, values, complex))).forEach((value, j) => {
      expect(Math.abs(value - values[j])).toBeLessThan(2e-15);
    });
    expect(tallSkinnyQr(matrix(500, 5, complex)).data.every((value) => value === 0)).toBe(true);
  });
});

it('projects, and measures a residual, with any modes left alone', () => {
  forAll(
    { shape: shapes(2, 5, 6), complex: either, seed: seeds },
    40,
    ({ shape, complex, seed }) => {
      const x = randomTensor(shape, complex, seed);
      const data = new DenseData(x);
      const ranks = shape.map((size, mode) => 1 + ((seed + mode) % size));
      const bases = randomBases(shape, ranks, complex, seed).map((basis, mode) =>
        (seed >> (2 * mode)) & 3 ? basis : undefined,
      );
      const scaled = x.data.map((value) => value * data.scale);
      const core = data.project(bases);
      expectClose(
        core.data,
        naiveChain(x, bases, 3).data.map((value) => value * data.scale),
      );
      const error = distance(naiveChain(core, bases).data, scaled);
      expect(data.tuckerResidual(core, bases) / data.norm).toBeCloseTo(error, 13);
    },
  );
});

it.each([false, true])('reduces in many blocks, on several threads (complex: %s)', (complex) => {
  const x = randomTensor([9, 50, 21, 3], complex, 1);
  x.shape.forEach((size, mode) => {
    const [a, f] = [unfold(x, mode), randomMatrix(size, 5, complex, 2)];
    const products = multiply(a, 0, a, 3);
    withThreads(3, () => {
      expectClose(new DenseUnfolding(x, mode).gram().data, products.data);
      expectClose(new DenseUnfolding(x, mode).gramTimes(f).data, multiply(products, 0, f, 0).data);
    });
  });
});

it('measures a residual slab by slab', () => {
  const data = new DenseData(randomTensor([2, 300, 300, 3], false, 1));
  const bases = randomBases(data.shape, [1, 9, 7, 3], false, 1);
  for (const kept of [bases, bases.with(0, undefined), bases.with(3, undefined)]) {
    const core = data.project(kept);
    expect(Math.hypot(data.tuckerResidual(core, kept), core.norm())).toBeCloseTo(data.norm, 13);
  }
});

it.each([false, true])('orthonormalises columns of any condition (complex: %s)', (complex) => {
  for (const least of [1, 1e-3, 1e-5, 1e-7, 1e-9, 0]) {
    const a = graded(40, [1, 0.5, Math.sqrt(least), least], complex);
    for (const q of [orthonormalize(a), completeBasis(a, 7)]) {
      expectOrthonormal(q, 2e-15);
      expectClose(naiveProduct(q, 0, naiveProduct(q, 3, a, 0), 0).data, a.data, 4e-15);
    }
  }
});
