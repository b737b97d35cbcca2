import { expect, it } from 'vitest';
import { asMatrix, identity, matrix } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { TensorTrain, TTOperator } from '../../lib/tt/index.js';
import {
  addEntry,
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
import { denseApply, denseMatrix, someOperator, someTrain, tridiagonal } from './support.js';

function kron(a, b) {
  const out = matrix(a.rows * b.rows, a.columns * b.columns, a.complex);
  forEachIndex([a.rows, b.rows, a.columns, b.columns], ([i, k, j, l], offset) => {
    const value = times(
      entry(a.data, a.complex, i * a.columns + j),
      entry(b.data, a.complex, k * b.columns + l),
    );
    addEntry(out.data, a.complex, offset, value);
  });
  return out;
}

it.each([false, true])('builds Kronecker products and sums (complex: %s)', (complex) => {
  const factors = [
    [2, 3],
    [4, 1],
    [3, 2],
  ].map((shape, k) => randomTensor(shape, complex, k));
  expectClose(
    TTOperator.kronecker(factors).toDense().data,
    factors.map((f) => asMatrix(f)).reduce(kron).data,
  );
  const nested = someOperator([2, 2, 2], [2, 2, 2], 2, complex, 1);
  const square = randomTensor([3, 3], complex, 5);
  for (const terms of [
    [square],
    [nested],
    [square, square, square, square],
    [nested, square],
    [square, nested, square],
    [square, nested],
  ]) {
    const dense = terms.map((term) => (term === nested ? denseMatrix(term) : asMatrix(term)));
    const each = dense.map(
      (_, k) => dense.map((m, i) => (i === k ? m : identity(m.rows, complex))).reduce(kron).data,
    );
    const expected = each[0].map((_, at) => each.reduce((total, data) => total + data[at], 0));
    expectClose(TTOperator.kroneckerSum(terms).toDense().data, expected);
  }
  expect(TTOperator.kroneckerSum([square, square, square]).ranks).toEqual([1, 2, 2, 1]);
});

it('multiplies, transposes and adds as matrices do', () => {
  const cases = {
    rows: shapes(1, 3, 4),
    rank: whole(1, 3),
    complex: either,
    seed: seeds,
    method: among('svd', 'randomized', 'fit'),
  };
  forAll(cases, 40, ({ rows, rank, complex, seed, method }) => {
    const columns = rows.map((_, k) => 1 + ((seed + k) % 4));
    const [a, b] = [
      someOperator(rows, columns, rank, complex, seed),
      someOperator(columns, rows, 2, complex, seed + 1),
    ];
    const x = someTrain(columns, 2, complex, seed);
    const [m, n] = [a, b].map(denseMatrix);
    expectClose(a.apply(x).toDense().data, denseApply(a, x));
    expectClose(a.apply(x, { maxError: 1e-13, method }).toDense().data, denseApply(a, x));
    const ab = a.multiply(b);
    expectClose(ab.toDense().data, naiveProduct(m, 0, n, 0).data);
    const same = identity(m.rows, complex);
    expectClose(a.transpose().toDense().data, naiveProduct(m, 1, same, 0).data);
    expectClose(a.adjoint().toDense().data, naiveProduct(m, 3, same, 0).data);
    expectClose(
      a.add(a.scale(3)).subtract(a).round().toDense().data,
      m.data.map((v) => 3 * v),
    );
    expectClose(a.kron(b).toDense().data, kron(m, n).data);
    expectClose(TTOperator.fromDense(a.toDense(), rows, columns).toDense().data, m.data);
    expectClose([a.norm()], [a.toDense().norm()]);
    const diagonal = Array.from({ length: m.rows }, (_, i) =>
      entry(ab.toDense().data, complex, i * (m.rows + 1)).slice(0, complex ? 2 : 1),
    );
    expectClose(ab.diagonal().toDense().data, diagonal.flat());
    expectClose(
      TTOperator.diagonal(ab.diagonal()).toDense().data,
      ab.hadamard(TTOperator.identity(rows)).toDense().data,
    );
    const corner = a.get(
      rows.map((size) => size - 1),
      columns.map(() => 0),
    );
    expectClose(
      complex ? [corner.re, corner.im] : [corner, 0],
      entry(m.data, complex, (m.rows - 1) * m.columns),
    );
  });
});

it('applies cores with zero, identity, banded and dense blocks, at every vector width', () => {
  forAll(
    { rank: whole(1, 40), complex: either, seed: seeds, full: either },
    25,
    ({ rank, complex, seed, full }) => {
      const shape = [14, 13, 3];
      const terms = [
        randomTensor([14, 14], complex, seed),
        tridiagonal(13, 1, -3, 2),
        randomTensor([3, 3], complex, 1),
      ];
      const a = full
        ? someOperator(shape, shape, 4, complex, seed)
        : TTOperator.kroneckerSum(terms);
      const x = someTrain(shape, rank, complex, seed);
      expectClose(a.apply(x, {}).toDense().data, a.apply(x).toDense().data);
    },
  );
});

it('takes a trace', () => {
  expect(TTOperator.identity([3, 4, 5]).trace()).toBe(sizeOf([3, 4, 5]));
});

it('names the core that does not fit', () => {
  const a = someOperator([2, 3], [2, 4], 2, false, 1);
  expectError(
    () => a.apply(TensorTrain.ones([2, 3])),
    'ERR_SHAPE_MISMATCH',
    /core 1 has size 4.*3/,
  );
  expectError(() => a.multiply(a), 'ERR_SHAPE_MISMATCH', /core 1/);
  expectError(() => a.add(a.transpose()), 'ERR_SHAPE_MISMATCH', /core 1/);
  expectError(() => a.trace(), 'ERR_SHAPE_MISMATCH', /core 1 has 3 rows and 4 columns/);
  expectError(
    () => TTOperator.kroneckerSum([Tensor.zeros([2, 2]), Tensor.zeros([2, 3])]),
    'ERR_SHAPE_MISMATCH',
    /core 1/,
  );
  expectError(
    () => TTOperator.fromCores([Tensor.zeros([1, 2, 1])]),
    'ERR_SHAPE_MISMATCH',
    /Core 0/,
  );
  expectError(() => TTOperator.identity(Array(16).fill(64)).toDense(), 'ERR_TOO_LARGE', /entries/);
});
