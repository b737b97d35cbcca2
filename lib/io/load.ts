import { Archive } from '../archive/archive.js';
import { readFile } from '../archive/files.js';
import { readNpy } from '../archive/npy.js';
import { badFile } from '../archive/sources.js';
import { checkOptions, optional, text } from '../core/options.js';
import type { DType, Tensor } from '../tensor/tensor.js';

/** Reads a tensor from a .npy or .npz file. */
export async function load(path: string, options?: { variable?: string }): Promise<Tensor<DType>> {
  const { variable } = checkOptions('load', options, { variable: optional(text) });
  return readFile(text(path, 'The path'), (file) => {
    if (file.peek(2).toString('latin1') !== 'PK') return readNpy(file);
    const archive = new Archive(file);
    const { names } = archive;
    if (variable === undefined && names.length !== 1) {
      throw badFile(`name one of its arrays as the variable: ${names.join(', ')}.`);
    }
    return archive.tensor(variable ?? names[0]);
  });
}
