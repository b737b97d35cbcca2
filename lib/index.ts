export * from './btd/index.js';
export { LowrankError } from './core/errors.js';
export type { FitOptions, FitResult } from './core/fit-monitor.js';
export type { Progress, SolverOptions, SolverResult, StopReason } from './core/monitor.js';
export type { Complex } from './core/numbers.js';
export { type CpResult, cp } from './cp/cp.js';
export type { FactorMatch } from './cp/matching.js';
export type { CpMethod } from './cp/methods/index.js';
export { CpModel } from './cp/model.js';
export type { CpOptions } from './cp/options.js';
export {
  type RankRow,
  type RankScan,
  type SelectRankOptions,
  selectRank,
} from './cp/ranks/select-rank.js';
export { synthetic } from './cp/synthetic.js';
export * from './io/index.js';
export { type Info, info } from './native/info.js';
export { setThreads } from './native/threads.js';
export { type ReportOptions, saveReport } from './report/index.js';
export { einsum } from './tensor/einsum.js';
export type { ProjectOptions, SampleScores } from './tensor/sample-scores.js';
export { type DType, type Scalar, Tensor } from './tensor/tensor.js';
export * from './tucker/index.js';
