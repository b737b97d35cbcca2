import { describe, expect, it, vi } from 'vitest';
import {
  cholesky,
  choleskySolve,
  generalEigen,
  hermitianEigen,
  qr,
  qrTriangle,
  singularValues,
  solveLinear,
  svd,
} from '../../lib/linalg/factorizations.js';
import { GramSolver } from '../../lib/linalg/gram-solver.js';
import { truncationRank } from '../../lib/linalg/truncation.js';
import { native } from '../../lib/native/addon.js';
import {
  ADJOINT,
  CONJUGATE,
  copyMatrix,
  diagonalOf,
  identity,
  matrix,
  matrixLike,
  PLAIN,
  scaleColumns,
  selectColumns,
} from '../../lib/tensor/matrix.js';
import { interleave } from '../../lib/tensor/vectors.js';
import { addEntry, entry, expectClose, naiveProduct, randomMatrix } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, whole } from '../support/properties.js';

const times = (a, b) => naiveProduct(a, PLAIN, b, PLAIN);
const gramOf = (a) => naiveProduct(a, ADJOINT, a, PLAIN);
const expectOrthonormal = (q) => expectClose(gramOf(q).data, identity(q.columns, q.complex).data);
const drawn = { m: whole(1, 45), n: whole(1, 45), complex: either, seed: seeds };

describe('factorisations', () => {
  it('QR has orthonormal columns and a non-negative diagonal', () => {
    forAll(drawn, 25, ({ m, n, complex, seed }) => {
      const a = randomMatrix(m, n, complex, seed);
      const { q, r } = qr(a);
      expectOrthonormal(q);
      expectClose(times(q, r).data, a.data);
      expect(Math.min(...diagonalOf(r))).toBeGreaterThan(0);
      expect(qrTriangle(a)).toEqual(r);
    });
  });

  it('the SVD reproduces the matrix', () => {
    forAll(drawn, 25, ({ m, n, complex, seed }) => {
      const a = randomMatrix(m, n, complex, seed);
      const { u, values, vh } = svd(a);
      expectOrthonormal(u);
      expectClose(times(scaleColumns(u, values), vh).data, a.data);
      expectClose(singularValues(a), values);
    });
  });

  it.each([false, true])('the SVD falls back to QR iteration (complex: %s)', (complex) => {
    const a = randomMatrix(9, 6, complex, 1);
    const real = native.svd;
    const spy = vi.spyOn(native, 'svd').mockImplementationOnce((...args) => !real(...args));
    const { u, values, vh } = svd(a);
    expect(spy.mock.calls.map((call) => call[4])).toEqual([0, 1]);
    spy.mockRestore();
    expectClose(times(scaleColumns(u, values), vh).data, randomMatrix(9, 6, complex, 1).data);
  });

  it('eigenvectors satisfy their equation', () => {
    forAll(drawn, 20, ({ n, complex, seed }) => {
      const a = randomMatrix(n, n, complex, seed);
      const hermitian = gramOf(a);
      const { values, vectors } = hermitianEigen(hermitian);
      expect([...values]).toEqual([...values].sort((x, y) => y - x));
      expectClose(times(hermitian, vectors).data, scaleColumns(vectors, values).data);

      const general = generalEigen(a);
      const diagonal = matrix(n, n, true);
      for (let i = 0; i < n; i++)
        addEntry(diagonal.data, true, i * (n + 1), entry(general.values, true, i));
      const asComplex = matrix(n, n, true, complex ? a.data : interleave(a.data));
      expectClose(times(asComplex, general.vectors).data, times(general.vectors, diagonal).data);
    });
  });

  it('LU, LDL and Cholesky solve systems', () => {
    forAll(drawn, 25, ({ m, n, complex, seed }) => {
      const a = randomMatrix(n, n, complex, seed);
      const b = randomMatrix(n, 1 + (m % 3), complex, seed + 1);
      const positive = gramOf(randomMatrix(2 * n, n, complex, seed));
      expectClose(times(a, solveLinear(a, b)).data, b.data, 1e-10);
      expectClose(times(positive, solveLinear(positive, b, true)).data, b.data);
      expectClose(times(positive, choleskySolve(cholesky(positive), copyMatrix(b))).data, b.data);
    });
  });

  it('reports singular and non-finite matrices', () => {
    const zero = matrix(3, 3, false);
    expect(cholesky(zero)).toBeUndefined();
    expect(solveLinear(zero, zero)).toBeUndefined();
    zero.data[4] = Number.NaN;
    expectError(() => svd(zero), 'ERR_NUMERICAL', /NaN/);
    expectError(() => hermitianEigen(zero), 'ERR_NUMERICAL', /NaN/);
  });

  it('solves normal equations, singular ones too', () => {
    forAll({ ...drawn, singular: either }, 25, ({ m, n, complex, seed, singular }) => {
      const columns = Array.from({ length: n }, (_, j) => (singular ? j >> 1 : j));
      const gram = gramOf(selectColumns(randomMatrix(2 * n, n, complex, seed), columns));
      const b = naiveProduct(randomMatrix(m, n, complex, seed + 1), PLAIN, gram, CONJUGATE);
      const x = new GramSolver(n, complex).factor(gram).solve(b, matrixLike(b));
      expectClose(naiveProduct(x, PLAIN, gram, CONJUGATE).data, b.data, 1e-11);
    });
  });

  it('truncates by dropped norm and by rank', () => {
    expect(truncationRank([9, 4, 3, 0], {})).toEqual({ rank: 3, dropped: 0 });
    expect(truncationRank([9, 4, 3, 0], { maxDropped: 5 })).toEqual({ rank: 1, dropped: 5 });
    expect(truncationRank([9, 4, 3, 0], { maxRank: 2 })).toEqual({ rank: 2, dropped: 3 });
  });
});
