import { rangeError } from '../../core/errors.js';
import { unitScale } from '../../core/numbers.js';
import { type Check, reject } from '../../core/options.js';
import { type DType, dtypeOf } from '../../tensor/tensor.js';
import { type CompressedCore, compressedMpo, largestString } from './mpo.js';
import { antiHermitianPart, chargeCommutator, imaginaryPart, violation } from './properties.js';
import { checkSites, type Site } from './site.js';
import {
  describeTerm,
  type OperatorString,
  operatorStrings,
  scaledString,
  sizeOfString,
  type Term,
} from './terms.js';

/** A Hermitian sum of terms on a row of sites. Make one with `hamiltonian` or `models`. */
export class Hamiltonian {
  readonly sites: readonly Site[];
  readonly terms: readonly Term[];
  /** `float64` if the sum is real, even where single terms are not. */
  readonly dtype: DType;
  /** Of the compressed matrix product operator, at each of the bonds between two sites. */
  readonly bondDimensions: readonly number[];
  /** @internal The power of two that brings the couplings near 1. `cores` include it. */
  readonly scale: number;
  /** @internal */
  readonly cores: readonly CompressedCore[];
  /** @internal Whether no term spans more than two sites. */
  readonly neighborsOnly: boolean;
  private readonly strings: readonly OperatorString[];
  private readonly conserved = new Set<string>();

  /** @internal */
  constructor(sites: unknown, terms: unknown) {
    this.sites = Object.freeze(checkSites(sites, 'sites'));
    const strings = operatorStrings(this.sites, terms);
    const copy = (term: Term) =>
      Object.freeze(term.map((x) => (typeof x === 'object' ? { re: x.re, im: x.im } : x)));
    this.terms = Object.freeze((terms as Term[]).map(copy));
    this.neighborsOnly = largestString(strings, 3) === 0;
    const largest = largestString(strings);
    this.scale = unitScale(Math.max(largestString(strings, 2) || largest, 1e-8 * largest));
    this.strings = strings.map((string) => scaledString(string, this.scale));
    const blame = violation(this.sites, this.strings, antiHermitianPart());
    if (blame)
      this.refuse(
        blame(),
        'makes the Hamiltonian non-Hermitian: the sum lacks its Hermitian conjugate.',
      );
    this.dtype = dtypeOf(violation(this.sites, this.strings, imaginaryPart()) !== undefined);
    this.cores = compressedMpo(
      this.sites.map((site) => site.dimension),
      this.strings,
    );
    this.bondDimensions = Object.freeze(this.cores.slice(0, -1).map((core) => core.channels));
  }

  private refuse(index: number, reason: string): never {
    throw rangeError('ERR_INVALID_ARGUMENT', `${describeTerm(this.terms[index], index)} ${reason}`);
  }

  /** @internal */
  requireConserved(charge: string): void {
    if (this.conserved.has(charge)) return;
    const blame = violation(this.sites, this.strings, chargeCommutator(this.sites, charge));
    if (blame) {
      this.refuse(
        blame(),
        `does not conserve ${charge}, and no other term makes up for it. Leave ${charge} out of the sector.`,
      );
    }
    this.conserved.add(charge);
  }

  /** @internal The most that the terms on any one site add up to, scaled: roughly an excitation's cost. */
  localEnergy(): number {
    const totals = this.sites.map(() => 0);
    for (const string of this.strings) {
      const ends = new Set([string.first, string.first + string.factors.length - 1]);
      for (const site of ends) totals[site] += sizeOfString(string);
    }
    return totals.reduce((most, total) => Math.max(most, total), 1);
  }
}

export const checkHamiltonian: Check<Hamiltonian> = (value, name) =>
  value instanceof Hamiltonian
    ? value
    : reject(name, 'a Hamiltonian, made by hamiltonian(sites, terms)', value);

/**
 * The sum of `terms`, each a coefficient followed by pairs of an operator and a site, as in
 * `[0.5, 'S+', 0, 'S-', 1]`. Fermion signs are inserted for you. The sum must be Hermitian.
 */
export function hamiltonian(sites: readonly Site[], terms: readonly Term[]): Hamiltonian {
  return new Hamiltonian(sites, terms);
}
