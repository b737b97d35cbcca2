import { describe, expect, it } from 'vitest';
import { einsum, Tensor } from '../../lib/index.js';
import { withThreads } from '../../lib/native/threads.js';
import { parseEquation } from '../../lib/tensor/einsum-equation.js';
import { planContraction } from '../../lib/tensor/einsum-order.js';
import { offsetOf } from '../../lib/tensor/shape.js';
import { planCyclicRoots } from '../../lib/tensor/tree-plan.js';
import {
  addEntry,
  entry,
  expectClose,
  forEachIndex,
  normals,
  randomTensor,
  sizeOf,
  times,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, shapes } from '../support/properties.js';

describe('Tensor', () => {
  it('shares a Float64Array and converts anything else', () => {
    const values = Float64Array.of(1, 3, 2, 4);
    expect(Tensor.from(values, [2, 2]).data).toBe(values);
    for (const given of [
      [
        [1, 3],
        [2, 4],
      ],
      [Int8Array.of(1, 3), BigInt64Array.of(2n, 4n)],
    ]) {
      expect(Tensor.from(given)).toEqual(Tensor.from(values, [2, 2]));
    }
  });

  it('gives entries, norms and inner products', () => {
    const z = Tensor.complex([1, 2, 3, 4], [2]);
    expect(z.get([1])).toEqual({ re: 3, im: 4 });
    expect(z.dot(Tensor.complex([0, 1, 1, 0], [2]))).toEqual({ re: 5, im: -3 });
    for (const scale of [1, 1e-200, 1e200])
      expect(Tensor.from([3 * scale, 4 * scale]).norm() / scale).toBeCloseTo(5, 14);
    expect(Tensor.from(new Float64Array(9000).fill(1e200)).norm() / 1e200).toBeCloseTo(
      Math.sqrt(9000),
      12,
    );
  });

  it('refuses what does not fit', () => {
    expectError(
      () => Tensor.from([1, 2, 3], [2, 2]),
      'ERR_SHAPE_MISMATCH',
      /2×2 needs 4 numbers, but got 3/,
    );
    expectError(() => Tensor.from([[1, 2], [3]]), 'ERR_SHAPE_MISMATCH', /ragged.*\[1\]/);
    expectError(
      () =>
        Tensor.from([
          [1, 2],
          [3, '4'],
        ]),
      'ERR_INVALID_ARGUMENT',
      /\[1, 1\]/,
    );
    expectError(() => Tensor.from([1], [0.5, 2]), 'ERR_INVALID_OPTION', /shape\[0\]/);
    expectError(() => Tensor.zeros([1e6, 1e6]), 'ERR_TOO_LARGE', /8 TB/);
    expectError(() => Tensor.from([1, 2]).get([-1]), 'ERR_INVALID_ARGUMENT', /not inside/);
    expectError(() => Tensor.from([[1, 2]]).permute([0, 0]), 'ERR_INVALID_ARGUMENT', /once/);
  });

  it('permutes modes', () => {
    const check = ({ shape, complex, seed }) => {
      const keys = normals(shape.length, seed);
      const order = shape.map((_, mode) => mode).sort((a, b) => keys[a] - keys[b]);
      const x = randomTensor(shape, complex, seed);
      const y = x.permute(order);
      const expected = new Float64Array(x.data.length);
      forEachIndex(shape, (index, at) => {
        addEntry(
          expected,
          complex,
          offsetOf(
            order.map((mode) => index[mode]),
            y.shape,
          ),
          entry(x.data, complex, at),
        );
      });
      expectClose(y.data, expected, 0);
    };
    forAll({ shape: shapes(0, 5, 6), complex: either, seed: seeds }, 60, check);
    withThreads(3, () =>
      forAll({ complex: either, seed: seeds }, 6, (drawn) =>
        check({ shape: [3, 141, 133], ...drawn }),
      ),
    );
  });
});

describe('einsum', () => {
  const SIZES = { a: 2, b: 3, c: 4, d: 1, e: 5, z: 0 };
  const shapeOf = (letters) => [...letters].map((letter) => SIZES[letter]);

  it.each([
    'ab,bc->ac',
    'ba,cb->ca',
    'abc,be,ce->ae',
    'abc,abc->',
    'ab,ab->ba',
    'aa->',
    'aba->ab',
    'abc->ca',
    'a,b,c->cab',
    'abc,ace->aeb',
    'ab,cd->',
    ',ab->ab',
    'abb,bce,ed,da->c',
    'az,zb->ab',
    'ab,bc,ce,ea,ab,bc,ce,ea,ad,db,c->ae',
  ])('computes %s as the plain sum', (equation) => {
    const [left, output] = equation.split('->');
    const inputs = left.split(',');
    const letters = [...new Set(inputs.join(''))];
    for (const complex of [false, true]) {
      const operands = inputs.map((term, i) => randomTensor(shapeOf(term), complex && i !== 1, i));
      const expected = new Float64Array(sizeOf(shapeOf(output)) * (complex ? 2 : 1));
      forEachIndex(shapeOf(letters), (index) => {
        const at = (term) =>
          offsetOf(
            [...term].map((letter) => index[letters.indexOf(letter)]),
            shapeOf(term),
          );
        addEntry(
          expected,
          complex,
          at(output),
          operands.map((x, i) => entry(x.data, x.isComplex, at(inputs[i]))).reduce(times),
        );
      });
      const result = einsum(equation, ...operands);
      expect(result.shape).toEqual(shapeOf(output));
      expectClose(result.data, expected);
    }
  });

  it('keeps the letters that occur once, sorted, when no result is named', () => {
    const x = randomTensor([2, 3], false, 1);
    expect(einsum('ba', x)).toEqual(x.permute([1, 0]));
    expect(einsum('ab', x).data).not.toBe(x.data);
  });

  it('applies a chain of matrices to the vector first', () => {
    const plan = planContraction(parseEquation('ab,bc,c->a', [[50, 50], [50, 50], [50]]));
    expect(plan.parts).toEqual([0, { parts: [1, 2], kept: ['b'] }]);
  });

  it('refuses bad equations', () => {
    const x = Tensor.zeros([2, 3]);
    expectError(() => einsum('ab,ab', x), 'ERR_INVALID_ARGUMENT', /2 operands, but 1/);
    expectError(() => einsum('ab,bc', x, x), 'ERR_SHAPE_MISMATCH', /'b' has size 3/);
    expectError(() => einsum('ab->c', x), 'ERR_INVALID_ARGUMENT', /'c'/);
    expectError(() => einsum('a...', x), 'ERR_INVALID_ARGUMENT', /letters/);
    const long = Tensor.zeros([1e5]);
    expectError(() => einsum('a,b,c', long, long, long), 'ERR_TOO_LARGE', /100000×100000×100000/);
  });
});

it('carries partial products into the next sweep where that saves a pass', () => {
  expect(planCyclicRoots([300, 300, 300], 16)).toEqual([
    [0, 1],
    [1, 2],
    [2, 0],
  ]);
});
