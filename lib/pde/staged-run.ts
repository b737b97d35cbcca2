import { Monitor, type SolverOptions, type SolverResult, solverSpec } from '../core/monitor.js';
import type { Checked } from '../core/options.js';

export interface TrainMeasures {
  /** The running guess of the relative residual of the system being solved. */
  readonly estimate: number;
  /** The largest rank of the iterate, or of the newest Krylov vector. */
  readonly rank: number;
}

export type TrainSolverOptions = SolverOptions<TrainMeasures>;

export const trainSolverSpec = solverSpec<TrainMeasures>({ tolerance: 1e-6, maxIterations: 500 });

/** One set of limits and one history over the several solves that make up a run. */
export class StagedRun {
  readonly monitor: Monitor<TrainMeasures>;
  /** Set if the system that is solved may not be the one that was asked for. */
  private doubted = false;

  constructor(private readonly settings: Checked<typeof trainSolverSpec>) {
    this.monitor = new Monitor(settings);
  }

  get tolerance(): number {
    return this.settings.tolerance;
  }

  /** The options of a solve that prepares the ground: its steps are not counted. */
  get preparing() {
    const { timeLimit, seed } = this.settings;
    return { seed, timeLimit: Math.max(0, timeLimit - this.monitor.seconds) };
  }

  /** The options of a solve whose steps are the run's iterations. */
  get iterating() {
    const { monitor } = this;
    return {
      ...this.preparing,
      maxIterations: monitor.running ? this.settings.maxIterations - monitor.iterations : 0,
      onProgress: ({ estimate, rank }: TrainMeasures) => monitor.record({ estimate, rank }),
    };
  }

  /** Passes on a solve's warnings, and returns its result. */
  heed<Result extends { readonly warnings: readonly string[] }>(result: Result): Result {
    for (const warning of result.warnings) this.monitor.warn(warning);
    return result;
  }

  doubt(warning: string): void {
    this.doubted = true;
    this.monitor.warn(warning);
  }

  summary(solved: boolean): SolverResult<TrainMeasures> {
    this.monitor.poll();
    const summary = this.monitor.summary();
    return solved && !this.doubted
      ? { ...summary, converged: true, stopReason: 'converged' }
      : summary;
  }
}
