import { describeValue, rangeError, typeError } from '../../core/errors.js';
import { type Complex, range } from '../../core/numbers.js';
import {
  type Check,
  checkOptions,
  checkScalar,
  flag,
  listOf,
  optional,
  reject,
  type SpecOf,
  text,
  withDefault,
} from '../../core/options.js';
import { didYouMean } from '../../core/spelling.js';
import { asComplex, type DType, requireFinite, Tensor } from '../../tensor/tensor.js';
import {
  diagonalOperator,
  dimensionOf,
  entryOf,
  forEachNonZero,
  type LocalOperator,
  localOperator,
} from './local-operator.js';

export interface SiteDefinition {
  /** Square matrices of one size, by name. The identity is added as `Id`. */
  operators: Record<string, Tensor<DType> | readonly (readonly (number | Complex)[])[]>;
  /** For each quantity that a `sector` may fix, its value in each basis state: a multiple of 1/2. */
  charges?: Record<string, readonly number[]>;
  /** Which basis states hold an odd number of fermions. Default: none. */
  fermionic?: readonly boolean[];
  /** Names of the basis states, for a product state as `init`. */
  states?: readonly string[];
}

export const checkComplex: Check<Complex> = (value, name) => {
  const checked = checkScalar(value, name);
  return typeof checked === 'number' ? { re: checked, im: 0 } : checked;
};

export function halfInteger(least: number, most: number): Check<number> {
  return (value, name) =>
    typeof value === 'number' && Number.isInteger(2 * value) && value >= least && value <= most
      ? value
      : reject(
          name,
          `a multiple of 1/2 from ${least} to ${most}`,
          value,
          typeof value === 'number',
        );
}

export function byName<T>(item: Check<T>): Check<Map<string, T>> {
  return (value, name) => {
    if (
      typeof value !== 'object' ||
      value === null ||
      Array.isArray(value) ||
      value instanceof Map
    ) {
      return reject(name, 'a plain object', value);
    }
    return new Map(
      Object.entries(value).map(([key, entry]) => [key, item(entry, `${name}.${key}`)]),
    );
  };
}

const checkOperator: Check<LocalOperator> = (value, name) => {
  if (value instanceof Tensor) {
    const square = value.shape.length === 2 && value.shape[0] === value.shape[1] && value.size > 0;
    if (!square) return reject(name, 'a square matrix', value.shape, true);
    requireFinite(value, name);
    return asComplex(value).data.slice();
  }
  const rows = listOf(listOf(checkComplex))(value, name);
  if (rows.some((row) => row.length !== rows.length)) reject(name, 'a square matrix', value, true);
  return localOperator(rows.length, (i, j) => rows[i][j]);
};

const definitionSpec = {
  operators: byName(checkOperator),
  charges: withDefault(byName(listOf(halfInteger(-1000, 1000))), {}),
  fermionic: optional(listOf(flag)),
  states: optional(listOf(text)),
} satisfies SpecOf<SiteDefinition>;

/** One site of a lattice: its basis states and its operators. Make them with `sites`. */
export class Site {
  readonly dimension: number;
  /** The names of the basis states. */
  readonly states: readonly string[];
  /** The names of the operators. */
  readonly operators: readonly string[];
  /** @internal */
  readonly charges: ReadonlyMap<string, readonly number[]>;
  /** @internal (−1) to the number of fermions; undefined if the site holds none. */
  readonly parity: LocalOperator | undefined;
  /** @internal */
  readonly identity: LocalOperator;
  private readonly fermionic: readonly boolean[];
  private readonly matrices = new Map<string, { matrix: LocalOperator; odd: boolean }>();

  /** @internal */
  constructor(definition: unknown) {
    const given = checkOptions('A site definition', definition, definitionSpec);
    const [first] = given.operators.values();
    if (first === undefined) reject('operators', 'an object with at least one matrix', {}, true);
    const dimension = dimensionOf(first);
    const requireSize = (name: string, size = dimension) => {
      if (size === dimension) return;
      const message = `${name} is for ${size} states, but the site's first operator is for ${dimension}.`;
      throw rangeError('ERR_SHAPE_MISMATCH', message);
    };
    for (const [name, values] of given.charges) requireSize(`charges.${name}`, values.length);
    requireSize('fermionic', given.fermionic?.length);
    requireSize('states', given.states?.length);
    this.dimension = dimension;
    this.charges = given.charges;
    this.states = Object.freeze(given.states ?? range(dimension).map(String));
    this.fermionic = given.fermionic ?? this.states.map(() => false);
    const signs = this.fermionic.map((odd) => (odd ? -1 : 1));
    this.parity = signs.includes(-1) ? diagonalOperator(signs) : undefined;
    this.identity = diagonalOperator(signs.map(() => 1));
    if (!given.operators.has('Id')) given.operators.set('Id', this.identity);
    for (const [name, matrix] of given.operators) {
      requireSize(`operators.${name}`, dimensionOf(matrix));
      this.matrices.set(name, { matrix, odd: this.changesParity(name, matrix) });
    }
    this.operators = Object.freeze([...this.matrices.keys()]);
  }

  private changesParity(name: string, matrix: LocalOperator): boolean {
    const changes = new Set<boolean>();
    forEachNonZero(matrix, (i, j) => changes.add(this.fermionic[i] !== this.fermionic[j]));
    if (changes.size < 2) return changes.has(true);
    throw rangeError(
      'ERR_INVALID_ARGUMENT',
      `operators.${name} is partly fermionic and partly not. Define the two parts as two operators.`,
    );
  }

  /** @internal `where` begins the message that refuses an unknown name. */
  operator(name: unknown, where: () => string): { matrix: LocalOperator; odd: boolean } {
    const found = this.matrices.get(name as string);
    if (found) return found;
    const advice = typeof name === 'string' ? `${didYouMean(name, this.operators)} ` : '';
    throw (typeof name === 'string' ? rangeError : typeError)(
      'ERR_INVALID_ARGUMENT',
      `${where()} has the unknown operator ${describeValue(name)}. ${advice}That site has ${this.operators.join(', ')}.`,
    );
  }

  /** The definition from which `sites.custom` makes an equal site. */
  toJSON(): SiteDefinition {
    const indices = range(this.dimension);
    const plain = (entry: Complex) => (entry.im === 0 ? entry.re : entry);
    const rowsOf = (matrix: LocalOperator) =>
      indices.map((i) => indices.map((j) => plain(entryOf(matrix, i, j))));
    return {
      operators: Object.fromEntries(
        [...this.matrices].map(([name, { matrix }]) => [name, rowsOf(matrix)]),
      ),
      charges: Object.fromEntries([...this.charges].map(([name, values]) => [name, [...values]])),
      fermionic: [...this.fermionic],
      states: [...this.states],
    };
  }
}

export const checkSites: Check<Site[]> = listOf((value, name) =>
  value instanceof Site ? value : reject(name, 'a site, such as those of sites.spin(n)', value),
);

/** Whether a state on one lattice is also a state on the other. */
export function sameBasis(a: readonly Site[], b: readonly Site[]): boolean {
  const basisOf = (site: Site) => JSON.stringify([site.states, [...site.charges], site.parity]);
  return (
    a.length === b.length && a.every((site, i) => site === b[i] || basisOf(site) === basisOf(b[i]))
  );
}
