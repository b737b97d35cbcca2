// How a fit with gaps or constraints begins. Each opening keeps the first, crude sweeps from making
// choices that later ones cannot undo.

import { range } from '../../core/numbers.js';
import { dampedOpening, extrapolatedSweeps } from '../../optimize/extrapolation.js';
import type { Run, Steps } from '../../optimize/run.js';
import { columnsOf, type Matrix, scaleColumns } from '../../tensor/matrix.js';
import { copyOf } from '../../tensor/vectors.js';
import type { ModeRule } from './constraints.js';
import type { PoissonProblem } from './poisson.js';
import type { RowwiseProblem } from './problem.js';

const RELAXED = { sweeps: 50, leastGain: 1e-4 };
const EXPECTATION_SWEEPS = 20;
const MOST_RETRIES = 16;
/** A component is suspect below this visibility, once a sweep gains less than `SLOW_GAIN` of the objective. */
const LEAST_VISIBILITY = 0.4;
const SLOW_GAIN = 0.02;
const SETTLED_GAIN = 1e-4;
/** When this many tries end at the best value again, the data themselves put a component in the gaps. */
const CONFIRMATIONS = 2;

/** Turns columns over, in pairs, so that the non-negative modes lose the least when they are clipped. */
export function orient(factors: readonly Matrix[], rules: readonly ModeRule[]): void {
  const leaning = factors.map((factor, mode) =>
    columnsOf(factor).map((column) => {
      const signed = column.reduce((total, value) => total + value * Math.abs(value), 0);
      const whole = column.reduce((total, value) => total + value * value, 0);
      return rules[mode].nonNegative && whole > 0 ? signed / whole : 0;
    }),
  );
  const signs = leaning.map((each) => each.map((lean): number => (lean < 0 ? -1 : 1)));
  for (let r = 0; r < factors[0].columns; r++) {
    if (signs.reduce((sign, each) => sign * each[r], 1) > 0) continue;
    const losses = leaning.map((each, mode) => (rules[mode].fixed ? Infinity : Math.abs(each[r])));
    signs[losses.indexOf(Math.min(...losses))][r] *= -1;
  }
  for (const [mode, factor] of factors.entries()) scaleColumns(factor, signs[mode]);
}

/**
 * Extrapolated sweeps that watch for the way in which fits with gaps fail: a component retreats into
 * the gaps and grows there. `redraw` then replaces it. If no try is sound, the best one goes on.
 */
export function* watchfulSweeps(
  run: Run<RowwiseProblem>,
  redraw: (components: number[]) => void,
): Steps {
  const { problem, x, monitor } = run;
  const best = { x: copyOf(x), value: Infinity, confirmations: 0 };
  for (let retry = 0; ; retry++) {
    let value = Infinity;
    let hidden: number[] = [];
    for (const { error } of extrapolatedSweeps(run)) {
      const before = value;
      value = problem.objective(x, error);
      const visibilities = problem.visibilities(x);
      hidden = range(problem.rank).filter((r) => visibilities[r] < LEAST_VISIBILITY);
      const leads = value <= best.value;
      yield leads ? { error } : { error, kind: 'provisional' };
      const gain = (before - value) / value;
      if (hidden.length > 0 ? gain < SLOW_GAIN : !leads && gain < SETTLED_GAIN) break;
    }
    best.confirmations += Number(Math.abs(value - best.value) < SLOW_GAIN * value);
    if (value < (1 - SLOW_GAIN) * best.value) best.confirmations = 0;
    if (value < best.value) Object.assign(best, { x: copyOf(x), value });
    const late = monitor.iterations > monitor.limits.maxIterations / 2;
    if (late || retry === MOST_RETRIES || best.confirmations === CONFIRMATIONS) break;
    redraw(hidden.length > 0 ? hidden : range(problem.rank));
    yield* dampedOpening(run);
  }
  x.set(best.x);
  yield* extrapolatedSweeps(run);
}

/** L1 would remove the components of a random start, and unimodality would pin their peaks. */
export function* relaxedOpening(run: Run<RowwiseProblem>, relaxed: RowwiseProblem): Steps {
  const { problem, x } = run;
  const free = copyOf(x);
  let [count, before] = [0, Infinity];
  for (const { error } of extrapolatedSweeps({ ...run, problem: relaxed, x: free })) {
    x.set(free);
    problem.enforce(x);
    yield { error: problem.error(x), kind: 'provisional' };
    if (++count >= RELAXED.sweeps || before - error <= RELAXED.leastGain * error) return;
    before = error;
  }
}

/** Newton steps set entries to zero for good, so multiplicative ones go first. */
export function* multiplicativeOpening({ problem, x }: Run<PoissonProblem>): Steps {
  const { newtonSteps } = problem;
  problem.newtonSteps = 0;
  for (let sweep = 0; sweep < EXPECTATION_SWEEPS; sweep++) {
    yield { error: problem.sweep(x), kind: 'provisional' };
  }
  problem.newtonSteps = newtonSteps;
}
