import { expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { SparseTensor } from '../../lib/tensor/sparse-tensor.js';
import { expectError } from '../support/errors.js';
import { among, forAll, seeds, shapes, whole } from '../support/properties.js';

it('sorts entries and sums those that share an index', () => {
  forAll(
    { shape: shapes(1, 4, 5), wide: among(1, 3000, 4e8), count: whole(0, 60), seed: seeds },
    60,
    (drawn) => {
      const random = new Random(drawn.seed);
      const shape = drawn.shape.map((size) => size * drawn.wide);
      const indices = Array.from({ length: drawn.count }, () =>
        drawn.shape.map((size) => random.below(size) * drawn.wide),
      );
      const values = indices.map(() => random.below(9) - 4);
      const sums = new Map();
      for (const [i, index] of indices.entries())
        sums.set(`${index}`, (sums.get(`${index}`) ?? 0) + values[i]);
      const x = SparseTensor.from(indices, values, shape);
      expect(x.nnz).toBe(sums.size);
      for (const index of indices) expect(x.get(index)).toBe(sums.get(`${index}`));
      expect(x.norm()).toBeCloseTo(Math.hypot(...sums.values()), 12);
    },
  );
});

it('takes flat indices, leaves them unchanged, and becomes dense', () => {
  const [indices, values] = [Int32Array.of(1, 2, 0, 1), Float64Array.of(5, 7)];
  const x = SparseTensor.from(indices, values, [2, 3]);
  expect([...indices, ...values]).toEqual([1, 2, 0, 1, 5, 7]);
  expect([...x.toDense().data]).toEqual([0, 7, 0, 0, 0, 5]);
  expect(x.toDense(Number.NaN).get([0, 0])).toBeNaN();
  expect(x.get([1, 1])).toBe(0);
  const z = SparseTensor.complex([[1], [0], [1]], [1, 2, 3, 4, 5, 6], [3]);
  expect([...z.toDense().data]).toEqual([3, 4, 6, 8, 0, 0]);
  expect(z.get([2])).toEqual({ re: 0, im: 0 });
});

it('refuses indices that do not fit, and a dense form that cannot', () => {
  expectError(() => SparseTensor.from([[0, 3]], [1], [2, 3]), 'ERR_INVALID_ARGUMENT', /\[0, 3\]/);
  expectError(() => SparseTensor.from([[0, 0.5]], [1], [2, 3]), 'ERR_INVALID_ARGUMENT', /0\.5/);
  expectError(() => SparseTensor.from([[0, 1]], [1, 2], [2, 3]), 'ERR_SHAPE_MISMATCH', /2 indices/);
  expectError(() => SparseTensor.from([], [], [2 ** 31]), 'ERR_TOO_LARGE', /at most/);
  expectError(
    () => SparseTensor.from([], [], [1e6, 1e6, 1e6]).toDense(),
    'ERR_TOO_LARGE',
    /memory/,
  );
});
