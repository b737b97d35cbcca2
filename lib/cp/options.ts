import { type FitOptions, fitSpec } from '../core/fit-monitor.js';
import {
  type Checked,
  integer,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { type GapOptions, gapSpec } from '../tensor/gaps.js';
import type { DType } from '../tensor/tensor.js';
import { type Compress, checkCompress } from './compress.js';
import type { StartName } from './method.js';
import { type CpMethod, checkMethod } from './methods/index.js';
import type { CpModel } from './model.js';
import { type ConstraintOptions, constraintSpec } from './rowwise/constraints.js';
import { checkStart } from './starts.js';

export interface CpOptions<D extends DType = 'float64'>
  extends FitOptions,
    GapOptions,
    ConstraintOptions<D> {
  /** The number of components. */
  rank: number;
  /** Default `auto`. */
  method?: CpMethod;
  /**
   * The first start: normal or uniform random factors, leading singular vectors, the algebraic
   * solution, or a model. The default depends on the method.
   */
  init?: StartName | CpModel<D> | CpModel;
  /** How many starts to try, keeping the best. All but the first are random. Default 1. */
  starts?: number;
  /** Adds ridge · Σ‖factor‖² to the squared error, for the data scaled to norm 1. Default 0. */
  ridge?: number;
  /** Fit a Tucker core first, then refine on the data. Default: only `auto` does, where it pays. */
  compress?: Compress;
}

export const cpSpec = {
  rank: integer(1),
  method: withDefault(checkMethod, 'auto'),
  init: optional(checkStart),
  starts: withDefault(integer(1), 1),
  ridge: withDefault(real({ atLeast: 0 }), 0),
  compress: optional(checkCompress),
  ...gapSpec,
  ...constraintSpec,
  ...fitSpec,
} satisfies SpecOf<CpOptions>;

export type CpSettings = Checked<typeof cpSpec>;
