import { inStage } from '../../optimize/run.js';
import { defineMethod, gradientRule } from '../method.js';
import { dampedSteps } from './damped-gauss-newton.js';

export const auto = defineMethod({
  settings: gradientRule,
  start: 'gevd',
  *steps(run) {
    const { problem, x, monitor } = run;
    for (let gain = Infinity, sweeps = 0; ; sweeps++) {
      const before = monitor.error;
      const error = problem.sweep(x);
      const slow = sweeps > 1 && before - error > 0.3 * gain;
      gain = before - error;
      yield { error, stage: 'als' };
      if (slow) break;
    }
    yield* inStage('damped-gauss-newton', dampedSteps(run, 'cg', 1e-3));
  },
});
