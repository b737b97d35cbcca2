// What an .npz file holds: plain arrays, a tensor with labels, a sparse tensor or a model.

import { type Archive, encodeNpz } from '../archive/archive.js';
import { describeNpyType, type NpyHeader } from '../archive/npy.js';
import { badFile } from '../archive/sources.js';
import { withLabels } from '../tensor/stored-entries.js';
import { Tensor } from '../tensor/tensor.js';
import { type Data, UNNAMED, type Variable } from './contents.js';
import { numbered, storedLabels } from './labels.js';
import { checkedSparse } from './mat/values.js';
import { storedModel } from './model-variables.js';

const LABELLED = { kind: 'tensor', version: 1 };
const SPARSE = { kind: 'sparse-tensor', version: 1 };

export function npyVariable(name: string, header: NpyHeader, read: () => Data): Variable {
  return { name, shape: header.shape, type: describeNpyType(header), read: header.type && read };
}

function readSparse(archive: Archive): Data {
  const [shape, indices, values] = [
    archive.numbers('shape'),
    archive.tensor('indices').data,
    archive.tensor('values'),
  ];
  if (indices.length !== values.size * shape.length)
    throw badFile('its indices do not match its values.');
  return checkedSparse(shape, values, (entry, mode) => indices[entry * shape.length + mode]);
}

export function npzVariables(archive: Archive): Variable[] {
  const { format } = archive;
  const labelled = (x: Data) => withLabels(x, storedLabels(archive, x.shape));
  if (format?.kind === LABELLED.kind) {
    archive.requireFormat(LABELLED);
    return [npyVariable(UNNAMED, archive.header(UNNAMED), () => labelled(archive.tensor(UNNAMED)))];
  }
  if (format?.kind === SPARSE.kind) {
    archive.requireFormat(SPARSE);
    const type = `sparse ${describeNpyType(archive.header('values'))}`;
    return [
      {
        name: UNNAMED,
        shape: archive.numbers('shape'),
        type,
        read: () => labelled(readSparse(archive)),
      },
    ];
  }
  const arrays = archive.names.map((name) =>
    npyVariable(name, archive.header(name), () => archive.tensor(name)),
  );
  return format ? [...storedModel(format, archive), ...arrays] : arrays;
}

export function encodeDataNpz(x: Data): Iterable<Uint8Array> {
  const labels = numbered('labels', x.labels);
  if (x instanceof Tensor) return encodeNpz({ [UNNAMED]: x, ...labels }, x.labels && LABELLED);
  const values = Tensor.wrap(x.values, [x.nnz], x.isComplex);
  const indices = { integers: x.indices, shape: [x.nnz, x.shape.length] };
  const shape = { integers: Int32Array.from(x.shape), shape: [x.shape.length] };
  return encodeNpz({ shape, indices, values, ...labels }, SPARSE);
}
