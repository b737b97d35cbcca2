import type { Communicator } from '../core/communicator.js';
import type { TensorData } from './data.js';
import type { DType } from './tensor.js';

/** What `cp` and `tucker` know of a tensor that lies on many processes. lowrank/mpi makes them. */
export abstract class SpreadTensor<D extends DType = DType> {
  /** Of the whole tensor. */
  abstract readonly shape: readonly number[];
  abstract readonly dtype: D;
  abstract readonly communicator: Communicator;

  /** @internal Refuses NaN and infinities. */
  abstract toData(): TensorData;
}
