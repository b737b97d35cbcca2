// The optimisers of lib/optimize, with an ALS sweep as their nonlinear preconditioner.
import { flag, integer, oneOf, optional, type SpecOf, withDefault } from '../../core/options.js';
import type { LineSearch } from '../../optimize/line-walker.js';
import {
  BETA_FORMS,
  BETA_RULES,
  type BetaForm,
  type BetaRule,
  NonlinearCg,
} from '../../optimize/ncg.js';
import { NonlinearGmres } from '../../optimize/ngmres.js';
import type { Optimizer, Sweep } from '../../optimize/problem.js';
import {
  PRECONDITIONINGS,
  type Preconditioning,
  QuasiNewton,
} from '../../optimize/quasi-newton.js';
import { optimizerSteps, type Steps } from '../../optimize/run.js';
import { balance } from '../factors.js';
import { type CpRun, defineMethod, type GradientRule, gradientRule } from '../method.js';

const SWEEPS = ['forward', 'forward-backward'] as const;
type SweepOrder = (typeof SWEEPS)[number];

export interface NcgSettings extends GradientRule {
  /** The preconditioning sweep; `none` gives the plain method. Default `forward`. */
  sweep?: SweepOrder | 'none';
  /** Default `polak-ribiere`. */
  beta?: BetaRule;
  /** Default `tilde`, or `hat` for `hager-zhang`. */
  form?: BetaForm;
  /** Default 20. */
  restartEvery?: number;
}

export interface NgmresSettings extends GradientRule {
  sweep?: SweepOrder;
  /** How many iterates to recombine. Default 25. */
  window?: number;
  /** Default `more-thuente`. */
  lineSearch?: LineSearch;
}

export interface QuasiNewtonSettings extends GradientRule {
  sweep?: SweepOrder | 'none';
  /** Default `transformation` for L-BFGS and `left` for Broyden. */
  preconditioning?: Preconditioning;
  /** How many past steps to keep. Default 2, or 10 without a sweep. */
  memory?: number;
  /** Default `backtracking`, or `more-thuente` without a sweep. */
  lineSearch?: LineSearch;
  /** Whether to mend pairs of too little curvature by Powell's rule. Default false. */
  damped?: boolean;
}

const sweepOrNone = withDefault(oneOf([...SWEEPS, 'none']), 'forward');
const lineSearch = oneOf(['more-thuente', 'backtracking']);

/** The sweep must not sort, rescale or flip columns, or x − sweep(x) would mean nothing. */
function sweepOf({ problem }: CpRun, order: SweepOrder): Sweep {
  const back = order === 'forward' ? [] : problem.modes.toReversed().slice(1);
  const plan = { modes: [...problem.modes, ...back] };
  return (x) => problem.improve(x, plan);
}

/** A sweep from a raw start moves all of the scale into one mode, so the optimiser begins after it. */
function* accelerate(
  run: CpRun,
  order: SweepOrder | 'none',
  create: (sweep?: Sweep) => Optimizer,
): Steps {
  if (order !== 'none') yield { error: run.problem.sweep(run.x) };
  balance(run.problem.layout.split(run.x));
  yield* optimizerSteps(run, create(order === 'none' ? undefined : sweepOf(run, order)));
}

export const ncg = defineMethod({
  settings: {
    ...gradientRule,
    sweep: sweepOrNone,
    beta: withDefault(oneOf(BETA_RULES), 'polak-ribiere'),
    form: optional(oneOf(BETA_FORMS)),
    restartEvery: withDefault(integer(1), 20),
  } satisfies SpecOf<NcgSettings>,
  steps(run, settings) {
    const form = settings.form ?? (settings.beta === 'hager-zhang' ? 'hat' : 'tilde');
    return accelerate(
      run,
      settings.sweep,
      (sweep) => new NonlinearCg(run.problem, run.x, { ...settings, form, sweep }),
    );
  },
});

export const ngmres = defineMethod({
  settings: {
    ...gradientRule,
    sweep: withDefault(oneOf(SWEEPS), 'forward'),
    window: withDefault(integer(1, 1000), 25),
    lineSearch: withDefault(lineSearch, 'more-thuente'),
  } satisfies SpecOf<NgmresSettings>,
  steps(run, settings) {
    const sweep = sweepOf(run, settings.sweep);
    return accelerate(
      run,
      settings.sweep,
      () => new NonlinearGmres(run.problem, run.x, { ...settings, sweep }),
    );
  },
});

function quasiNewton(update: 'lbfgs' | 'broyden', preconditioning: Preconditioning) {
  return defineMethod({
    settings: {
      ...gradientRule,
      sweep: sweepOrNone,
      preconditioning: withDefault(oneOf(PRECONDITIONINGS), preconditioning),
      memory: optional(integer(1, 1000)),
      lineSearch: optional(lineSearch),
      damped: withDefault(flag, false),
    } satisfies SpecOf<QuasiNewtonSettings>,
    steps: (run, settings) =>
      accelerate(
        run,
        settings.sweep,
        (sweep) =>
          new QuasiNewton(run.problem, run.x, {
            ...settings,
            update,
            sweep,
            memory: settings.memory ?? (sweep ? 2 : 10),
            lineSearch: settings.lineSearch ?? (sweep ? 'backtracking' : 'more-thuente'),
            broydenScale: sweep ? 1 : undefined,
          }),
      ),
  });
}

export const lbfgs = quasiNewton('lbfgs', 'transformation');
export const broyden = quasiNewton('broyden', 'left');
