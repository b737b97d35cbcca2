export type { RoundOptions, TruncationOptions } from './checks.js';
export { TTOperator } from './operator.js';
export type { Preconditioner, SolveMethod, SolveOptions, SolveResult } from './solvers/options.js';
export { solve } from './solvers/solve.js';
export { TensorTrain } from './tensor-train.js';
