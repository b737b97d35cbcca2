import { availableParallelism } from 'node:os';
import type { Communicator } from '../core/communicator.js';
import { checkThreads } from '../core/monitor.js';
import { native } from './addon.js';

let defaultCount = Math.min(availableParallelism(), 1024);
let chosen = false;
let override: number | undefined;
native.useThreads(defaultCount);

/** The number of threads that kernels use at this moment. */
export function threadCount(): number {
  return override ?? defaultCount;
}

/** Sets the number of threads for calls that give no `threads`. At first it is the number of cores. */
export function setThreads(count: number): void {
  defaultCount = checkThreads(count, 'The thread count');
  chosen = true;
  native.useThreads(threadCount());
}

/** Lowers the default to this process's share of the cores, unless the user has set one. */
export function limitDefaultThreads(cores: number): void {
  if (!chosen) defaultCount = Math.max(1, Math.min(defaultCount, cores));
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

/** Runs `work` on every process with the same number of threads, so that all get the same bits. */
export function jointly<T>(
  communicator: Communicator,
  count: number | undefined,
  work: () => T,
): T {
  return communicator.together(() =>
    withThreads(Math.min(...communicator.collect(count ?? threadCount())), work),
  );
}
