import { availableParallelism } from 'node:os';
import { checkThreads } from '../core/monitor.js';
import { native } from './addon.js';

let defaultCount = Math.min(availableParallelism(), 1024);
let override: number | undefined;
native.useThreads(defaultCount);

/** The number of threads that kernels use at this moment. */
export function threadCount(): number {
  return override ?? defaultCount;
}

/** Sets the number of threads for calls that give no `threads`. At first it is the number of cores. */
export function setThreads(count: number): void {
  defaultCount = checkThreads(count, 'The thread count');
  native.useThreads(threadCount());
}

/** Runs `work` on `count` threads, or on the current number if it is undefined. */
export function withThreads<T>(count: number | undefined, work: () => T): T {
  const outer = override;
  override = count ?? outer;
  native.useThreads(threadCount());
  try {
    return work();
  } finally {
    override = outer;
    native.useThreads(threadCount());
  }
}
