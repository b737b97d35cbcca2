import { checkOptions } from '../core/options.js';
import { choose, type Data } from './contents.js';
import type { Model } from './model-type.js';
import { useContents } from './open.js';
import { checkPath, type LoadOptions, loadSpec } from './options.js';

/**
 * Reads a tensor from a .npy, .npz, .mat, HDF5, .tns, Tensor Toolbox text, CSV or TSV file.
 * Only the file tells whether it is dense or sparse, real or complex; `T` lets you say what you expect, unchecked.
 */
export async function load<T extends Data = Data>(
  path: string | URL,
  options?: LoadOptions,
): Promise<T> {
  const settings = checkOptions('load', options, loadSpec);
  return useContents(
    checkPath(path),
    settings,
    (contents) => choose(contents, settings.variable, 'read')() as T,
  );
}

// No model is read from a table or a list of coordinates, so their options do not apply.
const { variable, format, inflateLimit, encoding, onNote } = loadSpec;
const modelSpec = { variable, format, inflateLimit, encoding, onNote };

/** Reads a model that `save` wrote, or a Tensor Toolbox ktensor or ttensor. `T` is unchecked. */
export async function loadModel<T extends Model = Model>(
  path: string | URL,
  options?: Pick<LoadOptions, 'variable' | 'format' | 'inflateLimit' | 'encoding' | 'onNote'>,
): Promise<T> {
  const settings = checkOptions(
    'loadModel',
    checkOptions('loadModel', options, modelSpec),
    loadSpec,
  );
  return useContents(
    checkPath(path),
    settings,
    (contents) => choose(contents, settings.variable, 'readModel')() as T,
  );
}
