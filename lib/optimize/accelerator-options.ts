// The settings that CP and Tucker both offer for the optimisers that a sweep preconditions.
import { flag, integer, oneOf, optional, real, withDefault } from '../core/options.js';
import type { LineSearch } from './line-walker.js';
import { BETA_RULES, type BetaForm, type BetaRule } from './ncg.js';
import { PRECONDITIONINGS, type Preconditioning } from './quasi-newton.js';

const SWEEP_ORDERS = ['forward', 'forward-backward'] as const;
export type SweepOrder = (typeof SWEEP_ORDERS)[number];

interface Preconditioned {
  /** The sweep that preconditions the method; `none` gives the plain one. Default `forward`. */
  sweep?: SweepOrder | 'none';
}

export interface NcgOptions extends Preconditioned {
  /** Default `polak-ribiere` for CP, and `hestenes-stiefel` for Tucker. */
  beta?: BetaRule;
  /**
   * With `hat`, β mixes true and preconditioned gradients; with `tilde` it has only the latter.
   * Default `hat` for Tucker and for `hager-zhang`, and otherwise `tilde`.
   */
  form?: BetaForm;
  /** Steps after which β is zeroed. Default 20 for CP, and 50 for Tucker. */
  restartEvery?: number;
}

export interface NgmresOptions {
  /** Default `forward`. */
  sweep?: SweepOrder;
  /** How many iterates to recombine. Default 25. */
  window?: number;
  /** Default `more-thuente`. */
  lineSearch?: LineSearch;
}

export interface QuasiNewtonOptions extends Preconditioned {
  /** Default `transformation` for L-BFGS and `left` for Broyden. */
  preconditioning?: Preconditioning;
  /** How many past steps to keep. Default 2; without a sweep, 10 for CP and 5 for Tucker. */
  memory?: number;
  /** Default `backtracking`, or `more-thuente` without a sweep. */
  lineSearch?: LineSearch;
  /** Whether to mend pairs of too little curvature by Powell's rule. Default false. */
  damped?: boolean;
}

export const gradientRule = { gradientTolerance: optional(real({ above: 0 })) };
export const checkSweep = withDefault(oneOf(SWEEP_ORDERS), 'forward');
export const checkMemory = integer(1, 1000);
const sweepOrNone = withDefault(oneOf([...SWEEP_ORDERS, 'none']), 'forward');
const lineSearch = oneOf(['more-thuente', 'backtracking']);

export function betaSpec(beta: BetaRule, restartEvery: number) {
  return {
    beta: withDefault(oneOf(BETA_RULES), beta),
    restartEvery: withDefault(integer(1), restartEvery),
  };
}

/** All of `NcgOptions` but `form`, whose default may depend on `beta`. */
export function ncgSpec(beta: BetaRule, restartEvery: number) {
  return { sweep: sweepOrNone, ...betaSpec(beta, restartEvery) };
}

export const ngmresSpec = {
  sweep: checkSweep,
  window: withDefault(checkMemory, 25),
  lineSearch: withDefault(lineSearch, 'more-thuente'),
};

export function quasiNewtonSpec(update: 'lbfgs' | 'broyden') {
  const preconditioning = update === 'lbfgs' ? 'transformation' : 'left';
  return {
    sweep: sweepOrNone,
    preconditioning: withDefault(oneOf(PRECONDITIONINGS), preconditioning),
    memory: optional(checkMemory),
    lineSearch: optional(lineSearch),
    damped: withDefault(flag, false),
  };
}

/** The defaults that depend on whether a sweep preconditions the method. */
export function quasiNewtonDefaults(
  { sweep, memory, lineSearch }: QuasiNewtonOptions,
  plainMemory: number,
): { memory: number; lineSearch: LineSearch } {
  const plain = sweep === 'none';
  return {
    memory: memory ?? (plain ? plainMemory : 2),
    lineSearch: lineSearch ?? (plain ? 'more-thuente' : 'backtracking'),
  };
}
