import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Lane } from './lane.js';
import { type Call, INTERRUPT, type Part, STOP } from './messages.js';
import { type Parcel, pack, unpack } from './parcel.js';
import type { Scheduler, Task } from './scheduler.js';
import { ChangeDetector, type Shipment, ship } from './shipping.js';
import type { SolverName } from './solvers.js';

export interface JobSettings {
  readonly threads: number;
  readonly onProgress?: (progress: object) => unknown;
  /** Called when its first task gets a worker. */
  readonly onStart: () => void;
  /** Called once, as it settles. */
  readonly onEnd: () => void;
}

/** One call of the pool: its inputs, and the tasks that work on them. */
export class Job {
  /** Whether `onProgress` has returned false. */
  stopped = false;
  private readonly parcel: Parcel;
  private readonly detector: ChangeDetector;
  private readonly waiting = new Set<Task>();
  private readonly lanes = new Set<Lane>();
  private startTime: number | undefined;
  private ended = false;
  private reject: ((reason: unknown) => void) | undefined;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly solver: SolverName,
    call: Call,
    private readonly settings: JobSettings,
  ) {
    this.parcel = pack(call);
    this.detector = new ChangeDetector(this.parcel.arrays);
  }

  /** Since it left the queue. */
  get seconds(): number {
    return this.startTime === undefined ? 0 : (performance.now() - this.startTime) / 1000;
  }

  /** How many of its tasks can run at once. */
  get width(): number {
    return this.scheduler.widthFor(this.settings.threads);
  }

  /** What `work` makes of the job's tasks, unless one of them fails or the job is aborted first. */
  perform<Result>(work: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.reject = reject;
      work().then(
        (result) => {
          this.end();
          resolve(result);
        },
        (error) => this.abort(error),
      );
    });
  }

  abort(reason: unknown): void {
    this.end();
    this.reject?.(reason);
  }

  /**
   * Queues a task. `plan` is asked for its part once a worker is free; if it has none by then, the
   * result is undefined. `quiet` keeps the task's progress from `onProgress`.
   */
  async run<Result>(plan: () => Part | undefined, quiet = false): Promise<Result | undefined> {
    const result = await new Promise<Parcel | undefined>((resolve, reject) => {
      const task: Task = {
        threads: this.settings.threads,
        start: (lane, release) => {
          this.waiting.delete(task);
          this.execute(lane, plan, quiet).finally(release).then(resolve, reject);
        },
      };
      this.waiting.add(task);
      this.scheduler.add(task);
    });
    return result && (unpack(result) as Result);
  }

  /** Hands one event to `onProgress`. Returns whether to go on. */
  report(progress: object): boolean {
    if (this.stopped || this.ended) return false;
    try {
      this.stopped = this.settings.onProgress?.(progress) === false;
    } catch (error) {
      this.abort(error);
    }
    if (this.stopped) for (const lane of this.lanes) lane.raise(STOP);
    return !this.stopped;
  }

  private async execute(
    lane: Lane,
    plan: () => Part | undefined,
    quiet: boolean,
  ): Promise<Parcel | undefined> {
    if (this.startTime === undefined) this.settings.onStart();
    const part = plan();
    this.startTime ??= performance.now();
    if (part === undefined) return undefined;

    const steps = ship(this.parcel);
    let step = steps.next();
    for (; !step.done; step = steps.next()) {
      await nextTurn();
      if (this.ended) return undefined;
    }
    this.detector.requireUnchanged();
    try {
      const result = await this.send(lane, step.value, part, quiet);
      return this.ended ? undefined : result;
    } finally {
      this.lanes.delete(lane);
    }
  }

  private send(lane: Lane, { parcel, transfer }: Shipment, part: Part, quiet: boolean) {
    const { threads, onProgress } = this.settings;
    const reportsProgress = !quiet && onProgress !== undefined;
    return new Promise<Parcel>((succeed, fail) => {
      lane.send({ ...part, solver: this.solver, parcel, threads, reportsProgress }, transfer, {
        progress: (events) => events.every((event) => this.report(event)),
        succeed,
        fail,
      });
      this.lanes.add(lane);
      if (this.stopped) lane.raise(STOP);
    });
  }

  /** Withdraws the tasks that wait, and interrupts those that run. */
  private end(): void {
    if (this.ended) return;
    this.ended = true;
    this.settings.onEnd();
    for (const task of this.waiting) this.scheduler.withdraw(task);
    this.waiting.clear();
    for (const lane of this.lanes) lane.raise(INTERRUPT);
  }
}
