export { SparseTensor } from '../tensor/sparse-tensor.js';
export { load, loadModel } from './load.js';
export type { Model } from './models.js';
export type { FileFormat, LoadOptions } from './options.js';
export { type SaveOptions, save } from './save.js';
