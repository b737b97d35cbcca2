// The classes that cross between threads. The codecs of lib/io check and copy what they read, as a
// file needs; here both ends are ours and one is the event loop, so objects travel as their fields.
import { BtdModel } from '../btd/model.js';
import { CpModel } from '../cp/model.js';
import { Layout } from '../dmrg/blocks/block-matrix.js';
import { FusedSpace, Space } from '../dmrg/blocks/space.js';
import { Hamiltonian } from '../dmrg/model/hamiltonian.js';
import { Site } from '../dmrg/model/site.js';
import { Symmetry } from '../dmrg/model/symmetry.js';
import { MatrixProductState } from '../dmrg/state/state.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { ExponentialSum } from '../tt/exponential-sum.js';
import { TTOperator } from '../tt/operator.js';
import { TensorTrain } from '../tt/tensor-train.js';
import { TuckerModel } from '../tucker/model.js';

export interface Crossing<Instance = object, Parts = unknown> {
  readonly prototype: object;
  takeApart(instance: Instance): Parts;
  rebuild(parts: Parts): Instance;
}

/** For a class whose whole state is in ordinary fields: it must have no `#private` member. */
function byFields({ prototype }: { prototype: object }): Crossing<object, object> {
  return {
    prototype,
    takeApart: (instance) => ({ ...instance }),
    rebuild: (fields) => Object.assign(Object.create(prototype), fields),
  };
}

const tuckerModel: Crossing<TuckerModel<DType>, Parameters<typeof TuckerModel.wrap>> = {
  prototype: TuckerModel.prototype,
  takeApart: (model) => [
    { core: model.core, factors: model.bases() },
    1,
    model.labels,
    model.orthonormal,
  ],
  rebuild: (parts) => TuckerModel.wrap(...parts),
};

const state: Crossing<MatrixProductState, ConstructorParameters<typeof MatrixProductState>> = {
  prototype: MatrixProductState.prototype,
  takeApart: ({ symmetry, cores, isComplex }) => [symmetry, cores, isComplex],
  rebuild: (parts) => new MatrixProductState(...parts),
};

export const CROSSINGS: readonly Crossing[] = [
  ...[Tensor, SparseTensor, CpModel, BtdModel].map(byFields),
  ...[TensorTrain, TTOperator, ExponentialSum].map(byFields),
  ...[Hamiltonian, Site, Symmetry, Layout, Space, FusedSpace].map(byFields),
  tuckerModel,
  state,
];
