// Apart from the codecs, so that the public declarations do not need Node's own types.
import type { BtdModel } from '../btd/model.js';
import type { CpModel } from '../cp/model.js';
import type { MatrixProductState } from '../dmrg/state/state.js';
import type { DType } from '../tensor/tensor.js';
import type { TTOperator } from '../tt/operator.js';
import type { TensorTrain } from '../tt/tensor-train.js';
import type { TuckerModel } from '../tucker/model.js';

/** Whatever `save` can store in factored form. */
export type Model =
  | CpModel<DType>
  | BtdModel<DType>
  | TuckerModel<DType>
  | TensorTrain<DType>
  | TTOperator<DType>
  | MatrixProductState;
