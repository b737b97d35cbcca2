// What must hold for every method, on dense and on sparse data.
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { Tensor } from '../../lib/index.js';
import { cross, TensorTrain } from '../../lib/tt/index.js';
import { naiveCp, normals, randomFactors, randomTensor } from '../support/arrays.js';
import { rounds } from '../support/fuzz.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { observedError, toSparse } from '../support/sparse.js';
import { SOLVERS } from './solvers.js';

const mapped = (x, change) => Tensor.wrap(x.data.map(change), x.shape, x.isComplex);
const units = among(1, 1e-150, 1e150);

/** Entry `at` of each kind of awkward data, given a normal number. */
const KINDS = {
  noise: (value) => value,
  zero: () => 0,
  constant: () => 3,
  spike: (_, at) => (at === 0 ? 1 : 0),
  scattered: (value) => (value > 0.8 ? value : 0),
  graded: (value, at) => value * 0.01 ** (at % 9),
};
const kinds = among(...Object.keys(KINDS));

/** Positive, nearly of rank 2, with components that are easy to tell apart and some entries 0. */
function planted() {
  const factors = randomFactors([6, 5, 7], 2, false, 1);
  for (const { data } of factors)
    data.set(data.map((value, at) => ([1, 2, 8, 9].includes(at) ? 0 : 1 + Math.abs(value))));
  const noise = normals(210, 2);
  return mapped(naiveCp(factors), (value, at) => value * (1 + 0.01 * noise[at]));
}

describe.each(SOLVERS)('$name', ({ fit, realOnly, gaps, needsUniqueness, leastOrder = 2 }) => {
  /** Fits unit · x, and checks the reported error against the model's own entries. */
  function errorOf(x, rank, { unit = 1, sparse = false, ...options } = {}) {
    const given = mapped(x, (value) => unit * value);
    const before = given.data.slice();
    const result = fit(sparse ? toSparse(given) : given, rank, { threads: 1, ...options });
    const model = mapped(result.model.toDense(), (value) => value / unit);
    const direct = x.data.some(Boolean) ? observedError(x, model) : model.norm();
    expect(Math.abs(result.relativeError - direct)).toBeLessThan(1e-10 * Math.max(1, direct));
    expect(Buffer.from(given.data.buffer).equals(Buffer.from(before.buffer))).toBe(true);
    return result.relativeError;
  }
  const holed = (x) =>
    gaps && x.size > 8 ? mapped(x, (value, at) => (at >> 1 === 3 ? Number.NaN : value)) : x;
  const x = holed(planted());

  it('reports the true error on awkward data, however early it stops', () => {
    const data = { shape: shapes(leastOrder, 4, 4), kind: kinds, complex: either, seed: seeds };
    const run = {
      rank: whole(1, 3),
      maxIterations: among(0, 1, 4, 15),
      unit: units,
      sparse: either,
    };
    forAll({ ...data, ...run }, rounds(20), ({ shape, kind, complex, rank, ...options }) => {
      const noise = randomTensor(shape, complex && !realOnly, options.seed);
      const unique = shape.filter((size) => size >= rank).length >= 3;
      errorOf(holed(mapped(noise, KINDS[kind])), needsUniqueness && !unique ? 1 : rank, options);
    });
  });

  it('takes the same steps when the data are scaled by a power of two', () => {
    for (const sparse of [false, true]) {
      const options = { sparse, maxIterations: 2 };
      const expected = errorOf(x, 2, options);
      for (const unit of [2 ** -500, 2 ** 500])
        expect(errorOf(x, 2, { ...options, unit })).toBeCloseTo(expected, 12);
    }
  });

  it('finds the same fit at any scale, with permuted modes, and with modes of size 1', () => {
    const expected = errorOf(x, 2);
    const variants = [
      ...[1e-150, 1e150].flatMap((unit) => [false, true].map((sparse) => [x, { unit, sparse }])),
      [x.permute([2, 0, 1]), { blockModes: [1, 2] }],
      [x.permute([1, 2, 0]), { blockModes: [0, 2], sparse: true }],
      [x.reshape([1, 6, 5, 1, 7]), { blockModes: [1, 2] }],
      [x.reshape([6, 1, 5, 7, 1]), { blockModes: [0, 2], sparse: true }],
    ];
    for (const [y, options] of variants) expect(errorOf(y, 2, options)).toBeCloseTo(expected, 7);
  });

  it.each(['zero', 'constant'])('fits %s data exactly, at a rank too high as well', (kind) => {
    const flat = holed(mapped(Tensor.zeros([4, 3, 5]), KINDS[kind]));
    expect(errorOf(flat, 1, { unit: 1e150, sparse: true })).toBeLessThan(1e-10);
    expect(errorOf(flat, 2, { unit: 1e-150 })).toBeLessThan(1e-8);
  });
});

describe('trains', () => {
  const data = { shape: shapes(1, 5, 4), kind: kinds, seed: seeds, unit: units };

  function expectWithin(train, x, unit, bound) {
    const model = mapped(train.toDense(), (value) => value / unit);
    expect(x.data.some(Boolean) ? observedError(x, model) : model.norm()).toBeLessThanOrEqual(
      bound,
    );
    expect(train.norm() / unit).toBeCloseTo(model.norm(), 10);
  }

  it('keep within maxError, in any order of the modes', () => {
    const drawn = { ...data, complex: either, maxError: among(1e-12, 1e-3, 0.4) };
    forAll(drawn, rounds(150), ({ shape, kind, complex, seed, unit, maxError }) => {
      const random = new Random(seed);
      const order = shape.reduce((list, _, k) => list.toSpliced(random.below(k + 1), 0, k), []);
      const x = mapped(randomTensor(shape, complex, seed), KINDS[kind]).permute(order);
      const scaled = mapped(x, (value) => unit * value);
      const train = TensorTrain.fromDense(scaled, { maxError });
      const exact = TensorTrain.fromDense(scaled, { maxError: 1e-14 });
      expectWithin(train, x, unit, maxError);
      expectWithin(exact.add(exact).round({ maxError }), x, 2 * unit, maxError + 1e-14);
      if (kind === 'zero' || kind === 'constant') expect(Math.max(...train.ranks)).toBe(1);
    });
  });

  it('come from samples at any scale', () => {
    const drawn = { ...data, kind: among('noise', 'zero', 'constant') };
    forAll(drawn, rounds(30), ({ shape, kind, seed, unit }) => {
      const x = mapped(randomTensor(shape, false, seed), KINDS[kind]);
      const { train } = cross((index) => unit * x.get(index), shape, { tolerance: 1e-10, seed });
      expectWithin(train, x, unit, 1e-10);
    });
  });
});
