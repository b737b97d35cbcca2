import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import type { Shape } from './shape.js';

export interface Equation {
  /** The index letters of each operand, and of the result. */
  readonly inputs: readonly (readonly string[])[];
  readonly output: readonly string[];
  readonly sizes: ReadonlyMap<string, number>;
}

/** Parses NumPy's notation and checks it against the operands' shapes. */
export function parseEquation(text: unknown, shapes: readonly Shape[]): Equation {
  if (typeof text !== 'string') {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `einsum needs an equation such as 'ij,jk->ik' first, but got ${describeValue(text)}.`,
    );
  }
  const invalid = (reason: string) =>
    rangeError('ERR_INVALID_ARGUMENT', `The equation ${describeValue(text)} ${reason}.`);
  const [left, right, ...extra] = text.replace(/\s/g, '').split('->');
  if (extra.length > 0 || !/^[\p{L},]*$/u.test(left) || !/^\p{L}*$/u.test(right ?? '')) {
    throw invalid("must be letters, with commas between operands and '->' before the result");
  }
  const inputs = left.split(',').map((term) => [...term]);
  if (inputs.length !== shapes.length)
    throw invalid(`has ${inputs.length} operands, but ${shapes.length} were given`);
  const sizes = new Map<string, number>();
  for (const [operand, letters] of inputs.entries()) {
    const shape = shapes[operand];
    const mismatch = (reason: string) =>
      rangeError(
        'ERR_SHAPE_MISMATCH',
        `Operand ${operand} of einsum has shape ${describeShape(shape)}, but ${reason}.`,
      );
    if (letters.length !== shape.length) throw mismatch(`the indices '${letters.join('')}'`);
    for (const [mode, letter] of letters.entries()) {
      if ((sizes.get(letter) ?? shape[mode]) !== shape[mode])
        throw mismatch(`'${letter}' has size ${sizes.get(letter)} elsewhere`);
      sizes.set(letter, shape[mode]);
    }
  }
  const all = inputs.flat();
  const once = (letters: readonly string[]) => (letter: string) =>
    letters.indexOf(letter) === letters.lastIndexOf(letter);
  const output = right === undefined ? all.filter(once(all)).sort() : [...right];
  const stray = output.find((letter) => !sizes.has(letter) || !once(output)(letter));
  if (stray !== undefined)
    throw invalid(`must have '${stray}' in an operand, and at most once in the result`);
  return { inputs, output, sizes };
}
