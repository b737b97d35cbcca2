import { describe, expect, it } from 'vitest';
import { bonds, dmrg, hamiltonian, models, sites } from '../../lib/dmrg/index.js';
import { DONE, START } from '../../lib/dmrg/model/mpo.js';
import { readModel } from '../../lib/dmrg/model-file.js';
import { Tensor } from '../../lib/index.js';
import { addEntry, entry, expectClose, times } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds } from '../support/properties.js';
import { basisOf, denseOperator, KINDS, randomTerms } from './dense.js';

/** Sums the paths through the compressed operator, for each pair of basis states. */
function expand(h) {
  const basis = basisOf(h.sites);
  const element = (bra, ket) =>
    entry(
      h.cores.reduce(
        (amplitudes, { edges, channels }, site) => {
          const next = new Float64Array(2 * channels);
          if (bra[site] === ket[site]) next.set(amplitudes.subarray(2 * START, 2 * DONE + 2));
          const at = bra[site] * h.sites[site].dimension + ket[site];
          for (const { from, to, operator } of edges) {
            addEntry(
              next,
              true,
              to,
              times(entry(amplitudes, true, from), entry(operator, true, at)),
            );
          }
          return next;
        },
        Float64Array.of(1 / h.scale, 0, 0, 0),
      ),
      true,
      DONE,
    );
  return basis.flatMap((bra) => basis.flatMap((ket) => element(bra, ket)));
}

const largestBond = (h) => Math.max(...h.bondDimensions);
const xyz = (i, j, J = 1) => ['Sx', 'Sy', 'Sz'].map((name) => [J, name, i, name, j]);

describe('the compressed operator', () => {
  it('expands to the matrix of its terms', () => {
    forAll(
      { name: among('spin 1', 'electron', 'custom'), seed: seeds, complex: either },
      6,
      ({ name, ...settings }) => {
        const terms = randomTerms(KINDS[name], { ...settings, count: 12, conserving: false });
        const { lattice } = KINDS[name];
        expectClose(expand(hamiltonian(lattice, terms)), denseOperator(lattice, terms).data);
      },
    );
  });

  it('has the least bond dimension', () => {
    expect(largestBond(models.hubbard(bonds.triangularCylinder(6, 6), { U: 8.5 }))).toBe(26);
    expect(largestBond(models.heisenberg(bonds.chain(9)))).toBe(5);
    expect(largestBond(models.heisenberg(bonds.ring(9)))).toBe(8);
  });

  const allPairs = (count, coupling) =>
    Array.from({ length: count }, (_, j) =>
      Array.from({ length: j }, (_, i) => xyz(i, j, coupling(j - i))),
    ).flat(2);

  it('finds the low rank of long-range couplings', () => {
    expect(
      largestBond(
        hamiltonian(
          sites.spin(30),
          allPairs(30, (r) => 0.7 ** r),
        ),
      ),
    ).toBe(5);
    const powerLaw = hamiltonian(
      sites.spin(40),
      allPairs(40, (r) => r ** -2),
    );
    expect(largestBond(powerLaw)).toBeLessThan(2 + 3 * 14);
    expect(powerLaw.dtype).toBe('float64');
  });

  it('gives the Haldane-Shastry energy, −π²(n + 5/n)/24', () => {
    const n = 12;
    const h = hamiltonian(
      sites.spin(n),
      allPairs(n, (r) => (Math.PI / n / Math.sin((Math.PI * r) / n)) ** 2),
    );
    expect(dmrg(h, { sector: { Sz: 0 }, threads: 1 }).energy).toBeCloseTo(
      (-(Math.PI ** 2) * (n + 5 / n)) / 24,
      9,
    );
  });

  it('takes a term of sixty operators', () => {
    const string = Array.from({ length: 60 }, (_, i) => ['Sx', i]).flat();
    const h = hamiltonian(sites.spin(60), [[2 ** 60, ...string]]);
    expect(largestBond(h)).toBe(3);
    expect(dmrg(h, { maxBond: 2, threads: 1 }).energy).toBeCloseTo(-1, 9);
  });
});

describe('the sum is judged as a whole', () => {
  it('finds SxSx + SySy + SzSz real and conserving', () => {
    const h = hamiltonian(
      sites.spin(10),
      bonds.chain(10).flatMap(([i, j]) => xyz(i, j)),
    );
    const { energy, state } = dmrg(h, { sector: { Sz: 0 }, threads: 1 });
    expect([h.dtype, state.dtype]).toEqual(['float64', 'float64']);
    expect(energy).toBeCloseTo(-4.2580352073, 9);
  });

  it('accepts parts that cancel across different sets of sites', () => {
    const terms = [
      [1, 'Bdag', 0, 'N', 1],
      [1, 'Bdag', 0, 'B', 1, 'Bdag', 1],
      [-1, 'Bdag', 0],
      [1, 'N', 1],
    ];
    expect(dmrg(hamiltonian(sites.boson(2, 1), terms), { sector: { N: 1 } }).energy).toBeCloseTo(
      0,
      12,
    );
    expect(
      hamiltonian(sites.spin(1, 1), [
        [1, 'Sx', 0, 'Sz', 0],
        [1, 'Sz', 0, 'Sx', 0],
      ]).dtype,
    ).toBe('float64');
  });
});

describe('bad terms are refused by name', () => {
  const chain = models.heisenberg(bonds.chain(4)).terms;
  it.each([
    [
      sites.spin(2, 1),
      [
        [1, 'Sz', 1],
        [1, 'Sx', 0, 'Sz', 0],
      ],
      /Term 1, \[1, 'Sx', 0, 'Sz', 0\].*non-Hermitian/,
    ],
    [sites.spin(4), chain.toSpliced(4, 1), /Term 3, .*'S\+', 1, 'S-', 2.*non-Hermitian/],
    [sites.spin(4), [...chain, [1e-9, 'S+', 3]], /Term 9, .*non-Hermitian/],
    [
      sites.spin(4),
      [...chain, [{ re: 0, im: 1 }]],
      /Term 9, \[\{ re: 0, im: 1 \}\].*non-Hermitian/,
    ],
    [
      sites.fermion(3),
      [
        [1, 'C', 0, 'C', 2],
        [1, 'Cdag', 0, 'Cdag', 2],
      ],
      /Term 0, .*non-Hermitian/,
    ],
    [
      sites.fermion(3),
      [
        [1, 'N', 0],
        [1, 'C', 1, 'N', 2],
      ],
      /Term 1, .*odd number of fermion operators/,
    ],
    [sites.spin(2), [[1, 'sz', 0]], /Term 0, .*unknown operator 'sz'. Did you mean 'Sz'/],
    [sites.spin(2), [[1, 'Sz', 2]], /Term 0, .*site 2, which is out of range/],
    [sites.spin(2), [[1, 'Sz', -1]], /Term 0, .*out of range/],
    [sites.spin(2), [[1, 'Sz', 0.5]], /Term 0, .*site 0.5/],
    [sites.spin(2), [[1, 'Sz']], /Term 0, .*pairs of an operator and a site/],
    [sites.spin(2), [1, 'Sz', 0], /Term 0, 1, must be a coefficient/],
  ])('%#', (lattice, terms, message) => {
    expectError(() => hamiltonian(lattice, terms), 'ERR_INVALID_ARGUMENT', message);
  });

  it('for a coefficient that is no number', () => {
    expectError(
      () => hamiltonian(sites.spin(2), [[Number.NaN, 'Sz', 0]]),
      'ERR_INVALID_OPTION',
      /Term 0, .*coefficient/,
    );
  });

  it('for breaking the conservation law of the sector', () => {
    const refuse = (terms, message) =>
      expectError(
        () => dmrg(hamiltonian(sites.spin(4), terms), { sector: { Sz: 0 } }),
        'ERR_INVALID_ARGUMENT',
        message,
      );
    refuse(
      [...xyz(0, 1), [1e-6, 'Sx', 2], ...xyz(2, 3)],
      /Term 3, .*'Sx', 2.*does not conserve Sz/,
    );
    refuse(
      [...xyz(0, 1), ...xyz(1, 2).toSpliced(0, 1)],
      /Term 3, .*'Sy', 1, 'Sy', 2.*does not conserve Sz/,
    );
  });
});

describe('sites and lattices', () => {
  it.each([
    [
      'spins',
      sites.spin(1, 1.5),
      [
        [1, 'Sx', 0, 'Sy', 0],
        [-1, 'Sy', 0, 'Sx', 0],
      ],
      [[{ re: 0, im: 1 }, 'Sz', 0]],
    ],
    [
      'spin ladders',
      sites.spin(1, 2),
      [
        [1, 'Sx', 0],
        [{ re: 0, im: 1 }, 'Sy', 0],
      ],
      [[1, 'S+', 0]],
    ],
    [
      'electron spins',
      sites.electron(1),
      [
        [1, 'Sx', 0],
        [{ re: 0, im: 1 }, 'Sy', 0],
      ],
      [[1, 'Cdagup', 0, 'Cdn', 0]],
    ],
    ['electron ladders', sites.electron(1), [[1, 'S-', 0]], [[-1, 'Cup', 0, 'Cdagdn', 0]]],
    ['bosons', sites.boson(1, 4), [[1, 'Bdag', 0, 'B', 0]], [[1, 'N', 0]]],
  ])('%s obey their algebra', (_, lattice, left, right) => {
    expectClose(denseOperator(lattice, left).data, denseOperator(lattice, right).data);
  });

  it('counts each bond once', () => {
    expect(bonds.ring(2)).toEqual([[0, 1]]);
    expect(bonds.ladder(2)).toEqual([
      [0, 1],
      [0, 2],
      [1, 3],
      [2, 3],
    ]);
    expect(bonds.ladder(4, 3)).toHaveLength(17);
    expect(bonds.squareCylinder(4, 4)).toHaveLength(28);
    expect(bonds.squareCylinderDiagonals(4, 4)).toHaveLength(24);
    expect(bonds.triangularCylinder(3, 3)).toHaveLength(21);
  });

  it('checks a definition', () => {
    const Z = Tensor.from([
      [1, 0],
      [0, -1],
    ]);
    expect(sites.custom(2, { operators: { Z } })[1].operators).toEqual(['Z', 'Id']);
    expectError(
      () => sites.custom(2, { operators: { Z, A: [[1]] } }),
      'ERR_SHAPE_MISMATCH',
      /operators.A/,
    );
    expectError(
      () => sites.custom(2, { operators: { Z }, charges: { Q: [0, 0.3] } }),
      'ERR_INVALID_OPTION',
      /charges.Q\[1\]/,
    );
    const mixed = {
      operators: {
        A: [
          [1, 1],
          [0, 0],
        ],
      },
      fermionic: [false, true],
    };
    expectError(() => sites.custom(2, mixed), 'ERR_INVALID_ARGUMENT', /partly fermionic/);
    expectError(() => sites.spin(2, 0.7), 'ERR_INVALID_OPTION', /multiple of 1\/2/);
    expectError(() => sites.boson(2), 'ERR_INVALID_OPTION', /nMax is required/);
  });
});

describe('a model file', () => {
  const model = {
    sites: [
      { type: 'spin', count: 2 },
      { type: 'spin', count: 1, spin: 1 },
    ],
    terms: [
      { over: { type: 'chain', length: 3 }, terms: [[1, 'Sz', 'i', 'Sz', 'j']] },
      { over: 'sites', terms: [[2, 'Sz', 'i']] },
      [3, 'Sx', 0],
    ],
    maxBond: [4, 8],
  };

  it('expands its repeated terms, and passes its options on', () => {
    const { hamiltonian: h, options } = readModel(model);
    expect(h.sites.map((site) => site.dimension)).toEqual([2, 2, 3]);
    expect(h.terms.map(String)).toEqual([
      '1,Sz,0,Sz,1',
      '1,Sz,1,Sz,2',
      '2,Sz,0',
      '2,Sz,1',
      '2,Sz,2',
      '3,Sx,0',
    ]);
    expect(options).toEqual({ maxBond: [4, 8] });
  });

  it('refuses what it does not know', () => {
    expectError(
      () => readModel({ ...model, maxbond: 3 }),
      'ERR_UNKNOWN_OPTION',
      /Did you mean 'maxBond'/,
    );
    expectError(
      () => readModel({ ...model, sites: { type: 'spins' } }),
      'ERR_INVALID_OPTION',
      /sites.type/,
    );
    expectError(() => readModel({ ...model, version: 0 }), 'ERR_INVALID_OPTION', /version/);
  });
});
