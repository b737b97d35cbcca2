// What the public classes check of their arguments.

import { describeShape, describeValue, mismatch, typeError } from '../core/errors.js';
import { checkSeed, checkThreads } from '../core/monitor.js';
import {
  type Check,
  checkLimit,
  checkOptions,
  integer,
  listOf,
  oneOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { withThreads } from '../native/threads.js';
import type { Shape } from '../tensor/shape.js';
import { checkTensor, type DType, requireFinite, type Tensor } from '../tensor/tensor.js';
import { copyOf } from '../tensor/vectors.js';
import { core, promote, type Train } from './cores.js';
import type { Rounding } from './rounding.js';

/** Complex if either is. */
export type Promoted<A extends DType, B extends DType> = A extends 'complex128' ? A : B;

export interface TruncationOptions {
  /** The relative error allowed, in the Frobenius norm. Default 0: only rounding error goes. */
  maxError?: number;
  /** Wins over `maxError`. */
  maxRank?: number;
  threads?: number;
}

export interface RoundOptions extends TruncationOptions {
  /**
   * `svd`, the default, guarantees `maxError`. `randomized` works from a sketch, which is quicker
   * when the ranks fall a long way, and `fit` improves that by alternating least squares.
   */
  method?: 'svd' | 'randomized' | 'fit';
  /** For the sketch. Default 0. */
  seed?: number;
}

export const truncationSpec = {
  maxError: withDefault(real({ atLeast: 0 }), 0),
  maxRank: withDefault(checkLimit, Infinity),
  threads: optional(checkThreads),
} satisfies SpecOf<TruncationOptions>;

const roundSpec = {
  ...truncationSpec,
  method: withDefault(oneOf(['svd', 'randomized', 'fit']), 'svd'),
  seed: checkSeed,
} satisfies SpecOf<RoundOptions>;

/** Runs `work` with the checked options of `owner`, on their threads. */
export function withRounding<T>(
  owner: string,
  options: unknown,
  work: (rounding: Rounding) => T,
  spec: typeof truncationSpec = roundSpec,
): T {
  const checked = checkOptions(owner, options, spec);
  return withThreads(checked.threads, () => work(checked));
}

export const checkModeSizes = listOf(integer(1));

export function notA(kind: string, name: string, value: unknown): TypeError {
  const message = `${name} must be ${kind}, but got ${describeValue(value)}.`;
  return typeError('ERR_INVALID_ARGUMENT', message);
}

/** A tensor with finite entries, of the order that `layout` names the modes of. */
export function checkArray(value: unknown, name: string, layout: readonly string[]): Tensor<DType> {
  const x = checkTensor(value, name);
  if (x.shape.length !== layout.length || x.size === 0) {
    const expected = `${layout.join(' × ')}, each at least 1`;
    throw mismatch(`${name} must have the shape ${expected}, but has ${describeShape(x.shape)}.`);
  }
  requireFinite(x, name);
  return x;
}

export function checkList<T>(value: unknown, name: string, kind: string, item: Check<T>): T[] {
  if (!Array.isArray(value) || value.length === 0) {
    throw notA(`a list of at least one ${kind}`, name, value);
  }
  return Array.from(value, (entry, i) => item(entry, `${name}[${i}]`));
}

/** Copies of a user's cores, whose inner modes `modes` names. One complex core makes all complex. */
export function readCores(value: unknown, modes: readonly string[]): Train {
  const layout = ['left rank', ...modes, 'right rank'];
  const tensors = checkList(value, 'cores', 'Tensor', (entry) => entry).map((entry, k) =>
    checkArray(entry, `Core ${k}`, layout),
  );
  const complex = tensors.some((x) => x.isComplex);
  let rank = 1;
  const train = tensors.map((x, k) => {
    const [left, right] = [x.shape[0], x.shape[layout.length - 1]];
    if (left !== rank) {
      const reason = k === 0 ? 'the first must have 1' : `core ${k - 1} has right rank ${rank}`;
      throw mismatch(`Core ${k} has left rank ${left}, but ${reason}.`);
    }
    rank = right;
    return promote(
      [core(left, x.size / left / right, right, x.isComplex, copyOf(x.data))],
      complex,
    )[0];
  });
  if (rank !== 1) {
    throw mismatch(`Core ${train.length - 1} has right rank ${rank}, but the last must have 1.`);
  }
  return train;
}

/** Refuses shapes that differ, naming the first core at which they do. */
export function requireSameModes(
  owner: string,
  [aName, a]: readonly [string, Shape],
  [bName, b]: readonly [string, Shape],
): void {
  const k = a.findIndex((size, mode) => size !== b[mode]);
  if (a.length !== b.length) {
    const first = Math.min(a.length, b.length);
    throw mismatch(
      `${owner}: core ${first} has no partner, as there are ${a.length} cores in ${aName} and ${b.length} in ${bName}.`,
    );
  }
  if (k >= 0) {
    throw mismatch(`${owner}: core ${k} has size ${a[k]} in ${aName}, but ${b[k]} in ${bName}.`);
  }
}
