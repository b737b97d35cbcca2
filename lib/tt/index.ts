export type { RoundOptions, TruncationOptions } from './checks.js';
export { TTOperator } from './operator.js';
export { TensorTrain } from './tensor-train.js';
