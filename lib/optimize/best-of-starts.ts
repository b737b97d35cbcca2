import { type FitMeasures, FitMonitor } from '../core/fit-monitor.js';
import type { Limits, SolverResult, StopReason } from '../core/monitor.js';
import { Random } from '../core/random.js';

export interface StartOptions extends Limits<FitMeasures> {
  readonly starts: number;
  readonly seed: number;
}

interface Standing {
  readonly start: number;
  readonly score: number;
}

/** The best of the starts that one thread ran, and how many it ran. */
export interface StartTally extends Standing {
  readonly ran: number;
}

/** Ties go to the earlier start and NaN comes last, so the order of comparisons does not matter. */
export function isBetter(a: Standing, b: Standing): boolean {
  const [first, second] = [a, b].map(({ score }) => (Number.isNaN(score) ? Infinity : score));
  return first === second ? a.start < b.start : first < second;
}

export function unfinishedStarts(ran: number, starts: number, reason: StopReason): string {
  return `Only ${ran} of ${starts} starts ran (${reason}).`;
}

let activeShare: StartShare | undefined;

/** This thread's share of the starts of a fit that several threads run. */
export class StartShare {
  /** The start that runs now, or is about to. */
  current: number;
  tally: StartTally | undefined;

  /** `claim` returns the number of a start that no other thread will run. */
  constructor(private readonly claim: () => number) {
    this.current = claim();
  }

  advance(): number {
    this.current = this.claim();
    return this.current;
  }

  /** The fit that `work` makes runs only this share of its starts. */
  during<T>(work: () => T): T {
    activeShare = this;
    try {
      return work();
    } finally {
      activeShare = undefined;
    }
  }
}

/**
 * Calls `attempt` once per start, each with a monitor and a random stream of its own, and returns the
 * one with the least error. The time limit and a request to stop hold for all starts together.
 * A start must not depend on those before it, which may run on another thread.
 */
export function bestOfStarts<Outcome extends FitMeasures>(
  options: StartOptions,
  startTime: number,
  attempt: (monitor: FitMonitor, random: Random, start: number) => Outcome,
): { outcome: Outcome; summary: SolverResult<FitMeasures> } {
  // A fit within the fit, such as that of a compression, has a single start.
  const share = options.starts > 1 ? activeShare : undefined;
  const run = (start: number) => {
    const monitor = new FitMonitor(options, startTime);
    const outcome = attempt(monitor, new Random(options.seed, start), start);
    return { outcome, monitor, start, score: outcome.relativeError };
  };
  let last = run(share?.current ?? 0);
  let best = last;
  let ran = 1;
  for (; ran < options.starts; ran++) {
    last.monitor.poll();
    const reason = last.monitor.cancelledBy;
    if (reason !== undefined) {
      if (!share) best.monitor.warn(unfinishedStarts(ran, options.starts, reason));
      break;
    }
    const start = share?.advance() ?? ran;
    if (start >= options.starts) break;
    last = run(start);
    if (isBetter(last, best)) best = last;
  }
  if (share) share.tally = { start: best.start, score: best.score, ran };
  return { outcome: best.outcome, summary: best.monitor.summary() };
}
