import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { native } from '../../lib/native/addon.js';
import { withThreads } from '../../lib/native/threads.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import { copyMatrix, gemm, matrix } from '../../lib/tensor/matrix.js';
import { modeProduct } from '../../lib/tensor/products.js';
import {
  distance,
  expectClose,
  naiveCp,
  naiveMttkrp,
  naiveProduct,
  normals,
  randomFactors,
  randomMatrix,
  randomTensor,
  sizeOf,
} from '../support/arrays.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';

function checkGemm({ m, n, k, opA, opB, complex, beta, seed }) {
  const a = opA & 1 ? randomMatrix(k, m, complex, seed) : randomMatrix(m, k, complex, seed);
  const b = opB & 1 ? randomMatrix(n, k, complex, seed + 1) : randomMatrix(k, n, complex, seed + 1);
  const c = randomMatrix(m, n, complex, seed + 2);
  const expected = naiveProduct(a, opA, b, opB).data.map(
    (value, i) => -1.5 * value + beta * c.data[i],
  );
  if (beta === 0) c.data.fill(Number.NaN);
  expectClose(gemm(-1.5, a, opA, b, opB, beta, copyMatrix(c)).data, expected);
}

function checkModeProduct({ shape, rows, op, complex, seed }) {
  const x = randomTensor(shape, complex, seed);
  shape.forEach((size, mode) => {
    const f =
      op & 1
        ? randomMatrix(size, rows, complex, seed + 1)
        : randomMatrix(rows, size, complex, seed + 1);
    const after = sizeOf(shape.slice(mode + 1));
    const slab = size * after * (complex ? 2 : 1);
    const expected = Array.from({ length: sizeOf(shape.slice(0, mode)) }, (_, b) => [
      ...naiveProduct(f, op, matrix(size, after, complex, x.data.subarray(b * slab)), 0).data,
    ]);
    expectClose(
      modeProduct(x, mode, f, op, 0.5).data,
      expected.flat().map((value) => value / 2),
    );
  });
}

/** Too large for a naive product, so both sides are summed with random weights over the other modes. */
function checkLargeModeProduct(shape, rows) {
  const [before, size, after] = shape;
  const weights = normals(before * after, 3);
  const weighted = ({ data }, length) => {
    const sums = matrix(length, 1, false);
    for (let b = 0, at = 0; b < before; b++) {
      for (let i = 0; i < length; i++) {
        for (let a = 0; a < after; a++) sums.data[i] += weights[b * after + a] * data[at++];
      }
    }
    return sums;
  };
  const [x, f] = [randomTensor(shape, false, 1), randomMatrix(rows, size, false, 2)];
  expectClose(
    weighted(modeProduct(x, 1, f, 0), rows).data,
    naiveProduct(f, 0, weighted(x, size), 0).data,
  );
}

function checkMttkrp({ shape, rank, complex, use, seed }) {
  const x = randomTensor(shape, complex, seed);
  const data = new DenseData(x);
  const factors = randomFactors(shape, rank, complex, seed);
  const mttkrp = data.mttkrp(rank, use);
  const modes = shape.map((_, mode) => mode);
  const turns =
    x.size > 5000 ? [...modes, 0, 1] : [...modes, ...modes, ...modes.toReversed(), 0, 1, 0];
  turns.forEach((mode, turn) => {
    const actual = mttkrp.compute(mode, factors, matrix(shape[mode], rank, complex));
    expectClose(
      actual.data,
      naiveMttkrp(x, factors, mode).data.map((value) => value * data.scale),
    );
    const changed = turn > 2 * shape.length ? (seed + turn) % shape.length : mode;
    factors[changed].data.set(normals(factors[changed].data.length, seed + turn));
  });
  const scaled = x.data.map((value) => value * data.scale);
  const expected = distance(naiveCp(factors).data, scaled) * data.norm;
  expect(data.cpResidual(factors) / expected).toBeCloseTo(1, 12);
}

describe.each(native.instructionSets())('kernels on %s', (set) => {
  const original = native.instructionSet();
  beforeAll(() => native.useInstructionSet(set));
  afterAll(() => native.useInstructionSet(original));
  const op = whole(0, 3);

  it('multiplies matrices of any size and orientation', () => {
    const sizes = { m: whole(1, 40), n: whole(1, 45), k: whole(0, 20) };
    forAll(
      { ...sizes, opA: op, opB: op, complex: either, beta: among(0, 1, 0.5), seed: seeds },
      120,
      checkGemm,
    );
  });

  it.each([
    [170, 165, 17],
    [5, 3, 30000],
    [9000, 5, 9],
    [5, 9001, 9],
    [40, 35, 700],
    [3, 130, 600],
    [1001, 2, 75],
    [7, 1, 40001],
  ])('multiplies %i×%i over %i on three threads', (m, n, k) => {
    const drawn = { opA: op, opB: op, complex: either, beta: among(0, 1), seed: seeds };
    withThreads(3, () => forAll(drawn, 4, (rest) => checkGemm({ m, n, k, ...rest })));
  });

  it('multiplies a tensor by a matrix along any mode', () => {
    forAll(
      { shape: shapes(1, 4, 7), rows: whole(1, 20), op, complex: either, seed: seeds },
      40,
      checkModeProduct,
    );
    for (const complex of [false, true]) {
      withThreads(3, () =>
        checkModeProduct({ shape: [3, 37, 131, 5], rows: 3, op: 3, complex, seed: 1 }),
      );
    }
  });

  it('computes MTTKRPs and residuals as factors change in any order', () => {
    const use = among('cyclic', 'mixed');
    forAll(
      { shape: shapes(2, 6, 4), rank: whole(1, 35), complex: either, use, seed: seeds },
      25,
      checkMttkrp,
    );
  });

  it.each([
    [[41, 43, 47], false],
    [[3, 5, 2300], true],
    [[20, 130, 27], false],
    [[19, 7, 5, 6, 20], false],
  ])('streams a %j tensor on three threads', (shape, complex) =>
    withThreads(3, () => checkMttkrp({ shape, rank: 2, complex, use: 'cyclic', seed: 2 })),
  );

  it.each([
    [[2, 101, 1024], 37],
    [[1, 130, 512], 2],
    [[1, 67, 32768], 13],
    [[3, 45, 16001], 22],
    [[700, 90, 35], 5],
  ])('multiplies a large %j tensor by %i rows', (shape, rows) =>
    withThreads(3, () => checkLargeModeProduct(shape, rows)),
  );

  it.each([15, 21])('streams rows a power of two apart at rank %i', (rank) =>
    checkMttkrp({ shape: [67, 32, 32], rank, complex: false, use: 'cyclic', seed: 3 }),
  );

  it('sums and combines vectors of every length', () => {
    for (const length of [0, 1, 7, 8, 33, 4097, 200_003]) {
      const [x, y] = [normals(length, 1), normals(length, 2)];
      expect(native.dot(x, y)).toBeCloseTo(
        x.reduce((sum, value, i) => sum + value * y[i], 0),
        9,
      );
      const out = new Float64Array(length);
      native.combine(2, x, -3, y, out);
      expectClose(
        out,
        x.map((value, i) => 2 * value - 3 * y[i]),
      );
      expect(native.firstNonFinite(x)).toBe(-1);
      x[length - 1] = -Infinity;
      expect(native.firstNonFinite(x)).toBe(length - 1);
    }
  });
});
