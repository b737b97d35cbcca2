import { Lane } from './lane.js';

export interface Task {
  readonly threads: number;
  /** Must call `release` once, after it has returned, when it has no more use for the lane. */
  start(lane: Lane, release: () => void): void;
}

/** Starts tasks in the order of their arrival, each once a worker and its threads are free. */
export class Scheduler {
  private readonly lanes: readonly Lane[];
  private readonly idle: Lane[];
  private readonly queue = new Set<Task>();
  private freeThreads: number;
  private onDrained: (() => void) | undefined;

  constructor(
    workers: number,
    private readonly threads: number,
  ) {
    this.lanes = Array.from({ length: Math.min(workers, threads) }, () => new Lane());
    for (const lane of this.lanes) lane.warmUp();
    this.idle = [...this.lanes];
    this.freeThreads = threads;
  }

  /** How many tasks of this many threads can run at once. */
  widthFor(threads: number): number {
    return Math.min(this.lanes.length, Math.floor(this.threads / this.costOf(threads)));
  }

  wouldStartAtOnce(threads: number): boolean {
    return this.queue.size === 0 && this.hasRoomFor(threads);
  }

  add(task: Task): void {
    this.queue.add(task);
    this.advance();
  }

  withdraw(task: Task): void {
    this.queue.delete(task);
    // Not at once: the tasks behind it may be about to be withdrawn too.
    queueMicrotask(() => this.advance());
  }

  /** Waits for every task, and then ends the workers. */
  async close(): Promise<void> {
    await new Promise<void>((resolve) => {
      this.onDrained = resolve;
      this.advance();
    });
    await Promise.all(this.lanes.map((lane) => lane.close()));
  }

  /** Results depend on the thread count, so a task that wants more than all gets it, and runs alone. */
  private costOf(threads: number): number {
    return Math.min(threads, this.threads);
  }

  private hasRoomFor(threads: number): boolean {
    return this.idle.length > 0 && this.costOf(threads) <= this.freeThreads;
  }

  private advance(): void {
    for (const task of this.queue) {
      // Nothing overtakes, or a task of many threads could wait for ever.
      if (!this.hasRoomFor(task.threads)) break;
      this.queue.delete(task);
      const lane = this.idle.pop() as Lane;
      this.freeThreads -= this.costOf(task.threads);
      task.start(lane, () => {
        this.idle.push(lane);
        this.freeThreads += this.costOf(task.threads);
        this.advance();
      });
    }
    if (this.idle.length === this.lanes.length) this.onDrained?.();
  }
}
