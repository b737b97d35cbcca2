// The contents of a MODEL.json, for the command line. docs/dmrg.md describes the format.
import { checkVersion } from '../archive/archive.js';
import {
  type Check,
  checkOptions,
  integer,
  listOf,
  oneOf,
  optional,
  reject,
} from '../core/options.js';
import { bonds } from './model/bonds.js';
import { type Hamiltonian, hamiltonian } from './model/hamiltonian.js';
import { byName, type Site } from './model/site.js';
import { sites } from './model/sites.js';
import { describeTerm, type Term } from './model/terms.js';
import { type DmrgOptions, dmrgSpec } from './options.js';

const FORMAT_VERSION = 1;
const anything: Check<unknown> = (value) => value;

/** `{ type, ...arguments }` as a call of one of `makers`, whose parameters are listed in order. */
function callOf<Name extends string, Result>(
  makers: Record<Name, (...values: never[]) => Result>,
  parameters: Record<Name, string[]>,
): Check<Result> {
  return (value, name) => {
    const type = oneOf(Object.keys(makers) as Name[])(
      byName(anything)(value, name).get('type'),
      `${name}.type`,
    );
    const spec = Object.fromEntries(['type', ...parameters[type]].map((key) => [key, anything]));
    const given = checkOptions(`${name} of type '${type}'`, value, spec);
    return makers[type](...parameters[type].map((key) => given[key] as never));
  };
}

const checkSiteGroup = callOf(sites, {
  spin: ['count', 'spin'],
  fermion: ['count'],
  electron: ['count'],
  boson: ['count', 'nMax'],
  custom: ['count', 'definition'],
});

const checkLattice = callOf(bonds, {
  chain: ['length'],
  ring: ['length'],
  ladder: ['length', 'width'],
  squareCylinder: ['length', 'width'],
  squareCylinderDiagonals: ['length', 'width'],
  triangularCylinder: ['length', 'width'],
});

const checkSites: Check<Site[]> = (value, name) =>
  Array.isArray(value) ? listOf(checkSiteGroup)(value, name).flat() : checkSiteGroup(value, name);

/** A term, or `{ over, terms }`: those terms at each site "i" or on each bond from "i" to "j". */
function expandEntry(entry: unknown, index: number, siteCount: number): unknown[] {
  if (Array.isArray(entry)) return [entry];
  const name = `terms[${index}]`;
  const checkTemplate: Check<unknown[]> = (term, where) =>
    Array.isArray(term) ? term : reject(where, `a list such as [1, "Sz", "i", "Sz", "j"]`, term);
  const { over, terms } = checkOptions(
    describeTerm(entry, index),
    entry,
    { over: anything, terms: listOf(checkTemplate) },
    `${name}.`,
  );
  let places: readonly (readonly number[])[];
  if (over === 'sites') places = Array.from({ length: siteCount }, (_, i) => [i]);
  else if (Array.isArray(over)) places = listOf(listOf(integer(0)))(over, `${name}.over`);
  else places = checkLattice(over, `${name}.over`);
  const fill = (item: unknown, at: number, place: readonly number[]) =>
    at > 0 && at % 2 === 0 && typeof item === 'string'
      ? (place[['i', 'j', 'k', 'l'].indexOf(item)] ?? item)
      : item;
  return places.flatMap((place) =>
    terms.map((term) => term.map((item, at) => fill(item, at, place))),
  );
}

/** From parsed JSON. Every key but `version`, `sites` and `terms` is an option, which `dmrg` checks. */
export function readModel(json: unknown): { hamiltonian: Hamiltonian; options: DmrgOptions } {
  // First, because a newer file may have keys that are unknown here.
  const version = optional(integer(1))((json as { version?: unknown } | null)?.version, 'version');
  checkVersion(version ?? 1, FORMAT_VERSION);
  const { onProgress: _, ...storable } = dmrgSpec;
  const {
    version: __,
    sites: lattice,
    terms,
    ...options
  } = checkOptions('A model', json, {
    version: anything,
    sites: checkSites,
    terms: listOf(anything, 0),
    ...Object.fromEntries(Object.keys(storable).map((key) => [key, anything])),
  });
  const expanded = terms.flatMap((entry, index) => expandEntry(entry, index, lattice.length));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return {
    hamiltonian: hamiltonian(lattice, expanded as Term[]),
    options: Object.fromEntries(given),
  };
}
