import { type Complex, range } from '../../core/numbers.js';
import { integer } from '../../core/options.js';
import { halfInteger, Site, type SiteDefinition } from './site.js';

function square<T extends number | Complex>(
  size: number,
  entry: (i: number, j: number) => T,
): T[][] {
  return range(size).map((i) => range(size).map((j) => entry(i, j)));
}

const diagonal = (values: number[]) => square(values.length, (i, j) => (i === j ? values[i] : 0));
const transposed = (rows: number[][]) => square(rows.length, (i, j) => rows[j][i]);

function custom(count: number, definition: SiteDefinition): Site[] {
  return new Array(integer(1, 1e6)(count, 'The number of sites')).fill(new Site(definition));
}

function spin(count: number, s = 0.5): Site[] {
  const size = 2 * halfInteger(0.5, 127.5)(s, 'The spin') + 1;
  const m = range(size).map((i) => s - i);
  const raise = square(size, (i, j) => (j === i + 1 ? Math.sqrt(s * (s + 1) - m[i] * m[j]) : 0));
  return custom(count, {
    operators: {
      Sx: square(size, (i, j) => (raise[i][j] + raise[j][i]) / 2),
      Sy: square(size, (i, j) => ({ re: 0, im: (raise[j][i] - raise[i][j]) / 2 })),
      Sz: diagonal(m),
      'S+': raise,
      'S-': transposed(raise),
    },
    charges: { Sz: m },
    states: size === 2 ? ['up', 'down'] : m.map(String),
  });
}

function fermion(count: number): Site[] {
  const remove = square(2, (i, j) => Number(j === i + 1));
  return custom(count, {
    operators: { C: remove, Cdag: transposed(remove), N: diagonal([0, 1]) },
    charges: { N: [0, 1] },
    fermionic: [false, true],
    states: ['empty', 'full'],
  });
}

function boson(count: number, nMax: number): Site[] {
  const n = range(integer(1, 255)(nMax, 'nMax') + 1);
  const remove = square(n.length, (i, j) => (j === i + 1 ? Math.sqrt(j) : 0));
  return custom(count, {
    operators: { B: remove, Bdag: transposed(remove), N: diagonal(n) },
    charges: { N: n },
  });
}

function electron(count: number): Site[] {
  // The doubly occupied state is Cdagup · Cdagdn · |empty⟩, so removing its down electron costs a sign.
  const [empty, up, down, full] = range(4);
  const moves = (...entries: [to: number, from: number, value: number][]) =>
    square(4, (i, j) => entries.find(([to, from]) => to === i && from === j)?.[2] ?? 0);
  const removeUp = moves([empty, up, 1], [down, full, 1]);
  const removeDown = moves([empty, down, 1], [up, full, -1]);
  const raise = moves([up, down, 1]);
  const charges = { Nup: [0, 1, 0, 1], Ndn: [0, 0, 1, 1], N: [0, 1, 1, 2], Sz: [0, 0.5, -0.5, 0] };
  return custom(count, {
    operators: {
      Cup: removeUp,
      Cdagup: transposed(removeUp),
      Cdn: removeDown,
      Cdagdn: transposed(removeDown),
      ...Object.fromEntries(
        Object.entries(charges).map(([name, values]) => [name, diagonal(values)]),
      ),
      Sx: moves([up, down, 0.5], [down, up, 0.5]),
      Sy: square(4, (i, j) => ({ re: 0, im: (raise[j][i] - raise[i][j]) / 2 })),
      'S+': raise,
      'S-': transposed(raise),
    },
    charges,
    fermionic: [false, true, true, false],
    states: ['empty', 'up', 'down', 'full'],
  });
}

/** Lists of `count` equal sites. Join lists for a lattice of several kinds. */
export const sites = Object.freeze({
  /** Spins of size `s`: Sx, Sy, Sz, S+, S-. Charge: Sz. */
  spin,
  /** Spinless fermions: C, Cdag, N. Charge: N. */
  fermion,
  /** Up to `nMax` bosons each: B, Bdag, N. Charge: N. */
  boson,
  /** Cup, Cdagup, Cdn, Cdagdn, Nup, Ndn, N, Sx, Sy, Sz, S+, S-. Charges: Nup, Ndn, N, Sz. */
  electron,
  custom,
});
