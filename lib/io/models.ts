// How each kind of model becomes named arrays, and comes back from them.
import { Archive, type ArchiveFormat, type StoredArrays } from '../archive/archive.js';
import { badFile } from '../archive/sources.js';
import { BtdModel } from '../btd/model.js';
import { CpModel } from '../cp/model.js';
import { MatrixProductState } from '../dmrg/state/state.js';
import { STATE_FORMAT, stateFromArchive, stateToArrays } from '../dmrg/state/storage.js';
import { asTensor } from '../tensor/matrix.js';
import { sameShape } from '../tensor/shape.js';
import type { DType, Labels, Tensor } from '../tensor/tensor.js';
import { TTOperator } from '../tt/operator.js';
import { TensorTrain } from '../tt/tensor-train.js';
import { TuckerModel } from '../tucker/model.js';
import { numbered, storedLabels } from './labels.js';
import type { Model } from './model-type.js';
import type { FileFormat } from './options.js';

export type ModelArrays = Pick<Archive, 'has' | 'tensor' | 'numbers' | 'texts'>;

export interface Codec<M extends Model = Model> extends ArchiveFormat {
  readonly title: string;
  readonly formats: readonly FileFormat[];
  holds(value: unknown): boolean;
  store(model: M): StoredArrays;
  restore(arrays: ModelArrays): M;
}

/** One array per entry of `shape`, so that a lost one is noticed. */
function readNumbered(arrays: ModelArrays, prefix: string): Tensor<DType>[] {
  return arrays.numbers('shape').map((_, mode) => arrays.tensor(`${prefix}${mode}`));
}

function readFactors(arrays: ModelArrays) {
  const factors = readNumbered(arrays, 'factor');
  return {
    factors,
    labels: storedLabels(
      arrays,
      factors.map((factor) => factor.shape[0]),
    ),
  };
}

const cpCodec: Codec<CpModel<DType>> = {
  kind: 'cp',
  version: 1,
  title: 'CP model',
  formats: ['npz', 'mat', 'csv', 'tsv', 'toolbox'],
  holds: (value) => value instanceof CpModel,
  store: ({ weights, factors, labels, shape }) => ({
    weights,
    shape,
    ...numbered('factor', factors),
    ...numbered('labels', labels),
  }),
  restore: (arrays) => {
    const { factors, labels } = readFactors(arrays);
    return CpModel.restore(factors, arrays.numbers('weights'), labels);
  },
};

const btdCodec: Codec<BtdModel<DType>> = {
  kind: 'btd',
  version: 1,
  title: 'block term model',
  formats: ['npz', 'mat', 'csv', 'tsv'],
  holds: (value) => value instanceof BtdModel,
  store: ({ weights, factors, terms, blockModes, labels, shape }) => ({
    weights,
    shape,
    terms,
    block_modes: blockModes,
    ...numbered('factor', factors),
    ...numbered('labels', labels),
  }),
  restore(arrays) {
    const { factors, labels } = readFactors(arrays);
    const [weights, terms, blockModes] = ['weights', 'terms', 'block_modes'].map((name) =>
      arrays.numbers(name),
    );
    return BtdModel.restore(factors, { weights, terms, blockModes }, labels);
  },
};

/** An uncompressed mode has no factor. */
const tuckerCodec: Codec<TuckerModel<DType>> = {
  kind: 'tucker',
  version: 1,
  title: 'Tucker model',
  formats: ['npz', 'mat', 'csv', 'tsv'],
  holds: (value) => value instanceof TuckerModel,
  store: (model) => ({
    core: model.core,
    shape: model.shape,
    ...numbered(
      'factor',
      model.bases().map((basis) => basis && asTensor(basis)),
    ),
    ...numbered('labels', model.labels),
  }),
  restore(arrays) {
    const shape = arrays.numbers('shape');
    const factors = shape.map((_, mode) =>
      arrays.has(`factor${mode}`) ? arrays.tensor(`factor${mode}`) : null,
    );
    const model = tuckerOf(arrays.tensor('core'), factors, storedLabels(arrays, shape));
    if (sameShape(model.shape, shape)) return model;
    throw badFile('its Tucker model lacks a factor, or does not have the stated shape.');
  },
};

/** MAT files give every array two modes or more, and may drop the last ones of size 1. */
export function tuckerOf(
  core: Tensor<DType>,
  factors: readonly (Tensor<DType> | null)[],
  labels?: Labels,
): TuckerModel<DType> {
  const ranks = factors.map((_, mode) => core.shape[mode] ?? 1);
  return TuckerModel.restore(factors, core.reshape(ranks), labels);
}

const trainCodec: Codec<TensorTrain<DType>> = {
  kind: 'tensor-train',
  version: 1,
  title: 'tensor train',
  formats: ['npz', 'mat'],
  holds: (value) => value instanceof TensorTrain,
  store: ({ cores, shape }) => ({ shape, ...numbered('core', cores) }),
  restore: (arrays) => TensorTrain.fromCores(readNumbered(arrays, 'core')),
};

const operatorCodec: Codec<TTOperator<DType>> = {
  kind: 'train-operator',
  version: 1,
  title: 'train operator',
  formats: ['npz', 'mat'],
  holds: (value) => value instanceof TTOperator,
  store: ({ cores, rowShape }) => ({ shape: rowShape, ...numbered('core', cores) }),
  restore: (arrays) => TTOperator.fromCores(readNumbered(arrays, 'core')),
};

const stateCodec: Codec<MatrixProductState> = {
  ...STATE_FORMAT,
  title: 'matrix product state',
  formats: ['npz'],
  holds: (value) => value instanceof MatrixProductState,
  store: stateToArrays,
  restore(arrays) {
    if (arrays instanceof Archive) return stateFromArchive(arrays);
    throw badFile('a matrix product state can be read only from .npz.');
  },
};

export const CODECS = {
  cp: cpCodec,
  btd: btdCodec,
  tucker: tuckerCodec,
  tt: trainCodec,
  operator: operatorCodec,
  dmrg: stateCodec,
};
export type ModelKind = keyof typeof CODECS;

export const ALL_CODECS: readonly Codec[] = Object.values(CODECS);

export function codecOf(value: unknown): Codec | undefined {
  return ALL_CODECS.find((codec) => codec.holds(value));
}
