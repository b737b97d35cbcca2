import { Worker } from 'node:worker_threads';
import { LowrankError } from '../core/errors.js';
import { errorOf } from '../core/portable-error.js';
import type { INTERRUPT, Reply, Request, STOP } from './messages.js';
import type { Parcel } from './parcel.js';

/** Hears one request: any number of `progress`, and then one of the other two. */
export interface Listener {
  progress(events: readonly object[]): void;
  succeed(result: Parcel): void;
  fail(error: unknown): void;
}

/** The place of one worker, which runs one request at a time. A dead worker's place gets a new one. */
export class Lane {
  private readonly flags = new Int32Array(new SharedArrayBuffer(8));
  private worker: Worker | undefined;
  private listener: Listener | undefined;

  /** Starts the worker, unless there is one. Only a busy one keeps the process alive. */
  warmUp(): Worker {
    if (this.worker) return this.worker;
    // Flags such as --input-type and --test are meant for the caller's script, and break ours.
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: this.flags,
      execArgv: [],
    });
    let cause: unknown;
    worker.on('message', (reply: Reply) => this.hear(reply));
    worker.on('messageerror', (error) => {
      cause = error;
      void worker.terminate();
    });
    worker.on('error', (error) => {
      cause = error;
    });
    worker.on('exit', (exitCode) => this.bury(exitCode, cause));
    worker.unref();
    this.worker = worker;
    return worker;
  }

  send(request: Request, transfer: ArrayBuffer[], listener: Listener): void {
    const worker = this.warmUp();
    this.flags.fill(0);
    worker.postMessage(request, transfer);
    worker.ref();
    this.listener = listener;
  }

  /** The running solve sees it after its present iteration. */
  raise(flag: typeof INTERRUPT | typeof STOP): void {
    Atomics.store(this.flags, flag, 1);
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }

  private hear(reply: Reply): void {
    if ('progress' in reply) this.listener?.progress(reply.progress);
    else if ('result' in reply) this.release()?.succeed(reply.result);
    else this.release()?.fail(errorOf(reply.failure));
  }

  private release(): Listener | undefined {
    const { listener } = this;
    this.listener = undefined;
    this.worker?.unref();
    return listener;
  }

  /** The next request starts the new worker, so one that cannot start does not loop. */
  private bury(exitCode: number, cause: unknown): void {
    this.worker = undefined;
    const reason = cause instanceof Error ? cause.message : `it exited with code ${exitCode}.`;
    const message = `The worker that ran this job died: ${reason}`;
    this.release()?.fail(new LowrankError('ERR_WORKER_DIED', message, { cause }));
  }
}
