import { encodeNpz } from '../archive/archive.js';
import { writeFile } from '../archive/files.js';
import { encodeNpy } from '../archive/npy.js';
import { text } from '../core/options.js';
import { checkTensor, type DType, type Tensor } from '../tensor/tensor.js';

/** Writes a tensor to a .npy or .npz file, atomically. */
export async function save(path: string, value: Tensor<DType>): Promise<void> {
  const tensor = checkTensor(value, 'The value to save');
  const zipped = text(path, 'The path').endsWith('.npz');
  writeFile(path, zipped ? encodeNpz({ tensor }) : encodeNpy(tensor));
}
