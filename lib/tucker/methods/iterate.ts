import { checkMethod, type IterativeMethod } from '../method-options.js';
import { type Accelerator, accelerate } from './accelerated.js';
import { pairwisePerturbation } from './pairwise.js';
import type { Run } from './run.js';

/** An accelerated step costs two or three sweeps, so it pays once gains shrink more slowly than this. */
const SLOW_RATE = 0.6;

const ACCELERATOR = checkMethod('lbfgs', 'method') as Accelerator;

/** HOOI while it gains, and an accelerator once it slows. */
function automatic(run: Run): void {
  const { monitor } = run;
  for (let lastGain = Infinity; monitor.running; ) {
    const before = monitor.error;
    run.sweep();
    const gain = before - monitor.error;
    const slow =
      gain > SLOW_RATE * lastGain && gain > Math.max(1e-13, 10 * monitor.limits.tolerance);
    if (slow && monitor.running) accelerate(run, ACCELERATOR);
    lastGain = gain;
  }
}

/** Steps until the run's monitor stops it. */
export function iterate(run: Run, method: IterativeMethod): void {
  if (!run.monitor.running) return;
  if (method.name === 'auto') automatic(run);
  else if (method.name === 'pairwise') pairwisePerturbation(run, method);
  else if (method.name !== 'hooi') accelerate(run, method);
  else while (run.monitor.running) run.sweep(method.sweep);
}
