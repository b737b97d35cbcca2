export {
  type ConservationLawOptions,
  type ConservationLawResult,
  conservationLaw,
} from './conservation/conservation-law.js';
export {
  type ModeAnalysis,
  type ModeAnalysisOptions,
  modeAnalysis,
} from './conservation/mode-analysis.js';
export type { MgritResult } from './mgrit/iteration.js';
export { type MgritOptions, mgrit, type TimeStepper } from './mgrit/mgrit.js';
