import { describe, expect, it } from 'vitest';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { asMatrix, identity, matrix } from '../../lib/tensor/matrix.js';
import { asComplex, Tensor } from '../../lib/tensor/tensor.js';
import { TensorTrain } from '../../lib/tt/index.js';
import {
  addEntry,
  distance,
  entry,
  expectClose,
  forEachIndex,
  naiveProduct,
  randomTensor,
  sizeOf,
  times,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { naiveDense, someTrain } from './support.js';

const cases = { shape: shapes(1, 4, 4), rank: whole(1, 3), complex: either, seed: seeds };
const parts = (value) => (typeof value === 'number' ? [value, 0] : [value.re, value.im]);
const asPairs = (train) => asComplex(naiveDense(train)).data;

describe('arithmetic', () => {
  it('gives entries, norms, sums and inner products as the dense tensor does', () => {
    forAll(cases, 40, ({ shape, rank, complex, seed }) => {
      const [x, y] = [0, 1].map((i) => someTrain(shape, rank + i, complex, seed + i));
      const [a, b] = [x, y].map(naiveDense);
      expectClose(x.toDense().data, a.data);
      const index = shape.map((size) => seed % size);
      expectClose(parts(x.get(index)), parts(a.get(index)));
      expectClose([x.norm(), Math.exp(x.logNorm())], [a.norm(), a.norm()]);
      expectClose(parts(x.dot(y)), parts(a.dot(b)), 1e-10);
      const { log, sign } = x.logDot(y);
      expectClose(
        parts(sign).map((part) => part * Math.exp(log)),
        parts(a.dot(b)),
        1e-10,
      );
      expectClose(
        parts(x.sum()),
        parts(naiveDense(TensorTrain.ones(shape, x.dtype)).dot(a)),
        1e-10,
      );
    });
  });

  it('adds, scales and multiplies, also real with complex', () => {
    forAll({ ...cases, other: either }, 40, ({ shape, rank, complex, other, seed }) => {
      const [x, y] = [someTrain(shape, rank, complex, seed), someTrain(shape, 2, other, seed + 1)];
      const [a, b] = [x, y].map(asPairs);
      const pairwise = (f) =>
        Array.from({ length: a.length / 2 }, (_, i) =>
          f(entry(a, true, i), entry(b, true, i)),
        ).flat();
      expectClose(
        asPairs(x.add(y)),
        a.map((value, i) => value + b[i]),
      );
      expectClose(
        asPairs(x.subtract(y.scale(2))),
        a.map((value, i) => value - 2 * b[i]),
      );
      expectClose(
        asPairs(x.scale({ re: 2, im: -3 })),
        pairwise((p) => times(p, [2, -3])),
      );
      expectClose(asPairs(x.hadamard(y)), pairwise(times));
      expectClose(asPairs(x.hadamard(y, { maxError: 1e-13 })), pairwise(times));
      expectClose(
        asPairs(x.conjugate()),
        pairwise((p) => [p[0], -p[1]]),
      );
      expectClose(
        asPairs(x.real()),
        pairwise((p) => [p[0], 0]),
      );
      expectClose(
        asPairs(x.imaginary()),
        pairwise((p) => [p[1], 0]),
      );
      for (const options of [undefined, {}]) {
        const combined = TensorTrain.combine([{ re: 0, im: 1 }, -2], [x, y], options);
        expectClose(
          asPairs(combined),
          pairwise((p, q) => [-p[1] - 2 * q[0], p[0] - 2 * q[1]]),
        );
      }
      expectClose(asPairs(TensorTrain.stack([x, y])), [...a, ...b]);
      const outer = naiveProduct(
        matrix(a.length / 2, 1, true, a),
        0,
        matrix(1, b.length / 2, true, b),
        0,
      );
      expectClose(asComplex(x.kron(y).toDense()).data, outer.data);
    });
  });

  it.each([false, true])(
    'slices, sums over modes and applies matrices (complex: %s)',
    (complex) => {
      const x = someTrain([3, 4, 5, 2], 3, complex, 1);
      const dense = naiveDense(x);
      const sliced = x.slice([2, [1, 3], null, 0]);
      expect(sliced.shape).toEqual([2, 5]);
      forEachIndex([2, 5], ([j, k]) =>
        expectClose(parts(sliced.get([j, k])), parts(dense.get([2, j + 1, k, 0]))),
      );
      const sums = Tensor.zeros([4, 2], x.dtype);
      const m = randomTensor([2, 5], true, 3);
      const applied = Tensor.zeros([3, 4, 2, 2], 'complex128');
      forEachIndex(x.shape, ([i, j, k, l], offset) => {
        const value = entry(dense.data, complex, offset);
        addEntry(sums.data, complex, 2 * j + l, value);
        for (const row of [0, 1]) {
          addEntry(
            applied.data,
            true,
            ((i * 4 + j) * 2 + row) * 2 + l,
            times(entry(m.data, true, row * 5 + k), value),
          );
        }
      });
      expectClose(x.sum([0, 2]).toDense().data, sums.data);
      expectClose(x.modeProduct(2, m).toDense().data, applied.data);
    },
  );

  it('orthogonalises around any core', () => {
    forAll(cases, 30, ({ shape, rank, complex, seed }) => {
      const x = someTrain(shape, rank, complex, seed);
      const center = seed % shape.length;
      const y = x.orthogonalize(center);
      expectClose(y.toDense().data, x.toDense().data);
      for (const [k, core] of y.cores.entries()) {
        if (k === center) continue;
        const m = asMatrix(core, k < center ? 2 : 1);
        const gram = k < center ? naiveProduct(m, 3, m, 0) : naiveProduct(m, 0, m, 3);
        expectClose(gram.data, identity(gram.rows, complex).data);
      }
    });
  });

  it('copies the cores that it is given', () => {
    const core = Tensor.from([1, 2], [1, 2, 1]);
    const x = TensorTrain.fromCores([core]);
    core.data[0] = 5;
    x.toDense().data[1] = 7;
    expect([...x.toDense().data]).toEqual([1, 2]);
  });
});

/** Terms of rank 1 whose sizes fall by a factor of 3 each. */
function decaying(shape, terms, complex, seed) {
  const dtype = complex ? 'complex128' : 'float64';
  const trains = Array.from({ length: terms }, (_, i) =>
    TensorTrain.random(shape, { seed: seed + i, dtype }),
  );
  return TensorTrain.combine(
    trains.map((train, i) => 3 ** -i / train.norm()),
    trains,
  );
}

describe('rounding and the TT-SVD', () => {
  const methods = among('svd', 'randomized', 'fit', 'dense');
  const compress = (x, method, options) =>
    method === 'dense'
      ? TensorTrain.fromDense(x.toDense(), options)
      : x.round({ ...options, method });

  it('finds the true ranks of a sum with itself', () => {
    forAll(
      { ...cases, shape: shapes(1, 5, 5), method: methods },
      60,
      ({ shape, rank, complex, seed, method }) => {
        const x = TensorTrain.random(shape, {
          rank,
          seed,
          dtype: complex ? 'complex128' : 'float64',
        });
        const rounded = compress(x.add(x), method, { maxError: 1e-12 });
        expect(rounded.ranks).toEqual(x.ranks);
        expectClose(rounded.toDense().data, x.scale(2).toDense().data);
      },
    );
  });

  it('meets maxError, and does as well at maxRank as the singular values promise', () => {
    forAll(
      { complex: either, seed: seeds, method: methods, digits: whole(1, 12) },
      24,
      ({ complex, seed, method, digits }) => {
        const x = decaying([6, 7, 5, 8], 32, complex, seed);
        const dense = x.toDense();
        const rounded = compress(x, method, { maxError: 10 ** -digits });
        expectClose(rounded.toDense().data, dense.data, 10 ** -digits);
        expect(rounded.ranks[2]).toBeLessThanOrEqual(2.1 * digits + 4);
        const capped = compress(x, method, { maxRank: 4 });
        expect(capped.ranks).toEqual([1, 4, 4, 4, 1]);
        const tails = [1, 2, 3].flatMap((modes) => [
          ...singularValues(asMatrix(dense, modes)).slice(4),
        ]);
        expectClose(
          capped.toDense().data,
          dense.data,
          (1.01 * Math.hypot(...tails)) / dense.norm(),
        );
      },
    );
  });

  it('meets a coarse maxError also where terms cancel or differ in scale', () => {
    forAll(
      { complex: either, seed: seeds, lost: whole(0, 9), digits: whole(2, 6) },
      20,
      ({ complex, seed, lost, digits }) => {
        const x = decaying([6, 7, 5, 8], 16, complex, seed);
        const large = someTrain(x.shape, 2, complex, seed);
        const mask = large.scale(10 ** lost / large.norm());
        const hidden = x
          .scale(1e-30)
          .add(mask.scale(1e-30))
          .subtract(mask.orthogonalize().scale(1e-30));
        const rounded = hidden.round({ maxError: 10 ** -digits }).scale(1e30);
        expectClose(rounded.toDense().data, x.toDense().data, 10 ** -digits + 10 ** (lost - 14));
        expect(rounded.ranks[2]).toBeLessThanOrEqual(2.1 * digits + 4);
      },
    );
  });

  it('compresses full tensors of any shape exactly', () => {
    for (const shape of [[7], [2, 300], [300, 2], [1, 1, 5, 1], Array(11).fill(2), [3, 40, 2, 9]]) {
      const x = randomTensor(shape, shape.length % 2 === 0, 4);
      expectClose(TensorTrain.fromDense(x).toDense().data, x.data);
    }
  });

  it('gives ranks 1, 2, 1 for a 2 × 2 matrix', () => {
    const x = TensorTrain.fromDense(
      Tensor.from([
        [1, 3],
        [2, 4],
      ]),
      { maxError: 1e-12 },
    );
    expect(x.ranks).toEqual([1, 2, 1]);
    expectClose(x.toDense().data, [1, 3, 2, 4]);
  });

  it.each(['svd', 'randomized', 'fit', 'dense'])(
    'keeps zero at zero, and ignores the scale (%s)',
    (method) => {
      const x = decaying([5, 6, 7, 8, 4], 8, false, 2);
      const zero = compress(x.scale(0), method, { maxError: 1e-8 });
      expect([zero.norm(), zero.logNorm(), ...zero.ranks]).toEqual([
        0,
        -Infinity,
        1,
        1,
        1,
        1,
        1,
        1,
      ]);
      const expected = compress(x, method, { maxError: 1e-2 });
      for (const factor of [1e-290, 1e-150, 1e150, 1e290]) {
        const [first, ...rest] = x.cores;
        const scaled = TensorTrain.fromCores([
          Tensor.from(
            first.data.map((v) => v * factor),
            first.shape,
          ),
          ...rest,
        ]);
        const rounded = compress(scaled, method, { maxError: 1e-2 });
        expect(rounded.ranks).toEqual(expected.ranks);
        expectClose(rounded.scale(1 / factor).toDense().data, expected.toDense().data, 1e-10);
      }
    },
  );

  it('does not keep the rounding error of a cancellation', () => {
    const x = someTrain([6, 5, 6, 5], 4, false, 3);
    const difference = x.subtract(x).round({ maxError: 1e-8 });
    expect(difference.norm()).toBeLessThan(1e-14 * x.norm());
    const small = TensorTrain.ones(x.shape).scale(1e-8);
    const left = x.add(small).subtract(x).round();
    expect(Math.max(...left.ranks)).toBeLessThanOrEqual(2);
    expect(distance(left.toDense().data, small.toDense().data)).toBeLessThan(1e-5);
  });
});

describe('trains beyond the range of doubles', () => {
  const long = TensorTrain.rankOne(Array(2000).fill(Tensor.from([2, 0])));

  it('has logarithmic norms and inner products', () => {
    expect(long.norm()).toBe(Infinity);
    expect(long.logNorm()).toBeCloseTo(2000 * Math.LN2, 9);
    const { log, sign } = long.logDot(long.scale(-1));
    expect(sign).toBe(-1);
    expect(log).toBeCloseTo(4000 * Math.LN2, 9);
    expect(long.logDot(long.scale(0))).toEqual({ log: -Infinity, sign: 0 });
  });

  it('rounds them', () => {
    const rounded = long.add(long).round({ maxError: 1e-10 });
    expect(Math.max(...rounded.ranks)).toBe(1);
    expect(rounded.logNorm()).toBeCloseTo(2001 * Math.LN2, 8);
    expect(rounded.add(long).logNorm()).toBeCloseTo(2000 * Math.LN2 + Math.log(3), 8);
    expectError(() => long.orthogonalize(), 'ERR_TOO_LARGE', /exp\(1386/);
  });

  it('survives an overflow on the way to an ordinary result', () => {
    const x = long.kron(TensorTrain.rankOne(Array(2000).fill(Tensor.from([0.5, 0]))));
    const zeros = Array(4000).fill(0);
    expectClose([x.norm(), x.get(zeros), x.sum(), x.dot(x)], [1, 1, 1, 1]);
    expectClose(x.slice(zeros.with(3999, null)).toDense().data, [1, 0]);
  });
});

describe('bad input', () => {
  const x = TensorTrain.ones([2, 3, 4]);
  const cores = (...list) => TensorTrain.fromCores(list.map((shape) => Tensor.zeros(shape)));

  it('names the core', () => {
    expectError(
      () => cores([1, 2, 3], [2, 2, 1]),
      'ERR_SHAPE_MISMATCH',
      /Core 1 has left rank 2.*core 0 has right rank 3/,
    );
    expectError(() => cores([2, 2, 1]), 'ERR_SHAPE_MISMATCH', /Core 0 has left rank 2/);
    expectError(() => cores([1, 2, 2]), 'ERR_SHAPE_MISMATCH', /Core 0 has right rank 2/);
    expectError(() => cores([1, 2, 1], [1, 2]), 'ERR_SHAPE_MISMATCH', /Core 1 must have the shape/);
    expectError(() => cores(), 'ERR_INVALID_ARGUMENT', /at least one/);
    expectError(
      () => TensorTrain.fromCores([Tensor.from([1, Number.NaN], [1, 2, 1])]),
      'ERR_NON_FINITE',
      /Core 0 has NaN/,
    );
    for (const name of ['add', 'subtract', 'dot', 'hadamard']) {
      expectError(
        () => x[name](TensorTrain.ones([2, 5, 4])),
        'ERR_SHAPE_MISMATCH',
        /core 1 has size 3.*5/,
      );
      expectError(
        () => x[name](TensorTrain.ones([2, 3])),
        'ERR_SHAPE_MISMATCH',
        /core 2 has no partner/,
      );
      expectError(() => x[name](3), 'ERR_INVALID_ARGUMENT', /TensorTrain/);
    }
    expectError(() => x.slice([0, 3, null]), 'ERR_INVALID_ARGUMENT', /mode 1 .* 0 to 3/);
    expectError(() => x.slice([0, 0, 0]), 'ERR_INVALID_ARGUMENT', /use get/);
  });

  it('refuses a huge dense tensor with its size', () => {
    expectError(
      () => TensorTrain.ones(Array(16).fill(64)).toDense(),
      'ERR_TOO_LARGE',
      /7\.92e\+28 entries.*6\.3e\+29 bytes/,
    );
    expectError(
      () => TensorTrain.ones(Array(2000).fill(2)).toDense(),
      'ERR_TOO_LARGE',
      /1e\+602 entries/,
    );
  });

  it('refuses bad options and entries', () => {
    expectError(() => x.round({ maxErorr: 1 }), 'ERR_UNKNOWN_OPTION', /maxError/);
    expectError(() => x.round({ maxRank: 0 }), 'ERR_INVALID_OPTION', /maxRank/);
    expectError(() => x.scale(Number.NaN), 'ERR_INVALID_OPTION', /finite/);
    for (const shape of [[5], [3, 3], [40, 10, 4]]) {
      for (const bad of [Number.NaN, Infinity]) {
        const dense = randomTensor(shape, false, 1);
        dense.data[sizeOf(shape) - 1] = bad;
        expectError(
          () => TensorTrain.fromDense(dense),
          'ERR_NON_FINITE',
          new RegExp(shape.map((n) => n - 1).join(', ')),
        );
      }
    }
  });
});
