// A synchronous solve cannot hear signals or messages, so another thread stops it through a flag
// in shared memory, which the monitor polls after each iteration.

let flag: Int32Array | undefined;

/** Every solve on this thread ends as `interrupted` once `shared[0]` is not zero. */
export function watchInterruptFlag(shared: Int32Array | undefined): void {
  flag = shared;
}

export function isInterrupted(): boolean {
  return flag !== undefined && Atomics.load(flag, 0) !== 0;
}
