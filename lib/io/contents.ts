import { badFile } from '../archive/sources.js';
import { describeShape, describeValue, rangeError } from '../core/errors.js';
import { didYouMean } from '../core/spelling.js';
import type { AnyTensor } from '../tensor/data-of.js';
import type { Shape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import type { Model } from './model-type.js';

export type Data = AnyTensor;

export interface Variable {
  readonly name: string;
  readonly shape?: Shape;
  /** The stored type, such as `float32`, or what is there in place of numbers. */
  readonly type: string;
  /** Absent if it is not numeric. */
  readonly read?: () => Data;
  /** Present if the variable is stored in factored form. */
  readonly readModel?: () => Model;
  /** Marks a piece of another variable, which is read only by name. */
  readonly isPart?: boolean;
}

export interface Contents {
  /** For people to read. */
  readonly format: string;
  readonly variables: readonly Variable[];
  /** What each mode stands for, where the file says. */
  readonly modeNames?: readonly string[];
}

/** The name of a file's only array, where the format has no names. */
export const UNNAMED = 'array';

export function variableOf(data: Data, name = UNNAMED): Variable {
  const type = data instanceof SparseTensor ? `sparse ${data.dtype}` : data.dtype;
  return { name, shape: data.shape, type, read: () => data };
}

function listOf(variables: readonly Variable[]): string {
  const shown = variables
    .slice(0, 40)
    .map(({ name, shape, type }) => `${name} (${shape ? `${describeShape(shape)} ` : ''}${type})`);
  const more = variables.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** A full name, or the end of one if that is enough. A slash and a dot are alike. */
function findNamed(variables: readonly Variable[], wanted: string): Variable {
  const pathOf = (name: string) => `.${name.replace(/^\//, '').replaceAll('/', '.')}`;
  const path = pathOf(wanted);
  const tests = [
    (name: string) => name === wanted,
    (name: string) => pathOf(name) === path,
    (name: string) => pathOf(name).endsWith(path),
  ];
  for (const test of tests) {
    const found = variables.filter(({ name }) => test(name));
    if (found.length === 1) return found[0];
  }
  const inside = variables.filter(({ name }) => pathOf(name).startsWith(`${path}.`));
  const names = variables.slice(0, 1000).map(({ name }) => name);
  throw rangeError(
    'ERR_INVALID_OPTION',
    inside.length > 0
      ? `The variable ${describeValue(wanted)} is not one array. Name one of its parts: ${listOf(inside)}.`
      : `The file has no variable ${describeValue(wanted)}. ${didYouMean(wanted, names)} It holds ${listOf(variables) || 'nothing'}.`,
  );
}

/** The reader of the variable that is `wanted`, or else of the only one that has such a reader. */
export function choose<Reader extends 'read' | 'readModel'>(
  { variables }: Contents,
  wanted: string | undefined,
  reader: Reader,
): NonNullable<Variable[Reader]> {
  const noun = reader === 'read' ? 'numeric array' : 'model';
  const fit = variables.filter((variable) => variable[reader] && !variable.isPart);
  if (wanted === undefined && fit.length !== 1) {
    throw badFile(
      fit.length === 0
        ? `it holds no ${noun}${variables.length > 0 ? `, only ${listOf(variables)}` : ''}.`
        : `it holds several ${noun}s, so name one with variable (--variable): ${listOf(fit)}.`,
    );
  }
  const variable = wanted === undefined ? fit[0] : findNamed(variables, wanted);
  const read = variable[reader];
  if (!read) throw badFile(`${listOf([variable])} is not a ${noun}.`);
  return read;
}
