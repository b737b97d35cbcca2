import type { StoredArrays } from '../archive/archive.js';
import { badFile } from '../archive/sources.js';
import { rangeError } from '../core/errors.js';
import type { Shape } from '../tensor/shape.js';
import type { Labels } from '../tensor/tensor.js';

/** One array per item, named `prefix0`, `prefix1` and so on. */
export function numbered(
  prefix: string,
  items: readonly StoredArrays[string][] = [],
): StoredArrays {
  return Object.fromEntries(items.map((item, i) => [`${prefix}${i}`, item]));
}

/** The arrays `labels0`, `labels1` and so on, of those modes that have one. */
export function storedLabels(
  arrays: { has(name: string): boolean; texts(name: string): string[] },
  shape: Shape,
): Labels | undefined {
  const labels = shape.map((size, mode) => {
    const texts = arrays.has(`labels${mode}`) ? arrays.texts(`labels${mode}`) : undefined;
    if (texts && texts.length !== size)
      throw badFile(`mode ${mode} has ${size} indices, but ${texts.length} labels.`);
    return texts;
  });
  return labels.some(Boolean) ? labels : undefined;
}

/** The given names, which must be one per mode, or else the modes' numbers. */
export function nameModes(shape: Shape, given: readonly string[] | undefined): readonly string[] {
  if (given === undefined || given.length === shape.length)
    return given ?? shape.map((_, mode) => `mode ${mode}`);
  throw rangeError(
    'ERR_INVALID_OPTION',
    `modeNames must have ${shape.length} names, but has ${given.length}.`,
  );
}
