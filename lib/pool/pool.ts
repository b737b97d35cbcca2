import type { BtdOptions, BtdResult } from '../btd/btd.js';
import { LowrankError } from '../core/errors.js';
import type { FitMeasures } from '../core/fit-monitor.js';
import { checkThreads, type Progress } from '../core/monitor.js';
import {
  checkOptions,
  flag,
  integer,
  optional,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import type { CpResult } from '../cp/cp.js';
import type { CpOptions } from '../cp/options.js';
import type { RankScan, SelectRankOptions } from '../cp/ranks/select-rank.js';
import type { DmrgResult } from '../dmrg/dmrg.js';
import type { Hamiltonian } from '../dmrg/model/hamiltonian.js';
import type { DmrgOptions } from '../dmrg/options.js';
import { threadCount } from '../native/threads.js';
import type { AnyTensor } from '../tensor/data-of.js';
import type { DType } from '../tensor/tensor.js';
import type { Promoted } from '../tt/checks.js';
import type { ExponentialSum } from '../tt/exponential-sum.js';
import type { TTOperator } from '../tt/operator.js';
import type { SolveOptions, SolveResult } from '../tt/solvers/options.js';
import type { TensorTrain } from '../tt/tensor-train.js';
import type { TuckerOptions } from '../tucker/options.js';
import type { TuckerResult } from '../tucker/tucker.js';
import { Job } from './job.js';
import { Scheduler } from './scheduler.js';
import { shareRanks, shareStarts } from './side-by-side.js';
import { abortOn } from './signals.js';
import { SOLVERS, type SolverName } from './solvers.js';

export interface PoolOptions {
  /** How many jobs may run at once. Default: `threads`, but at most 8. */
  workers?: number;
  /** How many threads all running jobs may use together. Default: the value of `setThreads`, or `workers` if that is more. */
  threads?: number;
  /** How many jobs may wait. One more is refused with `ERR_QUEUE_FULL`. Default 4096. */
  maxQueue?: number;
}

/** What every job takes, beside the options of its direct call. */
export interface JobOptions {
  /** The job rejects with its reason at once, and frees its worker after the present iteration. */
  signal?: AbortSignal;
  /** Taken from the pool's `threads` while the job runs. Default: an equal share for each worker. */
  threads?: number;
}

type FitJob<Options> = Omit<Options, 'onProgress'> &
  JobOptions & {
    /** Return `false` to stop. `start` tells apart the starts that run side by side. */
    onProgress?: (progress: Progress<FitMeasures> & { readonly start?: number }) => unknown;
  };

type SolveJob<D extends DType> = Omit<SolveOptions<D>, 'preconditioner'> &
  JobOptions & { preconditioner?: TTOperator<DType> | ExponentialSum<DType> };

/** The solvers, off the event loop. Leave a job's arrays unchanged until its promise settles. */
export interface Pool {
  cp<D extends DType>(
    x: AnyTensor<D>,
    options: FitJob<CpOptions<NoInfer<D>>>,
  ): Promise<CpResult<D>>;
  tucker<D extends DType>(
    x: AnyTensor<D>,
    options: FitJob<TuckerOptions<NoInfer<D>>>,
  ): Promise<TuckerResult<D>>;
  btd<D extends DType>(
    x: AnyTensor<D>,
    options: FitJob<BtdOptions<NoInfer<D>>>,
  ): Promise<BtdResult<D>>;
  selectRank<D extends DType>(
    x: AnyTensor<D>,
    options?: SelectRankOptions & JobOptions,
  ): Promise<RankScan<D>>;
  solve<D extends DType, E extends DType>(
    a: TTOperator<D>,
    b: TensorTrain<E>,
    options?: SolveJob<Promoted<D, E>>,
  ): Promise<SolveResult<Promoted<D, E>>>;
  dmrg(h: Hamiltonian, options?: DmrgOptions & JobOptions): Promise<DmrgResult>;
  /** How many jobs have a worker. */
  readonly running: number;
  /** How many jobs wait for one. */
  readonly queued: number;
  /**
   * Refuses new jobs, lets the others finish, and ends the workers. With `abort`, the unfinished
   * jobs reject with `ERR_POOL_CLOSED` instead.
   */
  close(options?: { abort?: boolean }): Promise<void>;
}

/** The checked options that the pool itself reads. */
interface Settings extends JobOptions {
  readonly onProgress?: (progress: object) => unknown;
  readonly timeLimit: number;
  readonly starts?: number;
  readonly ranks?: readonly number[];
}

/** Beyond this many, small jobs wait for the event loop, and large ones gain more from threads. */
const MOST_DEFAULT_WORKERS = 8;

const poolSpec = {
  workers: optional(checkThreads),
  threads: optional(checkThreads),
  maxQueue: withDefault(integer(0), 4096),
} satisfies SpecOf<PoolOptions>;

/** The options as they were given, but for those that stay on this thread. */
function optionsToSend(solver: SolverName, given: Record<string, unknown> = {}): object {
  const sent: Record<string, unknown> = {};
  for (const name in SOLVERS[solver].spec) {
    const stays = name === 'signal' || name === 'onProgress';
    if (!stays && given[name] !== undefined) sent[name] = given[name];
  }
  return sent;
}

function tasksOf(job: Job, solver: SolverName, settings: Settings): Promise<unknown> {
  const { starts = 1, ranks = [], timeLimit } = settings;
  if (solver === 'selectRank') return shareRanks(job, ranks, timeLimit);
  if (starts > 1 && job.width > 1) return shareStarts(job, starts, timeLimit);
  return job.run(() => ({}));
}

/**
 * Starts worker threads that run the solvers. An idle pool does not keep the process alive.
 *
 * @example
 * const pool = createPool({ workers: 2 });
 * const { model } = await pool.cp(x, { rank: 3, signal });
 */
export function createPool(options?: PoolOptions): Pool {
  const given = checkOptions('createPool', options, poolSpec);
  const budget = given.threads ?? Math.max(threadCount(), given.workers ?? 1);
  const workers = given.workers ?? Math.min(budget, MOST_DEFAULT_WORKERS);
  const share = Math.max(1, Math.floor(budget / workers));
  const scheduler = new Scheduler(workers, budget);
  const unsettled = new Set<Job>();
  const queued = new Set<Job>();
  let closing: Promise<void> | undefined;

  function requireRoom(threads: number): void {
    if (closing)
      throw new LowrankError('ERR_POOL_CLOSED', 'The pool is closed, and takes no more jobs.');
    if (queued.size < given.maxQueue || scheduler.wouldStartAtOnce(threads)) return;
    throw new LowrankError(
      'ERR_QUEUE_FULL',
      `The pool is busy, and its queue is full at ${given.maxQueue} jobs. Try again later, or raise maxQueue.`,
    );
  }

  async function submit<Result>(
    solver: SolverName,
    inputs: unknown[],
    raw?: object,
  ): Promise<Result> {
    const { spec, checkInputs } = SOLVERS[solver];
    const settings = checkOptions(solver, raw, spec) as unknown as Settings;
    checkInputs(inputs, solver);
    const { signal, onProgress, threads = share } = settings;
    if (signal?.aborted) throw signal.reason;
    requireRoom(threads);
    const call = { inputs, options: optionsToSend(solver, raw as Record<string, unknown>) };
    const onStart = () => queued.delete(job);
    const job: Job = new Job(scheduler, solver, call, { threads, onProgress, onStart, onEnd });
    const stopListening = signal && abortOn(signal, job);
    function onEnd(): void {
      unsettled.delete(job);
      queued.delete(job);
      stopListening?.();
    }
    unsettled.add(job);
    queued.add(job);
    return job.perform(() => tasksOf(job, solver, settings)) as Promise<Result>;
  }

  return {
    cp: (x, options) => submit('cp', [x], options),
    tucker: (x, options) => submit('tucker', [x], options),
    btd: (x, options) => submit('btd', [x], options),
    selectRank: (x, options) => submit('selectRank', [x], options),
    solve: (a, b, options) => submit('solve', [a, b], options),
    dmrg: (h, options) => submit('dmrg', [h], options),
    get running() {
      return unsettled.size - queued.size;
    },
    get queued() {
      return queued.size;
    },
    async close(options) {
      const { abort } = checkOptions('close', options, { abort: withDefault(flag, false) });
      for (const job of abort ? unsettled : []) {
        job.abort(
          new LowrankError('ERR_POOL_CLOSED', 'The pool was closed before this job finished.'),
        );
      }
      closing ??= scheduler.close();
      return closing;
    },
  };
}
