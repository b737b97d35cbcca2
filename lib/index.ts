export { type BtdOptions, type BtdResult, btd } from './btd/btd.js';
export type { BtdMethod } from './btd/methods.js';
export { BtdModel } from './btd/model.js';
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
export { load, loadModel } from './io/load.js';
export type { Model } from './io/model-type.js';
export type { FileFormat, LoadOptions } from './io/options.js';
export { type SaveOptions, save } from './io/save.js';
export { type Info, info } from './native/info.js';
export { setThreads } from './native/threads.js';
export { type ReportOptions, saveReport } from './report/index.js';
export { einsum } from './tensor/einsum.js';
export type { ModeRange } from './tensor/ranges.js';
export type { ProjectOptions, SampleScores } from './tensor/sample-scores.js';
export { SparseTensor } from './tensor/sparse-tensor.js';
export { type DType, type Labels, type Scalar, Tensor } from './tensor/tensor.js';
export type { TuckerMethod } from './tucker/method-options.js';
export { TuckerModel } from './tucker/model.js';
export type { TuckerOptions } from './tucker/options.js';
export type { TuckerSvd } from './tucker/subspaces/routes.js';
export { type TuckerResult, tucker } from './tucker/tucker.js';
