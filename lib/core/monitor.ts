import type { Communicator } from './communicator.js';
import { isInterrupted } from './interrupt.js';
import { callback, integer, optional, real, withDefault } from './options.js';

/**
 * Why a solver ended. `converged` means the tolerance was met. `stalled` means the method could
 * make no more progress; the result's `warnings` say why.
 */
export type StopReason =
  'converged' | 'max-iterations' | 'time-limit' | 'stopped' | 'interrupted' | 'stalled';

/** The state after one iteration: what the solver measures, with the count from 1 and the time. */
export type Progress<Measures> = Measures & {
  readonly iteration: number;
  readonly seconds: number;
};

/** The options that every iterative solver takes. */
export interface SolverOptions<Measures> {
  /** When to stop; its meaning is the solver's. 0 runs exactly `maxIterations` iterations. */
  tolerance?: number;
  maxIterations?: number;
  /** In seconds, checked after each iteration. */
  timeLimit?: number;
  /** The same seed and thread count give the same bits. Default 0. */
  seed?: number;
  /** Default: the value of `setThreads`. */
  threads?: number;
  /** Called after each iteration. Return `false` to stop. */
  onProgress?: (progress: Progress<Measures>) => unknown;
}

/** What every iterative solver reports. */
export interface SolverResult<Measures> {
  readonly converged: boolean;
  readonly stopReason: StopReason;
  readonly iterations: number;
  readonly seconds: number;
  /** One entry per iteration. */
  readonly history: readonly Progress<Measures>[];
  readonly warnings: readonly string[];
}

export const checkThreads = integer(1, 1024);
export const checkSeed = withDefault(integer(0), 0);

/** The checks of `SolverOptions`, with a solver's own defaults. Spread it into the solver's spec. */
export function solverSpec<Measures>(defaults: { tolerance: number; maxIterations: number }) {
  return {
    tolerance: withDefault(real({ atLeast: 0 }), defaults.tolerance),
    maxIterations: withDefault(integer(0), defaults.maxIterations),
    timeLimit: withDefault(real({ atLeast: 0, atMost: Infinity }), Infinity),
    seed: checkSeed,
    threads: optional(checkThreads),
    onProgress: optional(callback<(progress: Progress<Measures>) => unknown>()),
  };
}

export interface Limits<Measures> {
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly timeLimit?: number;
  readonly onProgress?: (progress: Progress<Measures>) => unknown;
  /** If any of these processes has a reason to stop, all stop. */
  readonly communicator?: Communicator;
}

/** In rising order of precedence. */
const CANCELLATIONS = ['time-limit', 'interrupted', 'stopped'] as const;

/**
 * Owns the limits, the progress calls, the history and the stop reason of one run. A method steps
 * `while (monitor.running)` and calls `record` after each step.
 */
export class Monitor<Measures extends object> {
  readonly history: Progress<Measures>[] = [];
  private readonly warnings = new Set<string>();
  private reason: StopReason | undefined;
  private cancellation: StopReason | undefined;

  /** Runs that share a time limit, such as several starts, share `startTime`. */
  constructor(
    readonly limits: Limits<Measures>,
    readonly startTime = performance.now(),
  ) {
    if (limits.maxIterations === 0) this.reason = 'max-iterations';
  }

  get running(): boolean {
    return this.reason === undefined;
  }

  get stopReason(): StopReason | undefined {
    return this.reason;
  }

  /** Set if the user or the clock ended the run, so that no further run should begin. */
  get cancelledBy(): StopReason | undefined {
    return this.cancellation;
  }

  get iterations(): number {
    return this.history.length;
  }

  get seconds(): number {
    return (performance.now() - this.startTime) / 1000;
  }

  /** Whether `value` is within the tolerance. Nothing is within a tolerance of 0. */
  meets(value: number): boolean {
    return this.limits.tolerance > 0 && value <= this.limits.tolerance;
  }

  /** Counts one iteration. Returns whether to go on. */
  record(measures: Measures, converged = false): boolean {
    const progress = { iteration: this.iterations + 1, seconds: this.seconds, ...measures };
    this.history.push(progress);
    if (converged) this.stop('converged');
    this.poll(this.limits.onProgress?.({ ...progress }) === false);
    if (this.iterations >= this.limits.maxIterations) this.stop('max-iterations');
    return this.running;
  }

  /** Checks the clock and the interrupt flag in the middle of a long step. */
  poll(stopped = false): boolean {
    const { timeLimit = Infinity, communicator } = this.limits;
    const own = [this.seconds >= timeLimit, isInterrupted(), stopped].lastIndexOf(true);
    const strongest = communicator ? Math.max(...communicator.collect(own)) : own;
    if (strongest >= 0) this.cancel(CANCELLATIONS[strongest]);
    return this.running;
  }

  /** Ends the run, unless it has ended already. */
  stop(reason: StopReason, warning?: string): void {
    if (!this.running) return;
    this.reason = reason;
    if (warning !== undefined) this.warn(warning);
  }

  warn(warning: string): void {
    this.warnings.add(warning);
  }

  summary(): SolverResult<Measures> {
    return {
      converged: this.reason === 'converged',
      stopReason: this.reason ?? 'stalled',
      iterations: this.iterations,
      seconds: this.seconds,
      history: this.history,
      warnings: [...this.warnings],
    };
  }

  /** Withdraws a verdict of convergence or stalling, for a further stage, if the limits allow one. */
  resume(): boolean {
    const spent = this.iterations >= this.limits.maxIterations;
    this.reason = this.cancellation ?? (spent ? 'max-iterations' : undefined);
    return this.running;
  }

  private cancel(reason: StopReason): void {
    this.cancellation ??= reason;
    this.stop(reason);
  }
}
