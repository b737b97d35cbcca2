// ALS that starts each sweep from a point extrapolated along the last step. The sweep's own error
// judges the jump, so the search costs no pass over the data.

import { combine, copyOf } from '../tensor/vectors.js';
import type { FitProblem, Run, Steps } from './run.js';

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

const DAMPING = { first: 4, decay: 0.6, last: 0.01 };

/** With many gaps, the first sweeps would fit a few entries by huge terms, unless they are damped. */
export function* dampedOpening({ problem, x }: Run<FitProblem & { damping: number }>): Steps {
  try {
    for (let damping = DAMPING.first; damping > DAMPING.last; damping *= DAMPING.decay) {
      problem.damping = damping;
      yield { error: problem.sweep(x), kind: 'provisional' };
    }
  } finally {
    problem.damping = 0;
  }
}
