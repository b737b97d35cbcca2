// How each kind of model becomes named arrays, and comes back from them.
import type { Archive, ArchiveFormat, StoredArrays } from '../archive/archive.js';
import { BtdModel } from '../btd/model.js';
import { CpModel } from '../cp/model.js';
import { asTensor } from '../tensor/matrix.js';
import type { DType, Labels, Tensor } from '../tensor/tensor.js';
import { TuckerModel } from '../tucker/model.js';
import { numbered, storedLabels } from './labels.js';
import type { FileFormat } from './options.js';

/** Whatever `save` can store in factored form. */
export type Model = CpModel<DType> | BtdModel<DType> | TuckerModel<DType>;

export type ModelArrays = Pick<Archive, 'has' | 'tensor' | 'numbers' | 'texts'>;

export interface Codec<M extends Model = Model> extends ArchiveFormat {
  readonly title: string;
  readonly formats: readonly FileFormat[];
  holds(value: unknown): boolean;
  store(model: M): StoredArrays;
  restore(arrays: ModelArrays): M;
}

function readNumbered(arrays: ModelArrays, prefix: string): Tensor<DType>[] {
  const items = [arrays.tensor(`${prefix}0`)];
  while (arrays.has(`${prefix}${items.length}`))
    items.push(arrays.tensor(`${prefix}${items.length}`));
  return items;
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
  store: ({ weights, factors, labels }) => ({
    weights,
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
  store: ({ weights, factors, terms, blockModes, labels }) => ({
    weights,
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
    return tuckerOf(arrays.tensor('core'), factors, storedLabels(arrays, shape));
  },
};

/** MAT files give every array two modes or more, and may drop the last ones of size 1. */
export function tuckerOf(
  core: Tensor<DType>,
  factors: readonly (Tensor<DType> | null)[],
  labels?: Labels,
): TuckerModel<DType> {
  return TuckerModel.from(core.reshape(factors.map((_, mode) => core.shape[mode] ?? 1)), factors, {
    labels,
  });
}

export const CODECS = { cp: cpCodec, btd: btdCodec, tucker: tuckerCodec };
export type ModelKind = keyof typeof CODECS;

export const ALL_CODECS: readonly Codec[] = Object.values(CODECS);

export function codecOf(value: unknown): Codec | undefined {
  return ALL_CODECS.find((codec) => codec.holds(value));
}
