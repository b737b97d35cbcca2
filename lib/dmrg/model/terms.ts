// From the terms that users write to products of one matrix per site, fermion signs included.
import { modulus, times } from '../../core/complex.js';
import { describeValue, rangeError, typeError } from '../../core/errors.js';
import type { Complex } from '../../core/numbers.js';
import { compose, type LocalOperator, magnitudeOf } from './local-operator.js';
import { checkComplex, type Site } from './site.js';

/** A coefficient, then pairs of an operator's name and a site. The last operator acts first. */
export type Term = readonly (number | Complex | string)[];

/** coefficient · factors[0] ⊗ factors[1] ⊗ …, from site `first` on. No factor has an entry above 1. */
export interface OperatorString {
  readonly coefficient: Complex;
  readonly first: number;
  readonly factors: readonly LocalOperator[];
}

export function describeTerm(term: unknown, index: number): string {
  const describe = (item: unknown) =>
    typeof item === 'object' && item !== null && 're' in item && 'im' in item
      ? `{ re: ${describeValue(item.re)}, im: ${describeValue(item.im)} }`
      : describeValue(item);
  if (!Array.isArray(term)) return `Term ${index}, ${describe(term)},`;
  const items = term.slice(0, 17).map(describe);
  return `Term ${index}, [${items.join(', ')}${term.length > 17 ? ', …' : ''}],`;
}

/** Remembers a function of operators, so that equal factors stay one object and can be shared. */
export function memoized<T>(
  compute: (operator: LocalOperator) => T,
): (operator: LocalOperator) => T {
  const known = new Map<LocalOperator, T>();
  return (operator) => {
    if (!known.has(operator)) known.set(operator, compute(operator));
    return known.get(operator) as T;
  };
}

interface Factor {
  readonly site: number;
  readonly matrix: LocalOperator;
  readonly odd: boolean;
}

function readFactors(sites: readonly Site[], term: unknown, where: () => string): Factor[] {
  if (!Array.isArray(term) || term.length % 2 === 0) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `${where()} must be a coefficient followed by pairs of an operator and a site, such as [1, 'Sz', 0, 'Sz', 1].`,
    );
  }
  const factors: Factor[] = [];
  for (let at = 1; at < term.length; at += 2) {
    const site = term[at + 1];
    if (!Number.isInteger(site) || site < 0 || site >= sites.length) {
      throw (typeof site === 'number' ? rangeError : typeError)(
        'ERR_INVALID_ARGUMENT',
        `${where()} has the site ${describeValue(site)}, which is out of range: the sites are 0 to ${sites.length - 1}.`,
      );
    }
    factors.push({ site, ...sites[site].operator(term[at], where) });
  }
  return factors;
}

/** One string per term. A fermion operator carries the parity of every site before its own. */
export function operatorStrings(sites: readonly Site[], terms: unknown): OperatorString[] {
  if (!Array.isArray(terms)) {
    const message = `The terms must be a list such as [[1, 'Sz', 0, 'Sz', 1]], but got ${describeValue(terms)}.`;
    throw typeError('ERR_INVALID_ARGUMENT', message);
  }
  const composed = memoized((a) => memoized((b) => compose(a, b)));
  const normalized = memoized((operator) => {
    const size = magnitudeOf(operator);
    return { size, unit: size === 0 || size === 1 ? operator : operator.map((x) => x / size) };
  });
  return Array.from(terms, (term, index) => {
    const where = () => describeTerm(term, index);
    const given = readFactors(sites, term, where);
    if (given.filter(({ odd }) => odd).length % 2 === 1) {
      throw rangeError(
        'ERR_INVALID_ARGUMENT',
        `${where()} has an odd number of fermion operators.`,
      );
    }
    let coefficient = Number.isFinite(term[0])
      ? { re: term[0], im: 0 }
      : checkComplex(term[0], `${where()} is refused: its coefficient`);
    const first = given.reduce((least, { site }) => Math.min(least, site), given[0]?.site ?? 0);
    const last = given.reduce((most, { site }) => Math.max(most, site), 0);
    const factors: LocalOperator[] = [];
    for (let i = first; i <= last; i++) {
      const { identity, parity } = sites[i];
      let product = identity;
      for (const { site, matrix, odd } of given) {
        const next = site === i ? matrix : odd && site > i ? parity : undefined;
        if (next) product = product === identity ? next : composed(product)(next);
      }
      const { size, unit } = normalized(product);
      if (size !== 1) coefficient = times(coefficient, { re: size, im: 0 });
      factors.push(unit);
    }
    if (!Number.isFinite(coefficient.re) || !Number.isFinite(coefficient.im)) {
      throw rangeError('ERR_NON_FINITE', `${where()} has entries too large for a double.`);
    }
    return { coefficient, first, factors };
  });
}

export function sizeOfString({ coefficient }: OperatorString): number {
  return modulus(coefficient);
}

export function scaledString(string: OperatorString, factor: number): OperatorString {
  return { ...string, coefficient: times(string.coefficient, { re: factor, im: 0 }) };
}
