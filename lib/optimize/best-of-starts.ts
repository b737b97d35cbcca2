import { type FitMeasures, FitMonitor } from '../core/fit-monitor.js';
import type { Limits, SolverResult } from '../core/monitor.js';
import { Random } from '../core/random.js';

export interface StartOptions extends Limits<FitMeasures> {
  readonly starts: number;
  readonly seed: number;
}

/**
 * Calls `attempt` once per start, each with a monitor and a random stream of its own, and returns the
 * one with the least error. The time limit and a request to stop hold for all starts together.
 */
export function bestOfStarts<Outcome extends FitMeasures>(
  options: StartOptions,
  startTime: number,
  attempt: (monitor: FitMonitor, random: Random, start: number) => Outcome,
): { outcome: Outcome; summary: SolverResult<FitMeasures> } {
  const run = (start: number) => {
    const monitor = new FitMonitor(options, startTime);
    return { outcome: attempt(monitor, new Random(options.seed, start), start), monitor };
  };
  let last = run(0);
  let best = last;
  for (let start = 1; start < options.starts; start++) {
    last.monitor.poll();
    const reason = last.monitor.cancelledBy;
    if (reason !== undefined) {
      best.monitor.warn(`Only ${start} of ${options.starts} starts ran (${reason}).`);
      break;
    }
    last = run(start);
    if (last.outcome.relativeError < best.outcome.relativeError) best = last;
  }
  return { outcome: best.outcome, summary: best.monitor.summary() };
}
