// The optimisers of lib/optimize, with an ALS sweep as their nonlinear preconditioner.

import { oneOf, optional, type SpecOf } from '../../core/options.js';
import {
  gradientRule,
  type NcgOptions,
  type NgmresOptions,
  ncgSpec,
  ngmresSpec,
  type QuasiNewtonOptions,
  quasiNewtonDefaults,
  quasiNewtonSpec,
  type SweepOrder,
} from '../../optimize/accelerator-options.js';
import { BETA_FORMS, NonlinearCg } from '../../optimize/ncg.js';
import { NonlinearGmres } from '../../optimize/ngmres.js';
import type { Optimizer, Sweep } from '../../optimize/problem.js';
import { QuasiNewton } from '../../optimize/quasi-newton.js';
import { optimizerSteps, type Steps } from '../../optimize/run.js';
import { balance } from '../factors.js';
import { type CpRun, defineMethod, type GradientRule } from '../method.js';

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
    ...ncgSpec('polak-ribiere', 20),
    form: optional(oneOf(BETA_FORMS)),
  } satisfies SpecOf<GradientRule & NcgOptions>,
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
  settings: { ...gradientRule, ...ngmresSpec } satisfies SpecOf<GradientRule & NgmresOptions>,
  steps(run, settings) {
    const sweep = sweepOf(run, settings.sweep);
    return accelerate(
      run,
      settings.sweep,
      () => new NonlinearGmres(run.problem, run.x, { ...settings, sweep }),
    );
  },
});

function quasiNewton(update: 'lbfgs' | 'broyden') {
  return defineMethod({
    settings: {
      ...gradientRule,
      ...quasiNewtonSpec(update),
    } satisfies SpecOf<GradientRule & QuasiNewtonOptions>,
    steps: (run, settings) =>
      accelerate(
        run,
        settings.sweep,
        (sweep) =>
          new QuasiNewton(run.problem, run.x, {
            ...settings,
            update,
            sweep,
            ...quasiNewtonDefaults(settings, 10),
            broydenScale: sweep ? 1 : undefined,
          }),
      ),
  });
}

export const lbfgs = quasiNewton('lbfgs');
export const broyden = quasiNewton('broyden');
