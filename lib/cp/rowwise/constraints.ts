import { describeShape, describeValue, invalidOption, rangeError } from '../../core/errors.js';
import { range } from '../../core/numbers.js';
import {
  type Check,
  type Checked,
  integer,
  listOf,
  oneOf,
  real,
  reject,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { asMatrix, copyMatrix, type Matrix } from '../../tensor/matrix.js';
import { sameShape } from '../../tensor/shape.js';
import {
  asComplex,
  checkTensor,
  type DType,
  requireFinite,
  type Tensor,
} from '../../tensor/tensor.js';
import { tameColumns } from '../canonical-form.js';
import { normalize } from '../factors.js';
import type { Task } from '../method.js';
import type { Start } from '../starts.js';

export interface ConstraintOptions<D extends DType = 'float64'> {
  /** The modes whose factors have no negative entry; `true` means all that are not fixed. */
  nonNegative?: boolean | readonly number[];
  /** The modes whose columns are non-negative, and rise to one peak and then fall. */
  unimodal?: boolean | readonly number[];
  /** Modes that keep the factors of the `init` model, or a size × rank factor by mode, as `{ 1: spectra }`. */
  fixed?: readonly number[] | { readonly [mode: number]: Tensor<D> | Tensor };
  /** Zeroes the entries of weight × column below about this share of ‖X‖. One number, or one per mode. */
  l1?: number | readonly number[];
  /** The weight of each component's squared second differences. One number, or one per mode. */
  smoothness?: number | readonly number[];
  /** `poisson` fits counts by maximum likelihood, with non-negative factors. Default `squared`. */
  loss?: 'squared' | 'poisson';
}

const checkModes: Check<boolean | number[]> = (value, name) => {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'object') return listOf(integer(0), 0)(value, name);
  return reject(name, 'true, false or a list of modes', value);
};

function perMode(atMost: number): Check<number | number[]> {
  const weight = real({ atLeast: 0, atMost });
  return (value, name) => (typeof value === 'object' ? listOf(weight) : weight)(value, name);
}

/** By mode; undefined stands for the factor of `init`. */
const checkFixed: Check<Map<number, Tensor<DType> | undefined>> = (value, name) => {
  if (Array.isArray(value)) {
    return new Map(listOf(integer(0), 0)(value, name).map((mode) => [mode, undefined]));
  }
  const given = typeof value === 'object' && value !== null ? Object.entries(value) : undefined;
  if (!given?.every(([key]) => /^\d+$/.test(key))) {
    return reject(name, 'a list of modes, or factors by mode such as { 1: spectra }', value);
  }
  return new Map(
    given.map(([key, factor]) => [Number(key), checkTensor(factor, `${name}[${key}]`)]),
  );
};

export const constraintSpec = {
  nonNegative: withDefault(checkModes, false),
  unimodal: withDefault(checkModes, false),
  fixed: withDefault(checkFixed, []),
  l1: withDefault(perMode(1), 0),
  smoothness: withDefault(perMode(1e12), 0),
  loss: withDefault(oneOf(['squared', 'poisson']), 'squared'),
} satisfies SpecOf<ConstraintOptions>;

type Settings = Checked<typeof constraintSpec> & { readonly init: Start | undefined };

/** What holds for one mode. */
export interface ModeRule {
  readonly nonNegative: boolean;
  readonly unimodal: boolean;
  readonly l1: number;
  readonly smoothness: number;
  /** With unit columns. */
  readonly fixed?: Matrix;
}

function fixedFactor(settings: Settings, mode: number, { shape, rank, complex }: Task): Matrix {
  const { fixed, init } = settings;
  const given = fixed.get(mode) ?? (typeof init === 'object' ? init.factors[mode] : undefined);
  if (given === undefined) {
    throw invalidOption(
      `fixed lists mode ${mode}, so init must be a model that gives its factor. Or give the factor itself, as fixed: { ${mode}: matrix }.`,
    );
  }
  if (!sameShape(given.shape, [shape[mode], rank]) || (given.isComplex && !complex)) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `The fixed factor of mode ${mode} must be a ${complex ? '' : 'real '}${shape[mode]}×${rank} matrix, but is ${describeShape(given.shape)} ${given.dtype}.`,
    );
  }
  requireFinite(given, `The fixed factor of mode ${mode}`);
  const factor = copyMatrix(asMatrix(complex ? asComplex(given) : given));
  tameColumns(factor);
  const empty = normalize([factor]).indexOf(0);
  if (empty >= 0)
    throw invalidOption(`Column ${empty} of the fixed factor of mode ${mode} is zero.`);
  return factor;
}

/** The options that ask for more than least squares, by name. */
export function constraintNames(rules: readonly ModeRule[], { loss }: Settings): string[] {
  const names = (['fixed', 'unimodal', 'l1', 'smoothness', 'nonNegative'] as const).filter((name) =>
    rules.some((rule) => rule[name]),
  );
  return loss === 'poisson' ? ["loss: 'poisson'", ...names] : names;
}

/** Checks the options against the task. */
export function modeRules(settings: Settings, task: Task): ModeRule[] {
  const order = task.shape.length;
  const fixedModes = [...settings.fixed.keys()];
  const lists = {
    nonNegative: settings.nonNegative,
    unimodal: settings.unimodal,
    fixed: fixedModes,
  };
  for (const [name, modes] of Object.entries(lists)) {
    if (typeof modes === 'boolean' || modes.every((mode) => mode < order)) continue;
    throw invalidOption(
      `${name} must name modes from 0 to ${order - 1}, but got ${describeValue(modes)}.`,
    );
  }
  if (fixedModes.length === order) throw invalidOption('fixed must leave at least one mode free.');
  const has = (modes: boolean | number[], mode: number) =>
    typeof modes === 'boolean' ? modes : modes.includes(mode);
  const weightOf = (name: 'l1' | 'smoothness', mode: number) => {
    const given = settings[name];
    if (typeof given === 'number') return given;
    if (given.length === order) return given[mode];
    throw invalidOption(
      `${name} must be one number, or one for each of the ${order} modes, but got ${describeValue(given)}.`,
    );
  };
  const rules = range(order).map((mode): ModeRule => {
    const [l1, smoothness] = [weightOf('l1', mode), weightOf('smoothness', mode)];
    if (fixedModes.includes(mode)) {
      const fixed = fixedFactor(settings, mode, task);
      return { nonNegative: false, unimodal: false, l1: 0, smoothness: 0, fixed };
    }
    const unimodal = has(settings.unimodal, mode);
    const nonNegative = unimodal || has(settings.nonNegative, mode) || settings.loss === 'poisson';
    return { nonNegative, unimodal, l1, smoothness };
  });
  const [realOnly] = constraintNames(rules, settings).filter((name) => name !== 'fixed');
  if (task.complex && realOnly)
    throw invalidOption(`${realOnly} needs real data, but these are complex.`);
  return rules;
}
