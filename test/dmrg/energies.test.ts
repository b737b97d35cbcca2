import { describe, expect, it } from 'vitest';
import { bonds, dmrg, hamiltonian, models, sites } from '../../lib/dmrg/index.js';
import { among, either, forAll, seeds } from '../support/properties.js';
import { KINDS, randomTerms, spectrum } from './dense.js';

const METHODS = ['auto', 'two-site', 'single-site', 'center-matrix'];
const triangular = (length, width, U = 8.5, t = 1) =>
  models.hubbard(bonds.triangularCylinder(length, width), { U, t });
const potential = Array.from(
  { length: 8 },
  (_, i) => Math.cos((2 * Math.PI * (i + 0.5)) / 16) ** 2,
);
const neel = (count) => Array.from({ length: count }, (_, i) => (i % 2 ? 'down' : 'up'));
const solve = (h, options) => dmrg(h, { threads: 1, ...options });

function expectEnergies(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  actual.forEach((energy, k) => {
    expect(Math.abs(energy - expected[k]), `level ${k} is ${energy}`).toBeLessThan(1e-8);
  });
}

describe('the two lowest energies, with default settings', () => {
  it.each([
    [
      'Heisenberg chain of 10',
      () => models.heisenberg(bonds.chain(10)),
      { Sz: 0 },
      -4.2580352073,
      -3.9306735895,
    ],
    [
      'Heisenberg chain of 20',
      () => models.heisenberg(bonds.chain(20)),
      { Sz: 0 },
      -8.6824733344,
      -8.502378698,
    ],
    ['J1-J2 3×4', () => models.j1j2(3, 4), { Sz: 0 }, -6.1720289584, -5.3878320115],
    ['J1-J2 4×4', () => models.j1j2(4, 4), { Sz: 0 }, -8.261232563, -7.4983028426],
    [
      'triangular Hubbard 2×3',
      () => triangular(2, 3),
      { Nup: 3, Ndn: 3 },
      -2.3468276969,
      -2.1957440145,
    ],
    [
      'triangular Hubbard 2×4',
      () => triangular(2, 4),
      { Nup: 4, Ndn: 4 },
      -3.4248463658,
      -3.3232379113,
    ],
    [
      'triangular Hubbard 3×3',
      () => triangular(3, 3),
      { Nup: 4, Ndn: 4 },
      -7.2570838774,
      -7.06068631,
    ],
    [
      'spin-1 ring of 8',
      () => models.heisenberg(bonds.ring(8), { spin: 1 }),
      { Sz: 0 },
      -11.3369560779,
      -10.7434008235,
    ],
    [
      'spin-1 ring of 10',
      () => models.heisenberg(bonds.ring(10), { spin: 1 }),
      { Sz: 0 },
      -14.0941299549,
      -13.5693220045,
    ],
    [
      'bosons in a potential',
      () => models.boseHubbard(bonds.chain(8), { nMax: 5, U: 2, potential }),
      { N: 4 },
      -4.9265607538,
      -4.2752431484,
    ],
    [
      'bosons',
      () => models.boseHubbard(bonds.chain(6), { nMax: 5, U: 2 }),
      { N: 6 },
      -6.6849781912,
      -5.6639358489,
    ],
    [
      'Hubbard chain of 8',
      () => models.hubbard(bonds.chain(8), { U: 1 }),
      { Nup: 2, Ndn: 2 },
      -6.3570754243,
      -5.9556949215,
    ],
  ])('%s', (_, model, sector, ground, excited) => {
    const result = solve(model(), { sector, maxBond: 256, states: 2 });
    expectEnergies(result.energies, [ground, excited]);
    expect(result).toMatchObject({ converged: true, warnings: [], energy: result.energies[0] });
  });
});

it.each([
  [2, 3, 0, 1, 3, -8],
  [2, 4, 0, 1, 4, -13.6568542495],
  [3, 3, 0, 1, 4, -15.313708499],
  [3, 3, 8.5, -1, 4, -6.4193394025],
])(
  'has the right signs on the triangular %i×%i lattice with U = %d and t = %d',
  (length, width, U, t, n, energy) => {
    expectEnergies(
      solve(triangular(length, width, U, t), { sector: { Nup: n, Ndn: n }, maxBond: 256 }).energies,
      [energy],
    );
  },
);

it.each(Object.keys(KINDS))(
  'matches dense diagonalisation for random terms on %s sites',
  (name) => {
    const kind = KINDS[name];
    const drawn = {
      seed: seeds,
      count: among(2, 6, 16),
      complex: either,
      conserving: either,
      method: among(...METHODS),
    };
    forAll(drawn, 6, (settings) => {
      const terms = randomTerms(kind, settings);
      const sector = settings.conserving ? kind.sector : undefined;
      const { energies } = solve(hamiltonian(kind.lattice, terms), {
        sector,
        states: 3,
        method: settings.method,
      });
      expectEnergies(energies, spectrum(kind.lattice, terms, sector).slice(0, 3));
    });
  },
);

describe('every variant finds the ground state of a complex Hamiltonian', () => {
  const kind = KINDS.fermion;
  const terms = [...randomTerms(kind, { seed: 3, count: 40, complex: true, conserving: true })];
  const h = hamiltonian(kind.lattice, terms);
  const exact = spectrum(kind.lattice, terms, kind.sector)[0];
  // From a product state, the method itself must build the bonds.
  const init = [1, 0, 1, 0, 1, 0, 0];
  it.each([
    { method: 'two-site' },
    { method: 'single-site' },
    { method: { name: 'single-site', mixing: 0.01 } },
    { method: { name: 'single-site', expansion: 'residual' } },
    { method: 'center-matrix' },
    { method: { name: 'center-matrix', mixing: [1e-2, 1e-4, 0] } },
    { contraction: 'sparse-dense' },
    { contraction: 'sparse-sparse' },
    { davidson: { preconditioner: true } },
    { davidson: { subspace: 2, maxIterations: [2, 40], tolerance: 1e-9 } },
    { cutoff: 0 },
  ])('%j', (options) => {
    expectEnergies(solve(h, { sector: kind.sector, init, ...options }).energies, [exact]);
  });
});

describe('local minima', () => {
  const chain = models.heisenberg(bonds.chain(20));
  const fromNeel = (method) =>
    solve(chain, { sector: { Sz: 0 }, init: neel(20), maxBond: 64, method });

  it('holds plain single-site DMRG at the Néel state, and not expansion', () => {
    const stuck = fromNeel({ name: 'single-site', mixing: 0 });
    expect(stuck.energy).toBeCloseTo(-4.75, 12);
    expect(Math.max(...stuck.state.bondDimensions)).toBe(1);
    expectEnergies(fromNeel('single-site').energies, [-8.6824733344]);
  });

  it('are left alike by expansion with α and by perturbation with α²', () => {
    const options = { sector: { Sz: 0 }, init: neel(20), maxBond: 6, maxIterations: 3 };
    const expanded = solve(chain, { ...options, method: { name: 'single-site', mixing: 0.1 } });
    const perturbed = solve(chain, { ...options, method: { name: 'center-matrix', mixing: 0.01 } });
    expect(expanded.energy).toBeLessThan(-8.6);
    expectEnergies(perturbed.energies, expanded.energies);
  });

  it('are escaped by default where no term joins neighbours', () => {
    // Three chains of four spins, interleaved. Each has the energy −(3 + 2√3)/4.
    const h = models.heisenberg(Array.from({ length: 9 }, (_, i) => [i, i + 3]));
    const options = { sector: { Sz: 0 }, init: neel(12) };
    expect(solve(h, { ...options, method: { name: 'two-site', mixing: 0 } }).energy).toBeCloseTo(
      -2.25,
      12,
    );
    expectEnergies(solve(h, options).energies, [(-3 * (3 + 2 * Math.sqrt(3))) / 4]);
  });

  it('are escaped by default on a cylinder, from two domains', () => {
    const init = Array.from({ length: 12 }, (_, i) => (i < 6 ? 'up' : 'down'));
    expectEnergies(solve(models.j1j2(3, 4), { sector: { Sz: 0 }, init }).energies, [-6.1720289584]);
  });

  const ising = (field) =>
    hamiltonian(sites.spin(20), [
      ...bonds.chain(20).map(([i, j]) => [-4, 'Sz', i, 'Sz', j]),
      ...Array.from({ length: 20 }, (_, i) => [-2 * field(i), 'Sz', i]),
    ]);

  it('do not trap a ferromagnet against a weak field, from any seed', () => {
    const h = ising(() => 0.1);
    for (let seed = 0; seed < 12; seed++) {
      const options = { seed, method: METHODS[seed % 4], maxBond: [1, 4, 50][seed % 3] };
      expectEnergies(solve(h, options).energies, [-21]);
    }
  });

  it('nor one whose field points the wrong way at both ends', () => {
    expectEnergies(solve(ising((i) => (i < 4 || i > 15 ? 0.1 : -0.1))).energies, [-19.4]);
  });
});

describe('awkward sizes', () => {
  it('solves one site, and finds a whole spectrum', () => {
    const one = hamiltonian(sites.spin(1, 1.5), [[2, 'Sx', 0], [5]]);
    expectEnergies(solve(one, { states: 4 }).energies, [2, 4, 6, 8]);
    const two = models.heisenberg([[0, 1]]);
    expectEnergies(solve(two, { states: 4 }).energies, [-0.75, 0.25, 0.25, 0.25]);
  });

  it('raises a penalty that is too low', () => {
    // The gap of this matrix is twelve times its largest entry.
    const h = hamiltonian(
      sites.custom(2, {
        operators: { A: Array.from({ length: 12 }, () => new Array(12).fill(-1)) },
      }),
      [
        [1, 'A', 0],
        [2, 'A', 1],
      ],
    );
    expectEnergies(solve(h, { states: 2 }).energies, [-36, -24]);
  });

  it('solves a sector of one state, and a sum of no terms', () => {
    expectEnergies(
      solve(models.heisenberg(bonds.chain(6)), { sector: { Sz: 3 } }).energies,
      [1.25],
    );
    expect(solve(hamiltonian(sites.spin(3), []))).toMatchObject({ energy: 0, converged: true });
  });

  it.each([1e-150, 1e150])('scales with a coupling of %d', (J) => {
    const { energies } = solve(models.heisenberg(bonds.chain(10), { J }), {
      sector: { Sz: 0 },
      states: 2,
    });
    expectEnergies(
      energies.map((energy) => energy / J),
      [-4.2580352073, -3.9306735895],
    );
  });

  it('keeps its accuracy beside a large constant or a large repulsion', () => {
    const chain = models.heisenberg(bonds.chain(10));
    const shifted = solve(hamiltonian(chain.sites, [...chain.terms, [1e4]]), { sector: { Sz: 0 } });
    expectEnergies([shifted.energy - 1e4], [-4.2580352073]);
    const h = models.hubbard(bonds.chain(5), { U: 1000 });
    const sector = { Nup: 2, Ndn: 2 };
    expectEnergies(solve(h, { sector }).energies, spectrum(h.sites, h.terms, sector).slice(0, 1));
  });
});
