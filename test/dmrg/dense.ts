// Exact diagonalisation, which shares nothing with lib/dmrg but the sites' own matrices.
import { Random } from '../../lib/core/random.js';
import { sites } from '../../lib/dmrg/index.js';
import { hermitianEigen } from '../../lib/linalg/factorizations.js';
import { matrix } from '../../lib/tensor/matrix.js';
import { addEntry, conj, entry, forEachIndex, times } from '../support/arrays.js';

const pair = (x) => (typeof x === 'number' ? [x, 0] : [x.re, x.im]);

/** The basis states of a sector, as lists of each site's state. */
export function basisOf(lattice, sector = {}) {
  const definitions = lattice.map((site) => site.toJSON());
  const total = (index, name) =>
    index.reduce((q, s, i) => q + (definitions[i].charges[name]?.[s] ?? 0), 0);
  const basis = [];
  forEachIndex(
    lattice.map((site) => site.dimension),
    (index) => {
      if (Object.entries(sector).every(([name, q]) => total(index, name) === q))
        basis.push([...index]);
    },
  );
  return basis;
}

/** Applies the operators one by one, with a sign for each fermion that one of them passes. */
export function denseOperator(lattice, terms, basis = basisOf(lattice)) {
  const definitions = lattice.map((site) => site.toJSON());
  const positions = new Map(basis.map((index, at) => [String(index), at]));
  const out = matrix(basis.length, basis.length, true);
  basis.forEach((start, column) => {
    for (const term of terms) {
      let branches = [[start, pair(term[0])]];
      for (let at = term.length - 2; at > 0; at -= 2) {
        const site = term[at + 1];
        const { operators, fermionic } = definitions[site];
        branches = branches.flatMap(([index, amplitude]) =>
          operators[term[at]].flatMap((row, state) => {
            if (row[index[site]] === 0) return [];
            const passed = index.filter((s, i) => i < site && definitions[i].fermionic[s]).length;
            const sign = fermionic[state] !== fermionic[index[site]] && passed % 2 ? -1 : 1;
            return [
              [index.with(site, state), times(times(amplitude, [sign, 0]), pair(row[index[site]]))],
            ];
          }),
        );
      }
      for (const [index, amplitude] of branches) {
        const row = positions.get(String(index));
        if (row !== undefined) addEntry(out.data, true, row * basis.length + column, amplitude);
      }
    }
  });
  return out;
}

export function spectrum(lattice, terms, sector) {
  return [
    ...hermitianEigen(denseOperator(lattice, terms, basisOf(lattice, sector))).values,
  ].reverse();
}

/** ⟨state|operator|state⟩ as [re, im]. */
export function denseExpectation(state, operator) {
  const { data, size, isComplex } = state.toDense();
  const total = new Float64Array(2);
  for (let at = 0; at < size * size; at++) {
    const element = entry(operator.data, true, at);
    if (element[0] === 0 && element[1] === 0) continue;
    const [bra, ket] = [Math.floor(at / size), at % size].map((i) => entry(data, isComplex, i));
    addEntry(total, true, 0, times(times(conj(bra), element), ket));
  }
  return [...total];
}

const ADJOINTS = { 'S+': 'S-', C: 'Cdag', B: 'Bdag', Cup: 'Cdagup', Cdn: 'Cdagdn', Up: 'Down' };
for (const [a, b] of Object.entries(ADJOINTS)) ADJOINTS[b] = a;

export function adjointTerm([coefficient, ...rest]) {
  const [re, im] = pair(coefficient);
  const term = [{ re, im: -im }];
  for (let at = rest.length - 2; at >= 0; at -= 2)
    term.push(ADJOINTS[rest[at]] ?? rest[at], rest[at + 1]);
  return term;
}

const i = { re: 0, im: 1 };
/** Three levels with a complex ladder and three charges. */
const colored = (count) =>
  sites.custom(count, {
    operators: {
      Up: [
        [0, 0, 0],
        [i, 0, 0],
        [0, 0, 0],
      ],
      Down: [
        [0, { re: 0, im: -1 }, 0],
        [0, 0, 0],
        [0, 0, 0],
      ],
      Swap: [
        [0, 0, 0],
        [0, 0, 1],
        [0, 1, 0],
      ],
      Level: [
        [1, 0, 0],
        [0, 2, 0],
        [0, 0, 5],
      ],
    },
    charges: { A: [1, 0, 0], Rest: [0, 1, 1], Half: [-0.5, 0.5, 0.5] },
  });

/** Each kind has a lattice, a sector, and operator products that conserve it and that do not. */
export const KINDS = {
  'spin 1/2': {
    lattice: sites.spin(7),
    sector: { Sz: 0.5 },
    keep: [['S+', 'S-'], ['Sz'], ['Sz', 'Sz']],
    free: [['Sx'], ['Sy', 'Sy'], ['Sx', 'Sz']],
  },
  'spin 1': {
    lattice: sites.spin(4, 1),
    sector: { Sz: -1 },
    keep: [['S+', 'S-'], ['Sz']],
    free: [['Sx'], ['Sy', 'Sz']],
  },
  fermion: {
    lattice: sites.fermion(7),
    sector: { N: 3 },
    keep: [['Cdag', 'C'], ['C', 'N', 'Cdag'], ['N']],
    free: [['C', 'C']],
  },
  boson: {
    lattice: sites.boson(4, 2),
    sector: { N: 4 },
    keep: [['Bdag', 'B'], ['N']],
    free: [['B']],
  },
  electron: {
    lattice: sites.electron(3),
    sector: { Nup: 2, Ndn: 1 },
    keep: [['Cdagup', 'Cup'], ['Cdn', 'Cdagdn'], ['S+', 'S-'], ['Nup']],
    free: [['Cup', 'Cdn'], ['Sx']],
  },
  custom: {
    lattice: colored(4),
    sector: { A: 1, Rest: 3, Half: 1 },
    keep: [['Up', 'Down'], ['Swap'], ['Level']],
    free: [['Up']],
  },
  mixed: {
    lattice: [...sites.electron(1), ...sites.spin(2), ...sites.electron(1), ...sites.fermion(1)],
    sector: { N: 2, Sz: 0 },
    keep: [
      ['S+', 'S-'],
      ['Cdagup', 'Cup'],
      ['Cdagdn', 'Cdn'],
      ['N', 'Sz'],
    ],
    free: [['Cdag', 'Cup'], ['Sx']],
  },
};

/** `count` random products of up to two patterns each, on any sites, with their adjoints. */
export function randomTerms({ lattice, keep, free }, { seed, count, complex, conserving }) {
  const random = new Random(seed, 7);
  const pick = (list) => list[random.below(list.length)];
  const patterns = conserving ? keep : [...keep, ...free];
  const siteFor = (name) =>
    pick(lattice.flatMap((site, at) => (site.operators.includes(name) ? [at] : [])));
  return Array.from({ length: count }, () => {
    const names = [...pick(patterns), ...(random.below(3) === 0 ? pick(patterns) : [])];
    const term = [
      { re: random.normal(), im: complex ? random.normal() : 0 },
      ...names.flatMap((name) => [name, siteFor(name)]),
    ];
    return [term, adjointTerm(term)];
  }).flat();
}
