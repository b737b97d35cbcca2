import { rangeError } from '../../core/errors.js';
import { isInterrupted } from '../../core/interrupt.js';
import { median, range } from '../../core/numbers.js';
import {
  type Checked,
  callback,
  checkOptions,
  integer,
  listOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { Random } from '../../core/random.js';
import { withThreads } from '../../native/threads.js';
import { type AnyTensor, checkData } from '../../tensor/data-of.js';
import { markGaps } from '../../tensor/gaps.js';
import { type ObservedData, observe } from '../../tensor/observations.js';
import { storedValues } from '../../tensor/stored-entries.js';
import type { DType } from '../../tensor/tensor.js';
import { type CpResult, fitCp } from '../cp.js';
import { degeneracyWarnings } from '../degeneracy.js';
import { requireFeasible } from '../fitter.js';
import { type CpOptions, type CpSettings, cpSpec } from '../options.js';
import { coreConsistency } from './core-consistency.js';
import { HeldOut } from './held-out.js';
import { type RankDiagnostics, suggestRank } from './suggestion.js';

type Inherited = Omit<
  CpOptions,
  | 'rank'
  | 'method'
  | 'init'
  | 'compress'
  | 'fixed'
  | 'starts'
  | 'tolerance'
  | 'maxIterations'
  | 'onProgress'
>;

/** The options that it shares with `cp` hold for every fit, but `timeLimit` for the whole scan. */
export interface SelectRankOptions extends Inherited {
  /** Default 1 to 6. */
  ranks?: readonly number[];
  /** Per rank. Default 5. */
  starts?: number;
  /** The share of the observed entries to hide. Default 0.1; 0 hides none. */
  holdOut?: number;
  /** Of each fit. Default 1e-8. */
  tolerance?: number;
  /** Of each fit. Default 500. */
  maxIterations?: number;
  /** Called after each rank. Return `false` to stop. */
  onProgress?: (row: RankDiagnostics) => unknown;
}

export interface RankRow<D extends DType = 'float64'> extends RankDiagnostics {
  /** That of the best start. */
  readonly fit: CpResult<D>;
}

export interface RankScan<D extends DType = 'float64'> {
  readonly suggested: number;
  /** Why, in plain words. */
  readonly reason: string;
  /** By ascending rank. */
  readonly rows: readonly RankRow<D>[];
  readonly seconds: number;
  readonly warnings: readonly string[];
}

const { rank: _rank, method, init, compress, fixed, ...inherited } = cpSpec;

export const selectRankSpec = {
  ranks: withDefault(listOf(integer(1)), [1, 2, 3, 4, 5, 6]),
  ...inherited,
  starts: withDefault(integer(1), 5),
  holdOut: withDefault(real({ atLeast: 0, atMost: 0.5 }), 0.1),
  tolerance: withDefault(real({ atLeast: 0 }), 1e-8),
  maxIterations: withDefault(integer(1), 500),
  onProgress: optional(callback<(row: RankDiagnostics) => unknown>()),
} satisfies SpecOf<SelectRankOptions>;

/** A start from the model of all entries replaces a fresh one only if it fits this much better. */
const CLEARLY_BETTER = 0.99;

const lossOf = (fit: CpResult<DType>) => fit.deviance ?? fit.relativeError;

/** One call of `selectRank`. */
class Scan<D extends DType> {
  private readonly startTime = performance.now();
  private readonly observed: ObservedData;
  private readonly hidden: { entries: HeldOut; training: ObservedData } | undefined;

  constructor(
    private readonly x: AnyTensor,
    private readonly settings: Checked<typeof selectRankSpec>,
  ) {
    this.observed = observe(x, settings, 'selectRank');
    const { norm, scale } = this.observed.data;
    if (norm === 0) {
      throw rangeError('ERR_INVALID_ARGUMENT', 'selectRank needs data that are not all zero.');
    }
    if (settings.holdOut === 0) return;
    const random = new Random(settings.seed, -2);
    const entries = new HeldOut(markGaps(x, settings), settings.holdOut, scale, random);
    const { tensor, absent } = entries.training;
    // A tiny tensor may have nothing left to fit.
    if (!storedValues(tensor).some((value) => !Number.isNaN(value))) return;
    const gaps = { missing: absent ? 'absent' : 'nan', observed: undefined } as const;
    this.hidden = { entries, training: observe(tensor, gaps, 'selectRank') };
  }

  get seconds(): number {
    return (performance.now() - this.startTime) / 1000;
  }

  get cutShort(): boolean {
    return isInterrupted() || this.seconds >= this.settings.timeLimit;
  }

  row(rank: number): RankRow<D> {
    const [fit, ...others] = range(this.settings.starts)
      .map((start) => this.fit(this.observed, rank, start))
      .sort((a, b) => lossOf(a) - lossOf(b));
    const { model } = fit;
    return {
      rank,
      relativeError: fit.relativeError,
      heldOutError: this.heldOutError(fit),
      coreConsistency: coreConsistency(this.observed, model),
      agreement: median(others.map((other) => model.match(other.model).score)),
      degenerate: degeneracyWarnings(model.matrices, model.weights).length > 0,
      fit,
    };
  }

  /** A fresh start has seen nothing of the hidden entries, but may end in a poor minimum. */
  private heldOutError({ model }: CpResult<D>): number {
    if (this.hidden === undefined) return Number.NaN;
    const { entries, training } = this.hidden;
    const fresh = this.fit(training, model.rank, 0);
    const guided = this.fit(training, model.rank, 0, model);
    return entries.errorOf(
      (lossOf(guided) < CLEARLY_BETTER * lossOf(fresh) ? guided : fresh).model,
    );
  }

  private fit(
    on: ObservedData,
    rank: number,
    start: number,
    from?: CpSettings['init'],
  ): CpResult<D> {
    const { ranks, holdOut, onProgress, starts, seed, timeLimit, ...shared } = this.settings;
    const settings = {
      ...checkOptions('cp', { rank }, cpSpec),
      ...shared,
      init: from ?? (start > 0 ? 'random' : undefined),
      seed: seed * starts + start,
      timeLimit: Math.max(0, timeLimit - this.seconds),
    } as const;
    return fitCp<D>(on, settings, performance.now(), this.x.labels);
  }
}

/** The result for ascending `rows`. `ending` says how a scan ended early, at `rank`. */
export function concludeScan<D extends DType>(
  rows: readonly RankRow<D>[],
  seconds: number,
  ending?: 'cut-short' | 'stopped',
  rank?: number,
): RankScan<D> {
  const suggestion = suggestRank(rows);
  const { fit } = rows.find((row) => row.rank === suggestion.suggested) as RankRow<D>;
  const warnings = [
    ending === 'cut-short' && `The scan was cut short during rank ${rank}.`,
    ending === 'stopped' && `The scan was stopped after rank ${rank}.`,
    !fit.converged && `The fit of rank ${fit.model.rank} did not converge (${fit.stopReason}).`,
    ...fit.warnings,
  ].filter((warning) => warning !== false);
  return { ...suggestion, rows, seconds, warnings };
}

/**
 * Fits CP models of several ranks, judges each, and suggests one.
 *
 * @example
 * const { suggested, reason } = selectRank(x, { ranks: [1, 2, 3, 4, 5] });
 */
export function selectRank<D extends DType>(
  x: AnyTensor<D>,
  options?: SelectRankOptions,
): RankScan<D> {
  const settings = checkOptions('selectRank', options, selectRankSpec);
  const ranks = [...new Set(settings.ranks)].sort((a, b) => a - b);
  const { shape, isComplex: complex } = checkData(x, 'selectRank');
  requireFeasible({ shape, complex, rank: ranks[ranks.length - 1], ridge: 0 }, undefined);
  return withThreads(settings.threads, () => {
    const scan = new Scan<D>(x, settings);
    const rows: RankRow<D>[] = [];
    for (const rank of ranks) {
      const row = scan.row(rank);
      const { fit, ...diagnostics } = row;
      if (scan.cutShort) {
        return concludeScan(rows.length > 0 ? rows : [row], scan.seconds, 'cut-short', rank);
      }
      rows.push(row);
      if (settings.onProgress?.(diagnostics) === false && rows.length < ranks.length) {
        return concludeScan(rows, scan.seconds, 'stopped', rank);
      }
    }
    return concludeScan(rows, scan.seconds);
  });
}
