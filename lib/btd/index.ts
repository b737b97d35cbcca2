export { type BtdOptions, btd } from './btd.js';
export type { BtdMethod } from './methods.js';
export { BtdModel } from './model.js';
