import { rangeError } from '../../core/errors.js';
import { sum } from '../../core/numbers.js';
import { didYouMean } from '../../core/spelling.js';
import { type Charge, packCharge, unpackCharge } from '../blocks/space.js';
import { byName, halfInteger, type Site } from './site.js';

/** The value of each conserved quantity, such as `{ Sz: 0 }` or `{ Nup: 3, Ndn: 3 }`. */
export type Sector = Readonly<Record<string, number>>;

export const checkSector = byName(halfInteger(-1e8, 1e8));

/** Counting follows at most this many charges per bond, those nearest to an even filling. */
const MOST_CHARGES = 500;

export interface Completions {
  /** In how many ways the sites to the right bring the charge to the total. */
  ways: number;
  /** Squared, from an even filling, in units of a site's spread of charge. */
  readonly distance: number;
}

/** The charges that a run conserves, doubled so that they are whole numbers. */
export class Symmetry {
  readonly names: readonly string[];
  readonly sector: Sector;
  readonly total: Charge;
  /** For each site, the charge of each state. */
  readonly steps: readonly (readonly Charge[])[];
  private readonly digits: number[];
  /** For each bond and name, the least and the most that the sites to its left can hold. */
  private readonly least: number[][];
  private readonly most: number[][];
  private counted: Map<Charge, Completions>[] | undefined;

  constructor(
    readonly sites: readonly Site[],
    sector: ReadonlyMap<string, number>,
  ) {
    const kinds = [...new Set(sites)];
    const known = [...new Set(kinds.flatMap((site) => [...site.charges.keys()]))];
    this.names = [...sector.keys()].sort();
    for (const name of this.names.filter((given) => !known.includes(given))) {
      const advice =
        known.length > 0
          ? `${didYouMean(name, known)} They have ${known.join(', ')}.`
          : 'They have none.';
      throw rangeError(
        'ERR_INVALID_OPTION',
        `sector names '${name}', which is no charge of these sites. ${advice}`,
      );
    }
    this.sector = Object.freeze(
      Object.fromEntries(this.names.map((name) => [name, sector.get(name) ?? 0])),
    );
    this.digits = this.names.map((name) => 2 * this.sector[name]);
    this.total = packCharge(this.digits);
    const digitsOf = (site: Site) =>
      site.states.map((_, state) =>
        this.names.map((name) => 2 * (site.charges.get(name)?.[state] ?? 0)),
      );
    const steps = new Map(kinds.map((site) => [site, digitsOf(site).map(packCharge)]));
    this.steps = sites.map((site) => steps.get(site) ?? []);
    [this.least, this.most] = [Math.min, Math.max].map((extreme) => {
      const totals = [this.names.map(() => 0)];
      sites.forEach((site, i) => {
        totals.push(
          totals[i].map(
            (before, k) => before + extreme(...digitsOf(site).map((digits) => digits[k])),
          ),
        );
      });
      return totals;
    });
  }

  /** False if the sites on either side of `bond` could not hold their share of the total. */
  allows(bond: number, charge: Charge): boolean {
    return this.distance(bond, charge) < Infinity;
  }

  private distance(bond: number, charge: Charge): number {
    const { least, most, digits } = this;
    const end = this.sites.length;
    let squared = 0;
    unpackCharge(charge, digits.length).forEach((left, k) => {
      const [low, high] = [least[bond][k], most[bond][k]];
      const right = digits[k] - left;
      if (left < low || left > high || right < least[end][k] - low || right > most[end][k] - high) {
        squared = Infinity;
      }
      const spread = most[end][k] - least[end][k] || 1;
      const even = low + ((high - low) * (digits[k] - least[end][k])) / spread;
      squared += (((left - even) * end) / spread) ** 2;
    });
    return squared;
  }

  /** For each bond, charges from which the total can be reached. */
  completions(): readonly ReadonlyMap<Charge, Completions>[] {
    if (this.counted) return this.counted;
    const bonds = [new Map([[this.total, { ways: 1, distance: 0 }]])];
    for (let bond = this.sites.length - 1; bond >= 0; bond--) {
      const found = new Map<Charge, Completions>();
      for (const [after, { ways }] of bonds[bonds.length - 1]) {
        for (const step of this.steps[bond]) {
          const charge = after - step;
          const entry = found.get(charge);
          if (entry) entry.ways += ways;
          else found.set(charge, { ways, distance: this.distance(bond, charge) });
        }
      }
      const allowed = [...found].filter(([, { distance }]) => distance < Infinity);
      bonds.push(
        new Map(allowed.sort((a, b) => a[1].distance - b[1].distance).slice(0, MOST_CHARGES)),
      );
    }
    this.counted = bonds.reverse();
    return this.counted;
  }

  /** The number of basis states in the sector; for a vast sector, a lower bound. */
  get dimension(): number {
    return sum([...this.completions()[0].values()].map(({ ways }) => ways));
  }

  describe(): string {
    const values = this.names.map((name) => `${name}: ${this.sector[name]}`);
    return values.length > 0 ? `sector { ${values.join(', ')} }` : 'space without a sector';
  }
}
