export { LowrankError } from './core/errors.js';
export type { FitOptions, FitResult } from './core/fit-monitor.js';
export type { Progress, SolverOptions, SolverResult, StopReason } from './core/monitor.js';
export type { Complex } from './core/numbers.js';
export { type Info, info } from './native/info.js';
export { setThreads } from './native/threads.js';
export { type DType, type Scalar, Tensor } from './tensor/tensor.js';
