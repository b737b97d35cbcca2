export type { Communicator } from '../core/communicator.js';
export { DistributedTensor } from './distributed-tensor.js';
export { type LoadDistributedOptions, loadDistributed } from './load.js';
export { type World, world } from './world.js';
