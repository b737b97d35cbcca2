export { SparseTensor } from '../tensor/sparse-tensor.js';
export { load } from './load.js';
export { save } from './save.js';
