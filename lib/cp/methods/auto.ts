// The default. It starts algebraically where it can, on a Tucker core where that is far smaller than
// the data, and then, on the core and again on the data:
//   1. sweeps by ALS while each sweep leaves less than a third of the last one's gain;
//   2. extrapolates the sweeps, for as long as several Gauss-Newton steps would take;
//   3. finishes by damped Gauss-Newton, unless the residual is so large that it would be no faster.
// A poor fit whose components diverge may just be a poor start, so it then tries a few others.

import { product, sum } from '../../core/numbers.js';
import { gradientRule } from '../../optimize/accelerator-options.js';
import { extrapolatedSweeps } from '../../optimize/extrapolation.js';
import { inStage, type Steps } from '../../optimize/run.js';
import { copyMatrix } from '../../tensor/matrix.js';
import { copyOf } from '../../tensor/vectors.js';
import { coreShape } from '../compress.js';
import { findCancellation } from '../degeneracy.js';
import { normalize } from '../factors.js';
import { type CpRun, defineMethod } from '../method.js';
import type { CpProblem } from '../problem.js';
import { writeStart } from '../starts.js';
import { dampedSteps } from './damped-gauss-newton.js';

const FAST_RATE = 1 / 3;
const TYPICAL_NEWTON_STEPS = 5;
const TYPICAL_CG_ITERATIONS = 25;
/** Gauss-Newton leaves out a term in the residual, so above this error it converges only linearly. */
const LARGE_ERROR = 0.2;
const LEAST_COMPRESSION = 30;
const MOST_ESCAPES = 4;
const STEPS_PER_CHECK = 30;
const CATCH_UP_STEPS = 1000;

/** What a Gauss-Newton step costs beyond a sweep, in sweeps. The terms are nanoseconds. */
function newtonSurcharge({ data, rank }: CpProblem): number {
  const { shape, complex, storedEntries } = data;
  const arithmetic = complex ? 4 : 1;
  const calls = 2000 * shape.length;
  const factorProduct = (arithmetic * sum(shape) * rank * Math.max(rank, 8)) / 15;
  const products =
    storedEntries === undefined
      ? 2 * product(shape) * Math.max(0.2, (arithmetic * rank) / 45)
      : shape.length * storedEntries * Math.max(1.5, (arithmetic * rank) / 8);
  return (
    (TYPICAL_CG_ITERATIONS * (calls + 4 * factorProduct)) /
    (products + 2 * calls + 3 * factorProduct)
  );
}

function* sweepsWhileFast({ problem, x, monitor }: CpRun): Steps {
  for (let sweep = 0, lastGain = Infinity; ; sweep++) {
    const error = problem.sweep(x);
    const gain = monitor.error - error;
    yield { error };
    // The first gain is that of the start, not of a sweep.
    const slowed = Math.abs(gain) > FAST_RATE * Math.abs(lastGain);
    if (sweep > 1 && slowed && !monitor.meets(Math.abs(gain))) return;
    lastGain = gain;
  }
}

function* descend(run: CpRun): Steps {
  const { problem, monitor } = run;
  yield* inStage('als', sweepsWhileFast(run));
  problem.expect('mixed');
  const surcharge = newtonSurcharge(problem);
  let budget = Math.floor(TYPICAL_NEWTON_STEPS * surcharge);
  if (budget > 3) {
    for (const step of inStage('als-line-search', extrapolatedSweeps(run))) {
      yield step;
      if (--budget <= 0 && (monitor.error < LARGE_ERROR || surcharge < 1)) break;
    }
  }
  yield* inStage('damped-gauss-newton', dampedSteps(run, 'cg', 1e-4));
}

function diverges({ problem, x }: CpRun): boolean {
  const factors = problem.layout.split(x).map(copyMatrix);
  return findCancellation(factors, normalize(factors)) !== undefined;
}

/** Tries other starts while the best fit so far is a degenerate one, and then returns to the best. */
function* automaticSteps(run: CpRun): Steps {
  const { x, monitor } = run;
  const best = { x: copyOf(x), error: Infinity };
  for (let attempt = 0; attempt <= MOST_ESCAPES; attempt++) {
    if (attempt > 0) writeStart(run, 'random');
    let count = 0;
    for (const step of descend(run)) {
      const change = Math.abs(monitor.error - step.error);
      const behind = step.error > best.error;
      yield behind ? { ...step, kind: 'provisional' } : step;
      if (++count % STEPS_PER_CHECK > 0) continue;
      const cannotCatchUp = behind && CATCH_UP_STEPS * change < step.error - best.error;
      if (cannotCatchUp || (step.error > LARGE_ERROR && count > STEPS_PER_CHECK && diverges(run)))
        break;
    }
    if (monitor.error < best.error) Object.assign(best, { x: copyOf(x), error: monitor.error });
  }
  x.set(best.x);
  yield* descend(run);
}

export const auto = defineMethod({
  settings: gradientRule,
  mttkrpUse: 'cyclic',
  start: 'gevd',
  compresses: ({ shape, rank }) =>
    LEAST_COMPRESSION * product(coreShape(shape, rank)) <= product(shape),
  steps: automaticSteps,
});
