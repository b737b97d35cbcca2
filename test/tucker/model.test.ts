import { describe, expect, it } from 'vitest';
import { TuckerModel, tucker } from '../../lib/index.js';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { asTensor } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { expectClose, forEachIndex, randomMatrix, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { basesOf, expectSound, naiveChain, planted, unfold } from './support.js';

describe.each([false, true])('complex: %s', (complex) => {
  const core = randomTensor([2, 4, 3], complex, 1);
  const matrices = [randomMatrix(6, 2, complex, 2), undefined, randomMatrix(5, 3, complex, 3)];
  const x = naiveChain(core, matrices);
  const model = TuckerModel.fromFactors(
    matrices.map((a) => (a ? asTensor(a) : null)),
    core,
  );

  it('brings any parts into the normal form', () => {
    expect(model).toMatchObject({
      shape: [6, 4, 5],
      ranks: [2, 4, 3],
      uncompressed: [1],
      dtype: x.dtype,
    });
    expectSound(x, { model, relativeError: 0 });
    expectClose(model.toDense().data, x.data);
    expect(model.norm()).toBeCloseTo(x.norm(), 12);
    expect(model.compressionRatio).toBe(120 / (24 + 12 + 15));
  });

  it('keeps the bits of parts that are in it already', () => {
    const fitted = tucker(randomTensor([9, 4, 5], complex, 4), { ranks: [8, 2, 3] }).model;
    const copy = TuckerModel.fromFactors(fitted.factors, fitted.core);
    expect(copy.core.data).toEqual(fitted.core.data);
    expect(basesOf(copy)).toEqual(basesOf(fitted));
  });

  it('has the singular values of its unfoldings', () => {
    model.singularValues.forEach((values, mode) => {
      expectClose(values, singularValues(unfold(x, mode)).subarray(0, model.ranks[mode]));
    });
  });

  it('gives entries and blocks', () => {
    const flat = (value) => (complex ? [value.re, value.im] : [value]);
    const block = model.slice([[2, 5], [1, 3], null]);
    expect(block.shape).toEqual([3, 2, 5]);
    forEachIndex(block.shape, ([i, j, k]) => {
      const expected = flat(x.get([i + 2, j + 1, k]));
      expectClose(flat(block.get([i, j, k])), expected);
      expectClose(flat(model.get([i + 2, j + 1, k])), expected);
    });
    expectClose(flat(model.slice([3, null, 1]).get([2])), flat(x.get([3, 2, 1])));
    expect(model.slice([[2, 2], 0, null]).shape).toEqual([0, 5]);
  });

  it.each([0, 2])('scores new samples along mode %d', (mode) => {
    const scores = randomMatrix(7, model.ranks[mode], complex, 5);
    const y = naiveChain(model.core, basesOf(model).with(mode, scores));
    expectClose(model.project(y, { mode }).scores.data, scores.data);
  });

  it('fixes the sign of each column, so that methods agree', () => {
    const noisy = planted({ shape: [8, 9, 7], ranks: [3, 3, 3], complex, noise: 0.1 });
    const [a, b] = ['st-hosvd', 'random'].map(
      (init) => tucker(noisy, { ranks: [3, 3, 3], init }).model,
    );
    expectClose(a.core.data, b.core.data, 1e-6);
  });
});

it('takes a block of a tensor that could never be formed', () => {
  const factor = asTensor(randomMatrix(20000, 2, false, 1));
  const model = TuckerModel.fromFactors(
    [factor, factor, factor],
    Tensor.from([
      [
        [1, 0],
        [0, 0],
      ],
      [
        [0, 0],
        [0, 0],
      ],
    ]),
  );
  const expected = factor.get([5, 0]) * factor.get([19999, 0]) * factor.get([11, 0]);
  expect(model.slice([5, 19999, [10, 12]]).data[1]).toBeCloseTo(expected, 11);
  expectError(() => model.toDense(), 'ERR_TOO_LARGE', /20000×20000×20000.*64 TB.*slice/);
});

it('never forms the identity of a long uncompressed mode', () => {
  const x = planted({ shape: [100000, 3, 4], ranks: [4, 2, 2] });
  const { model, relativeError } = tucker(x, { maxError: 1e-9, uncompressed: [0] });
  expect(model.ranks).toEqual([100000, 2, 2]);
  expect(relativeError).toBeLessThan(1e-14);
  expect(model.factors[1].shape).toEqual([3, 2]);
  expect(model.get([99999, 2, 1])).toBeCloseTo(x.get([99999, 2, 1]), 14);
});

it('carries labels', () => {
  const labels = [['a', 'b', 'c'], undefined];
  const { model } = tucker(
    Tensor.wrap(randomTensor([3, 4], false, 1).data, [3, 4], false, labels),
    { ranks: [2, 2] },
  );
  expect(model.toDense().labels).toEqual(labels);
  expect(model.slice([[1, 3], 0]).labels).toEqual([['b', 'c']]);
  expect(model.factors[0].labels[0]).toEqual(labels[0]);
  expect(TuckerModel.restore(model.factors, model.core, labels).labels).toEqual(labels);
});

it('refuses what does not fit it', () => {
  const { model } = tucker(randomTensor([4, 5], false, 1), { ranks: [2, 2] });
  const { core, factors } = model;
  expectError(() => model.get([4, 0]), 'ERR_INVALID_ARGUMENT', /not inside a 4×5/);
  expectError(() => model.slice([null]), 'ERR_INVALID_ARGUMENT', /each of the 2 modes/);
  for (const bad of [[3, 6], [2, 1], 5, -1, 0.5, 'all']) {
    expectError(() => model.slice([null, bad]), 'ERR_INVALID_ARGUMENT', /mode 1 .* within 0 to 5/);
  }
  expectError(() => model.project(Tensor.zeros([3, 4]), { mode: 0 }), 'ERR_SHAPE_MISMATCH', /n×5/);
  expectError(
    () => model.project(core, { mode: 2 }),
    'ERR_INVALID_OPTION',
    /mode must be .* 0 to 1/,
  );
  expectError(() => TuckerModel.fromFactors([factors[0]], core), 'ERR_SHAPE_MISMATCH', /1 factors/);
  expectError(
    () => TuckerModel.fromFactors([null, Tensor.zeros([5, 3])], core),
    'ERR_SHAPE_MISMATCH',
    /factors\[1\].*2 columns/,
  );
  expectError(
    () =>
      TuckerModel.fromFactors(
        [
          null,
          Tensor.from([
            [1, 2],
            [3, Number.NaN],
          ]),
        ],
        core,
      ),
    'ERR_NON_FINITE',
    /factors\[1\]/,
  );
  expectError(
    () => TuckerModel.restore(factors, core, [['a'], undefined]),
    'ERR_SHAPE_MISMATCH',
    /labels/,
  );
});
