import { range } from '../../core/numbers.js';
import {
  type Check,
  checkOptions,
  integer,
  listOf,
  optional,
  real,
  reject,
  withDefault,
} from '../../core/options.js';
import { type Bond, bonds as lattices } from './bonds.js';
import { type Hamiltonian, hamiltonian } from './hamiltonian.js';
import { sites } from './sites.js';
import type { Term } from './terms.js';

const checkBond: Check<Bond> = (value, name) => {
  const [i, j, ...rest] = listOf(integer(0), 2)(value, name);
  return rest.length === 0 && i !== j ? [i, j] : reject(name, 'two different sites', value, true);
};

const number = (fallback: number) => withDefault(real(), fallback);

function readBonds(given: unknown): { bonds: Bond[]; count: number } {
  const bonds = listOf(checkBond)(given, 'bonds');
  return { bonds, count: bonds.reduce((most, [i, j]) => Math.max(most, i, j), 0) + 1 };
}

function exchange(bonds: readonly Bond[], J: number, Jz = J): Term[] {
  return bonds.flatMap(([i, j]) => [
    [J / 2, 'S+', i, 'S-', j],
    [J / 2, 'S-', i, 'S+', j],
    [Jz, 'Sz', i, 'Sz', j],
  ]);
}

function hopping(bonds: readonly Bond[], t: number, create: string, remove: string): Term[] {
  return bonds.flatMap(([i, j]) => [
    [-t, create, i, remove, j],
    [-t, create, j, remove, i],
  ]);
}

function heisenberg(
  lattice: readonly Bond[],
  options?: { spin?: number; J?: number; Jz?: number },
): Hamiltonian {
  const spec = { spin: number(0.5), J: number(1), Jz: optional(real()) };
  const { spin, J, Jz } = checkOptions('heisenberg', options, spec);
  const { bonds, count } = readBonds(lattice);
  return hamiltonian(sites.spin(count, spin), exchange(bonds, J, Jz));
}

function j1j2(length: number, width: number, options?: { J1?: number; J2?: number }): Hamiltonian {
  const { J1, J2 } = checkOptions('j1j2', options, { J1: number(1), J2: number(0.5) });
  const nearest = exchange(lattices.squareCylinder(length, width), J1);
  const diagonal = exchange(lattices.squareCylinderDiagonals(length, width), J2);
  return hamiltonian(sites.spin(length * width), [...nearest, ...diagonal]);
}

function hubbard(lattice: readonly Bond[], options: { U: number; t?: number }): Hamiltonian {
  const { t, U } = checkOptions('hubbard', options, { U: real(), t: number(1) });
  const { bonds, count } = readBonds(lattice);
  return hamiltonian(sites.electron(count), [
    ...hopping(bonds, t, 'Cdagup', 'Cup'),
    ...hopping(bonds, t, 'Cdagdn', 'Cdn'),
    ...range(count).map((i) => [U, 'Nup', i, 'Ndn', i]),
  ]);
}

function boseHubbard(
  lattice: readonly Bond[],
  options: { nMax: number; U: number; t?: number; potential?: readonly number[] },
): Hamiltonian {
  const spec = { nMax: integer(1), U: real(), t: number(1), potential: optional(listOf(real())) };
  const { nMax, t, U, potential } = checkOptions('boseHubbard', options, spec);
  const { bonds, count } = readBonds(lattice);
  if (potential && potential.length !== count) {
    reject('potential', `a list of ${count} numbers, one per site`, potential, true);
  }
  return hamiltonian(sites.boson(count, nMax), [
    ...hopping(bonds, t, 'Bdag', 'B'),
    ...range(count).map((i) => [U / 2, 'Bdag', i, 'Bdag', i, 'B', i, 'B', i]),
    ...(potential ?? []).map((v, i) => [v, 'N', i]),
  ]);
}

/** Standard Hamiltonians. To add to one, pass its `sites` and a longer list of `terms` to `hamiltonian`. */
export const models = Object.freeze({
  /** Σ J·(SxSx + SySy) + Jz·SzSz over the bonds. By default spin = 1/2, J = 1 and Jz = J. */
  heisenberg,
  /** Spins 1/2 on a square cylinder, with J1 = 1 between neighbours and J2 = 0.5 on the diagonals. */
  j1j2,
  /** −t Σ (c†c + h.c.) + U Σ n↑·n↓, with t = 1 by default. */
  hubbard,
  /** −t Σ (b†b + h.c.) + U/2 Σ n(n − 1) + Σ potential·n, with t = 1 by default. */
  boseHubbard,
});
