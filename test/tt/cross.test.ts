import { expect, it } from 'vitest';
import { maxvol } from '../../lib/linalg/maxvol.js';
import { selectColumns, transpose } from '../../lib/tensor/matrix.js';
import { cross, qtt, TensorTrain } from '../../lib/tt/index.js';
import {
  distance,
  expectClose,
  forEachIndex,
  naiveProduct,
  randomMatrix,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, shapes, whole } from '../support/properties.js';

const total = (index) => index.reduce((a, b) => a + b, 0);
const hilbert = (index) => 1 / (1 + total(index));

function tabulate(f, shape) {
  const values = [];
  forEachIndex(shape, (index) => values.push(f(index)));
  return values;
}

it('picks rows whose coefficients are small', () => {
  forAll(
    { extra: whole(0, 60), columns: whole(1, 12), complex: either, seed: seeds },
    30,
    ({ extra, columns, complex, seed }) => {
      const a = randomMatrix(columns + extra, columns, complex, seed);
      const { rows, coefficients } = maxvol(a);
      expectClose(
        naiveProduct(coefficients, 0, transpose(selectColumns(transpose(a), rows)), 0).data,
        a.data,
      );
      expect(Math.max(...coefficients.data.map(Math.abs))).toBeLessThanOrEqual(1.1);
    },
  );
});

it('recovers a train and its ranks from its entries', () => {
  forAll(
    { shape: shapes(1, 6, 6), rank: whole(1, 6), complex: either, seed: seeds },
    30,
    ({ shape, rank, complex, seed }) => {
      const x = TensorTrain.random(shape, {
        rank,
        seed,
        dtype: complex ? 'complex128' : 'float64',
      });
      const dense = x.toDense();
      const { train, converged } = cross((index) => dense.get(index), shape, {
        tolerance: 1e-10,
        seed,
      });
      expect([converged, train.dtype, ...train.ranks]).toEqual([true, x.dtype, ...x.ranks]);
      expectClose(train.toDense().data, dense.data, 1e-10);
    },
  );
});

it.each([1e-3, 1e-7, 1e-11])('meets the tolerance %s, and estimates its error', (tolerance) => {
  const shape = [20, 25, 18, 15];
  const bump = (index) => 1 / Math.sqrt(1 + total(index.map((i) => (i - 9) ** 2)));
  for (const f of [hilbert, bump]) {
    const { train, converged, errorEstimate, evaluations } = cross(f, shape, { tolerance });
    const error = distance(train.toDense().data, tabulate(f, shape));
    expect(converged).toBe(true);
    expect(error).toBeLessThan(tolerance);
    expect(Math.abs(Math.log10(errorEstimate / error))).toBeLessThan(1);
    expect(evaluations).toBeLessThan(135000 / 2);
  }
});

it('gives the same train by batches, at any scale, and sooner from a similar train', () => {
  const shape = [9, 8, 7, 9, 6];
  const plain = cross(hilbert, shape);
  const batch = (indices, count) =>
    Array.from({ length: count }, (_, i) => hilbert([...indices.subarray(5 * i, 5 * i + 5)]));
  expect(cross({ batch }, shape).train.cores).toEqual(plain.train.cores);
  const pairs = cross({ batch: (...given) => batch(...given).flatMap((v) => [0, v]) }, shape);
  expectClose(pairs.train.imaginary().toDense().data, plain.train.toDense().data, 1e-8);
  for (const factor of [1e-200, 1e200]) {
    const scaled = cross((index) => factor * hilbert(index), shape);
    expectClose(scaled.train.scale(1 / factor).toDense().data, plain.train.toDense().data, 1e-8);
  }
  const warm = cross(hilbert, shape, { init: plain.train });
  expect(warm.history[0].errorEstimate).toBeLessThan(1e-7);
});

it('resolves functions on 2^30 points', () => {
  const position = (bits) => bits.reduceRight((x, bit) => (x + bit) / 2, 0);
  const f = (x) => Math.exp(-200 * (x - 0.3) ** 2) + Math.sqrt(x + 0.01) * Math.sin(40 * x);
  const { train, converged } = cross((bits) => f(position(bits)), Array(30).fill(2), {
    tolerance: 1e-9,
  });
  expect(converged).toBe(true);
  for (let i = 0; i < 2 ** 30; i += 9999991)
    expect(train.get(qtt.index([i], [2 ** 30]))).toBeCloseTo(f(i / 2 ** 30), 7);
});

it('says that it saw only zeros, and finds a lone peak from its index', () => {
  const peak = [3, 41, 7, 0, 49, 22];
  const f = (index) => (index.every((i, k) => i === peak[k]) ? 5 : 0);
  const shape = Array(6).fill(50);
  const blind = cross(f, shape);
  expect([blind.converged, blind.train.norm()]).toEqual([false, 0]);
  expect(blind.warnings.join()).toMatch(/samples were zero.*startIndices/);
  const told = cross(f, shape, { startIndices: [peak] });
  expect([told.converged, told.warnings]).toEqual([true, []]);
  expectClose([told.train.get(peak), told.train.norm()], [5, 5]);
  const onSlope = cross((index) => f(index) + hilbert(index), shape, {
    startIndices: [peak],
    tolerance: 1e-9,
  });
  expect(onSlope.train.get(peak)).toBeCloseTo(5 + hilbert(peak), 5);
});

it('keeps to its budget and its rank cap, and knows when rounding error is in the way', () => {
  const shape = Array(5).fill(12);
  for (const maxEvaluations of [1, 50, 1500, 4000]) {
    let calls = 0;
    const result = cross((index) => (calls++ < 0 ? 0 : hilbert(index)), shape, {
      maxEvaluations,
      tolerance: 1e-12,
    });
    expect([result.converged, result.evaluations]).toEqual([false, calls]);
    expect(calls).toBeLessThanOrEqual(maxEvaluations);
    expect(result.warnings.join()).toMatch(/maxEvaluations/);
  }
  const capped = cross(hilbert, shape, { maxRank: 3 });
  expect([capped.stopReason, Math.max(...capped.train.ranks)]).toEqual(['stalled', 3]);
  expect(capped.warnings.join()).toMatch(/maxRank, 3/);
  const tooFine = cross(hilbert, shape, { tolerance: 1e-20 });
  expect(tooFine.warnings.join()).toMatch(/rounding error/);
  expect(Math.max(...tooFine.train.ranks)).toBeLessThan(25);
});

it('reports bad values with their index', () => {
  const f = (index) => (index[0] === 2 && index[1] === 1 ? Number.NaN : 1);
  expectError(() => cross(f, [3, 2]), 'ERR_NON_FINITE', /NaN at index \[2, 1\]/);
  expectError(
    () => cross(() => undefined, [1, 1]),
    'ERR_INVALID_ARGUMENT',
    /undefined at index \[0, 0\]/,
  );
  expectError(
    () => cross({ batch: () => [1] }, [3, 3]),
    'ERR_INVALID_ARGUMENT',
    /batch must return 256 numbers/,
  );
  expectError(
    () => cross(hilbert, [3, 3], { startIndices: [[0, 3]] }),
    'ERR_INVALID_ARGUMENT',
    /\[0, 3\]/,
  );
  expectError(() => cross(3, [3]), 'ERR_INVALID_OPTION', /a function of an index/);
});
