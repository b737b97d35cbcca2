import { describeValue, rangeError, typeError } from './errors.js';
import type { Complex } from './numbers.js';
import { didYouMean } from './spelling.js';

/** Returns a user's value, checked, or throws an error that calls it `name`. */
export type Check<T> = (value: unknown, name: string) => T;

/** One check per option. */
export type Spec = Record<string, Check<unknown>>;

/** A spec with exactly the keys of a public options type, so that the two cannot drift apart. */
export type SpecOf<Options> = { [Key in keyof Options]-?: Check<unknown> };

/** The options that a spec yields, with defaults filled in. */
export type Checked<S extends Spec> = { [Key in keyof S]: ReturnType<S[Key]> };

/** Throws a `RangeError` if the value is at least of the right type, and else a `TypeError`. */
export function reject(name: string, expected: string, value: unknown, rightType = false): never {
  const message =
    value === undefined
      ? `${name} is required: give ${expected}.`
      : `${name} must be ${expected}, but got ${describeValue(value)}.`;
  throw (rightType ? rangeError : typeError)('ERR_INVALID_OPTION', message);
}

export function integer(least = 0, most = Number.MAX_SAFE_INTEGER): Check<number> {
  const range =
    most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return (value, name) =>
    typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
      ? value
      : reject(name, `a whole number ${range}`, value, typeof value === 'number');
}

export interface Bounds {
  atLeast?: number;
  above?: number;
  atMost?: number;
  below?: number;
}

/** A number within bounds. It must be finite, unless `atMost` is `Infinity`. */
export function real(bounds: Bounds = {}): Check<number> {
  const { atLeast = -Infinity, above = -Infinity, atMost = Number.MAX_VALUE, below } = bounds;
  const limits = [
    bounds.atLeast !== undefined && `at least ${atLeast}`,
    bounds.above !== undefined && `above ${above}`,
    Number.isFinite(bounds.atMost) && `at most ${atMost}`,
    below !== undefined && `below ${below}`,
  ].filter(Boolean);
  const kind = atMost === Infinity ? 'a number' : 'a finite number';
  const expected = limits.length > 0 ? `${kind}, ${limits.join(' and ')}` : kind;
  const holds = (x: number) =>
    x >= atLeast && x > above && x <= atMost && (below === undefined || x < below);
  return (value, name) =>
    typeof value === 'number' && holds(value)
      ? value
      : reject(name, expected, value, typeof value === 'number');
}

export const checkScalar: Check<number | Complex> = (value, name) => {
  if (typeof value === 'number') return real()(value, name);
  if (typeof value !== 'object' || value === null || !('re' in value && 'im' in value)) {
    return reject(name, 'a number or { re, im }', value);
  }
  return { re: real()(value.re, `${name}.re`), im: real()(value.im, `${name}.im`) };
};

/** A positive whole number, or `Infinity` for no limit. */
export const checkLimit: Check<number> = (value, name) =>
  value === Infinity ? value : integer(1)(value, name);

export const flag: Check<boolean> = (value, name) =>
  typeof value === 'boolean' ? value : reject(name, 'true or false', value);

export const text: Check<string> = (value, name) =>
  typeof value === 'string' && value !== '' ? value : reject(name, 'a non-empty string', value);

export function callback<F>(): Check<F> {
  return (value, name) =>
    typeof value === 'function' ? (value as F) : reject(name, 'a function', value);
}

export function oneOf<const Name extends string>(names: readonly Name[]): Check<Name> {
  return (value, name) => {
    if (names.includes(value as Name)) return value as Name;
    const expected = `one of ${names.map((item) => `'${item}'`).join(', ')}`;
    if (typeof value !== 'string') return reject(name, expected, value);
    throw rangeError(
      'ERR_INVALID_OPTION',
      `${name} must be ${expected}, but got ${describeValue(value)}. ${didYouMean(value, names)}`,
    );
  };
}

/** One of `names`, or a model that `isModel` accepts and that messages call `kind`. */
export function nameOrModel<const Name extends string, Model>(
  names: readonly Name[],
  kind: string,
  isModel: (value: unknown) => value is Model,
): Check<Name | Model> {
  return (value, name) => {
    if (isModel(value)) return value;
    if (typeof value === 'string') return oneOf(names)(value, name);
    return reject(name, `${names.join(', ')} or a ${kind} (see ${kind}.fromFactors)`, value);
  };
}

/** An array or typed array, copied, whose items each pass `item`. */
export function listOf<T>(item: Check<T>, leastLength = 1): Check<T[]> {
  const expected = leastLength > 0 ? `a list of at least ${leastLength}` : 'a list';
  return (value, name) => {
    const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
    const list = value as ArrayLike<unknown>;
    if (!isList || list.length < leastLength) return reject(name, expected, value, isList);
    return Array.from(list, (entry, i) => item(entry, `${name}[${i}]`));
  };
}

export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value, name) => (value === undefined ? undefined : check(value, name));
}

export function withDefault<T>(check: Check<T>, fallback: unknown): Check<T> {
  return (value, name) => check(value === undefined ? fallback : value, name);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Checks the options object of `owner`, refusing unknown keys. `prefix` marks nested options. */
export function checkOptions<S extends Spec>(
  owner: string,
  options: unknown,
  spec: S,
  prefix = '',
): Checked<S> {
  const given = options === undefined ? {} : options;
  if (!isRecord(given)) return reject(`The options of ${owner}`, 'an object', given);
  const names = Object.keys(spec);
  for (const key of Object.keys(given)) {
    if (Object.hasOwn(spec, key)) continue;
    const advice =
      names.length > 0 ? `${didYouMean(key, names)} It takes ${names.join(', ')}.` : '';
    throw typeError('ERR_UNKNOWN_OPTION', `${owner} has no option '${key}'. ${advice}`.trimEnd());
  }
  const checked: Record<string, unknown> = {};
  for (const name of names) checked[name] = spec[name](given[name], prefix + name);
  return checked as Checked<S>;
}

/** A nested options object. */
export function record<S extends Spec>(spec: S): Check<Checked<S>> {
  return (value, name) => checkOptions(name, value, spec, `${name}.`);
}

/** The public type of a `method` option, from the type of each name's settings. */
export type MethodOption<Settings> = {
  [Name in keyof Settings]: Name | ({ name: Name } & Settings[Name]);
}[keyof Settings];

/** The checked form of a `method` option: a union discriminated by `name`. */
export type CheckedMethod<Table extends Record<string, Spec>> = {
  [Name in keyof Table]: { name: Name } & Checked<Table[Name]>;
}[keyof Table];

/** A method's name, or `{ name, ...settings }`. `table` gives the settings of each name. */
export function methodOf<Table extends Record<string, Spec>>(
  table: Table,
): Check<CheckedMethod<Table>> {
  const checkName = oneOf(Object.keys(table));
  return (value, option) => {
    const { name: given, ...settings } = isRecord(value) ? value : { name: value };
    const name = checkName(given, isRecord(value) ? `${option}.name` : option);
    const checked = checkOptions(`The ${option} '${name}'`, settings, table[name], `${option}.`);
    return { ...checked, name } as CheckedMethod<Table>;
  };
}
