// Jobs that several workers share: the starts of a fit, and the ranks of a scan. Either way the
// result is the direct call's, because no start or rank depends on another.
import type { FitResult } from '../core/fit-monitor.js';
import { range, sum } from '../core/numbers.js';
import { concludeScan, type RankRow, type RankScan } from '../cp/ranks/select-rank.js';
import { isBetter, type StartTally, unfinishedStarts } from '../optimize/best-of-starts.js';
import type { Job } from './job.js';

export interface BestOfShare {
  readonly fit: FitResult<unknown>;
  /** Undefined if the solver needed no start, as when a HOSVD is the best fit already. */
  readonly tally: StartTally | undefined;
}

/** Each worker takes one start after another from a common counter, so none waits for a slow one. */
export async function shareStarts(job: Job, starts: number, timeLimit: number) {
  const nextStart = new Int32Array(new SharedArrayBuffer(4));
  const plan = (first: boolean) => {
    const left = timeLimit - job.seconds;
    const wanted = first || (Atomics.load(nextStart, 0) < starts && left > 0 && !job.stopped);
    return wanted ? { nextStart, options: { timeLimit: Math.max(0, left) } } : undefined;
  };
  const tasks = range(Math.min(starts, job.width)).map((task) =>
    job.run<BestOfShare>(() => plan(task === 0)),
  );
  const shares = (await Promise.all(tasks)).filter((share) => share !== undefined);
  const { fit, tally } = shares.reduce((best, share) =>
    share.tally && best.tally && isBetter(share.tally, best.tally) ? share : best,
  );
  const ran = tally ? sum(shares.map((share) => share.tally?.ran ?? 0)) : starts;
  const cut =
    ran < starts ? [unfinishedStarts(ran, starts, job.stopped ? 'stopped' : 'time-limit')] : [];
  return { ...fit, seconds: job.seconds, warnings: [...cut, ...fit.warnings] };
}

/** Each rank is a scan of its own. Their rows are reported and judged in ascending order. */
export async function shareRanks(job: Job, given: readonly number[], timeLimit: number) {
  const ranks = [...new Set(given)].sort((a, b) => a - b);
  const tasks = ranks.map(async (rank, at) => {
    let allowed = 0;
    const plan = () => {
      allowed = Math.max(0, timeLimit - job.seconds);
      return at === 0 || allowed > 0
        ? { options: { ranks: [rank], timeLimit: allowed } }
        : undefined;
    };
    const scan = await job.run<RankScan>(plan, true);
    return { row: scan?.rows[0], complete: scan !== undefined && scan.seconds < allowed };
  });
  // A later rank may fail while we wait for an earlier one.
  for (const task of tasks) task.catch((error) => job.abort(error));

  const rows: RankRow[] = [];
  for (const [at, rank] of ranks.entries()) {
    const { row, complete } = await tasks[at];
    if (row && (complete || at === 0)) rows.push(row);
    if (!row || !complete) return concludeScan(rows, job.seconds, 'cut-short', rank);
    const { fit, ...diagnostics } = row;
    if (!job.report(diagnostics) && rows.length < ranks.length) {
      return concludeScan(rows, job.seconds, 'stopped', rank);
    }
  }
  return concludeScan(rows, job.seconds);
}
