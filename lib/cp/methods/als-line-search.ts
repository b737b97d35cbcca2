// ALS that starts each sweep from a point extrapolated along the last step. The sweep's own error
// judges the jump, so the search costs no pass over the data.
import type { Run, Steps } from '../../optimize/run.js';
import { combine, copyOf } from '../../tensor/vectors.js';
import { defineMethod, gradientRule } from '../method.js';

export function* extrapolatedSweeps({ problem, x }: Run): Steps {
  const previous = copyOf(x);
  const current = copyOf(x);
  let value = Infinity;
  // The first steps from a start say nothing of the way ahead.
  for (let streak = -1; ; streak++) {
    const jump = Math.max(0, streak / (streak + 3));
    if (jump > 0) combine(1 + jump, current, -jump, previous, x);
    let error = problem.sweep(x);
    if (jump > 0 && !(problem.objective(x, error) <= value)) {
      x.set(current);
      error = problem.sweep(x);
      streak = 0;
    }
    value = problem.objective(x, error);
    previous.set(current);
    current.set(x);
    yield { error };
  }
}

export const alsLineSearch = defineMethod({ settings: gradientRule, steps: extrapolatedSweeps });
