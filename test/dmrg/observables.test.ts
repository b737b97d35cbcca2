import { describe, expect, it } from 'vitest';
import { bonds, dmrg, hamiltonian, models, sites } from '../../lib/dmrg/index.js';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { asMatrix, multiply, PLAIN } from '../../lib/tensor/matrix.js';
import { entry, expectClose } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { denseExpectation, denseOperator, KINDS, randomTerms } from './dense.js';

const freeFermions = (count) =>
  hamiltonian(
    sites.fermion(count),
    bonds.chain(count).flatMap(([i, j]) => [
      [-1, 'Cdag', i, 'C', j],
      [-1, 'Cdag', j, 'C', i],
    ]),
  );

it('carries the sign string of fermions', () => {
  const { energy, state } = dmrg(freeFermions(4), { sector: { N: 2 } });
  expect(energy).toBeCloseTo(-Math.sqrt(5), 12);
  expect(state.correlation('Cdag', 'C').get([0, 3])).toBeCloseTo(-1 / (2 * Math.sqrt(5)), 10);
  expectError(
    () => state.correlation('Cdag', 'N'),
    'ERR_INVALID_ARGUMENT',
    /odd number of fermion/,
  );
  expectError(() => state.expect('C'), 'ERR_INVALID_ARGUMENT', /odd number of fermion/);
});

it('gives the correlation matrix of filled standing waves', () => {
  const n = 20;
  const wave = (k, i) => Math.sqrt(2 / (n + 1)) * Math.sin((Math.PI * k * (i + 1)) / (n + 1));
  const exact = Array.from({ length: n * n }, (_, at) =>
    [1, 2, 3].reduce((total, k) => total + wave(k, Math.floor(at / n)) * wave(k, at % n), 0),
  );
  const { state } = dmrg(freeFermions(n), { sector: { N: 3 }, threads: 1 });
  expectClose(state.correlation('Cdag', 'C').data, exact, 1e-6);
});

describe.each([
  ['electron', true, true, 'N', 'Cup', 'Cdagup'],
  ['electron', false, false, 'Sy', 'Cdn', 'Cup'],
  ['spin 1', false, true, 'Sz', 'Sy', 'Sy'],
  ['spin 1', false, false, 'Sx', 'Sx', 'Sy'],
  ['spin 1', true, false, 'Sy', 'S+', 'Sz'],
])(
  'a truncated %s state (complex %s, sector %s) agrees with its dense vector',
  (name, complex, conserving, local, a, b) => {
    const { lattice, sector } = KINDS[name];
    const terms = randomTerms(KINDS[name], { seed: 5, count: 30, complex, conserving });
    const h = hamiltonian(lattice, terms);
    const solve = (options) =>
      dmrg(h, {
        sector: conserving ? sector : undefined,
        maxBond: 2,
        maxIterations: 2,
        ...options,
      });
    const { state } = solve();
    const dense = (sum) => denseExpectation(state, denseOperator(lattice, sum));
    const matrix = denseOperator(lattice, terms);

    it('in the energy returned, by every method', () => {
      for (const method of ['auto', 'two-site', 'single-site', 'center-matrix']) {
        const result = solve({ method, states: 2 });
        expect(Math.max(...result.state.bondDimensions)).toBeLessThanOrEqual(2);
        expect(result.state.toDense().norm()).toBeCloseTo(1, 13);
        expectClose(
          result.energies,
          result.states.map((found) => denseExpectation(found, matrix)[0]),
        );
      }
    });

    it('in local values, correlations and any sum of terms', () => {
      state.expect(local).forEach((value, i) => {
        expect(value).toBeCloseTo(dense([[1, local, i]])[0], 12);
      });
      const { data, isComplex } = state.correlation(a, b);
      const pairs = lattice.flatMap((_, i) => lattice.map((_, j) => [1, a, i, b, j]));
      expectClose(
        pairs.flatMap((_, at) => entry(data, isComplex, at)),
        pairs.flatMap((term) => dense([term])),
      );
      const chosen = state.correlation(a, b, [2, 0]);
      expectClose(
        entry(chosen.data, isComplex, 1),
        entry(data, isComplex, 2 * lattice.length),
        1e-10,
      );
      const lopsided = terms.filter((_, k) => k % 2 === 0);
      expectClose(Object.values(state.measure(lopsided)), dense(lopsided));
    });

    it('in variance and entropy', () => {
      const squared = denseExpectation(state, multiply(matrix, PLAIN, matrix, PLAIN))[0];
      expect(state.variance(h)).toBeGreaterThan(1e-3);
      expect(state.variance(h)).toBeCloseTo(squared - denseExpectation(state, matrix)[0] ** 2, 10);
      const schmidt = (bond) => [...singularValues(asMatrix(state.toDense(), bond + 1))];
      const entropy = (values) =>
        values.reduce((total, s) => (s > 0 ? total - s * s * Math.log(s * s) : total), 0);
      expectClose(
        state.entropy(),
        lattice.slice(1).map((_, bond) => entropy(schmidt(bond))),
        1e-10,
      );
      expectClose(state.schmidtValues(1), schmidt(1).slice(0, 2));
    });

    it('in overlaps', () => {
      const other = solve({ seed: 9, maxBond: 3 }).state;
      const expected = state.toDense().dot(other.toDense());
      expectClose(
        Object.values(state.overlap(other)),
        typeof expected === 'number' ? [expected, 0] : Object.values(expected),
      );
    });
  },
);

it('returns orthogonal eigenstates', () => {
  const h = models.heisenberg(bonds.ring(6));
  const { states } = dmrg(h, { states: 4 });
  for (const [k, state] of states.entries()) {
    expect(state.variance(h)).toBeLessThan(1e-12);
    for (const lower of states.slice(0, k))
      expect(Math.abs(lower.overlap(state).re)).toBeLessThan(1e-7);
  }
});

it('never drops the imaginary part of a local value', () => {
  const { state } = dmrg(hamiltonian(sites.spin(1), [[1, 'Sy', 0]]));
  expectError(
    () => state.expect('S+'),
    'ERR_INVALID_ARGUMENT',
    /complex expectation value.*measure/,
  );
  expect(state.measure([[1, 'S+', 0]]).im).toBeCloseTo(-0.5, 12);
  expectError(() => state.expect('N'), 'ERR_INVALID_ARGUMENT', /unknown operator 'N'/);
  expectError(() => state.variance(freeFermions(1)), 'ERR_SHAPE_MISMATCH', /other sites/);
});
