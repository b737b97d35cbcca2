import type { Group } from 'h5wasm/node';
import { replaceFile } from '../../archive/files.js';
import { LowrankError, rangeError } from '../../core/errors.js';
import { describeBytes } from '../../core/memory.js';
import type { DType, Tensor } from '../../tensor/tensor.js';
import { UNNAMED, type Variable } from '../contents.js';
import { requireReal } from '../entries.js';
import { DEEPEST, typeName } from '../mat/values.js';
import { datasetType, describeOtherType, type OpenHdf5, readDataset } from './datasets.js';
import { loadHdf5 } from './library.js';

/** Links can form loops, and each look-up is slow. */
export const MOST_OBJECTS = 20_000;
const LARGEST_WRITE = 2 ** 30;

/** Every dataset, by its path. Links to other files are not followed. */
export function listDatasets(file: OpenHdf5, root: Group): Variable[] {
  const { Group, Dataset } = file.library;
  const variables: Variable[] = [];
  const groups = [root];
  for (const group of groups) {
    for (const key of group.keys()) {
      const name = `${group.path}/${key}`.replace(/^\/+/, '');
      if (groups.length + variables.length >= MOST_OBJECTS) {
        return [...variables, { name, type: 'and all after it: too many to list' }];
      }
      const entity = group.get(key);
      if (entity instanceof Group) {
        if (name.split('/').length < DEEPEST) groups.push(entity);
      } else if (entity instanceof Dataset) {
        const { metadata } = entity;
        const type = datasetType(metadata);
        variables.push({
          name,
          shape: metadata.shape ?? undefined,
          type: type ? typeName(type.part.name, type.complex) : describeOtherType(metadata),
          read: type && (() => readDataset(file, entity)),
        });
      } else variables.push({ name, type: 'link or type' });
    }
  }
  return variables;
}

export async function writeHdf5(path: string, x: Tensor<DType>): Promise<void> {
  requireReal(x, "lowrank's HDF5 output");
  if (x.data.byteLength > LARGEST_WRITE) {
    const sizes = `${describeBytes(LARGEST_WRITE)}, but the tensor has ${describeBytes(x.data.byteLength)}`;
    throw rangeError('ERR_TOO_LARGE', `HDF5 output holds up to ${sizes}. Save as .npy.`);
  }
  const { File } = await loadHdf5();
  replaceFile(path, (_, temporary) => {
    try {
      const file = new File(temporary, 'w');
      try {
        file.create_dataset({ name: UNNAMED, data: x.data, shape: [...x.shape] });
      } finally {
        file.close();
      }
    } catch (cause) {
      throw new LowrankError(
        'ERR_FILE_ACCESS',
        `Cannot write ${path}: HDF5 failed. The disk may be full.`,
        { cause },
      );
    }
  });
}
