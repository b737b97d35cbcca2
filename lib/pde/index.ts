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
export {
  type ControlMethod,
  type FractionalControlOptions,
  type FractionalControlResult,
  fractionalControl,
} from './control/fractional-control.js';
export type { GridField } from './control/grid-field.js';
export {
  type DiffusionMethod,
  type FractionalDiffusionOptions,
  type FractionalDiffusionResult,
  fractionalDiffusion,
} from './diffusion/fractional-diffusion.js';
export type { MgritResult } from './mgrit/iteration.js';
export { type MgritOptions, mgrit, type TimeStepper } from './mgrit/mgrit.js';
