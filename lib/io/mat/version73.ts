// MAT version 7.3: an HDF5 file whose attributes give each object's MATLAB class.
import type { Dataset, Group, Reference } from 'h5wasm/node';
import { MOST_MODES } from '../../archive/npy.js';
import { badFile } from '../../archive/sources.js';
import { product } from '../../core/numbers.js';
import { Tensor } from '../../tensor/tensor.js';
import { datasetType, type OpenHdf5, readDataset } from '../hdf5/datasets.js';
import { MOST_OBJECTS } from '../hdf5/hdf5.js';
import {
  DEEPEST,
  type MatFields,
  type MatValue,
  OPAQUE,
  sparseFromColumns,
  typeName,
  UNOPENED,
} from './values.js';

const NUMERIC_CLASS = /^(double|single|logical|u?int\d+)$/;
/** Following a reference searches the whole file. */
const LONGEST_LIST = 500;

class Walk {
  private budget = MOST_OBJECTS;

  constructor(private readonly file: OpenHdf5) {}

  fields(group: Group, depth: number): MatFields {
    const names = group.keys().filter((name) => !name.startsWith('#'));
    return new Map(names.map((name) => [name, this.value(group.get(name), depth + 1)]));
  }

  private value(entity: unknown, depth: number): MatValue {
    const { Dataset, Group } = this.file.library;
    if (--this.budget < 0 || depth >= DEEPEST) return UNOPENED;
    if (entity instanceof Dataset) return this.dataset(entity, depth);
    if (!(entity instanceof Group)) return { kind: 'other', type: 'link' };
    const rows = entity.attrs.MATLAB_sparse?.value;
    return rows === undefined
      ? { kind: 'struct', fields: this.fields(entity, depth) }
      : this.sparse(entity, Number(rows));
  }

  private dataset(dataset: Dataset, depth: number): MatValue {
    const { attrs, metadata } = dataset;
    const matClass = String(attrs.MATLAB_class?.value);
    const shape = metadata.shape?.toReversed() ?? [];
    const count = product(shape);
    const read = () => readDataset(this.file, dataset, true);
    if (metadata.ref_type === 'object') {
      if (count > LONGEST_LIST) return UNOPENED;
      const references = [dataset.value].flat() as Reference[];
      const items = references.map((reference) =>
        this.value(dataset.dereference(reference), depth + 1),
      );
      return { kind: 'list', brackets: '{}', items };
    }
    if (attrs.MATLAB_empty) {
      // The dataset then holds the shape.
      if (!NUMERIC_CLASS.test(matClass) || count > MOST_MODES)
        return { kind: 'other', type: 'empty' };
      const sizes = [...read().data];
      if (product(sizes) !== 0 || !sizes.every(Number.isSafeInteger))
        throw badFile('an empty array is damaged.');
      return { kind: 'array', shape: sizes, type: 'float64', read: () => Tensor.zeros(sizes) };
    }
    if (matClass === 'char') {
      const isLine = shape[0] === 1 && count <= 4096;
      return isLine
        ? { kind: 'text', text: String.fromCharCode(...read().data) }
        : { kind: 'other', type: 'character array' };
    }
    const type = datasetType(metadata);
    if (!type || !NUMERIC_CLASS.test(matClass)) return OPAQUE;
    return {
      kind: 'array',
      shape,
      type: typeName(matClass === 'logical' ? 'bool' : type.part.name, type.complex),
      read,
    };
  }

  private sparse(group: Group, rows: number): MatValue {
    const { Dataset } = this.file.library;
    const [starts, indices, values] = ['jc', 'ir', 'data'].map((name) => {
      const part = group.get(name);
      return part instanceof Dataset ? part : undefined;
    });
    const shape = [rows, product(starts?.shape ?? [0]) - 1];
    const complex = values !== undefined && datasetType(values.metadata)?.complex === true;
    const readPart = (part?: Dataset) => (part ? readDataset(this.file, part) : Tensor.zeros([0]));
    const read = () =>
      sparseFromColumns(shape, readPart(indices).data, readPart(starts).data, readPart(values));
    return { kind: 'array', shape, type: typeName('float64', complex, true), read };
  }
}

export function readVersion73(file: OpenHdf5, root: Group): MatFields {
  return new Walk(file).fields(root, 0);
}
