// Runs one job off the main thread, which stays free to hear Ctrl-C.
import { parentPort, workerData } from 'node:worker_threads';
import { watchInterruptFlag } from '../core/interrupt.js';
import type { Channel, Ending, Job } from './command.js';
import { COMMANDS } from './commands/index.js';
import { describeFailure } from './failures.js';

export interface Assignment {
  readonly job: Job;
  readonly interrupt: Int32Array;
}

export type Message =
  Ending | { readonly note: string } | { readonly progress: object } | { readonly solving: true };

const PROGRESS_MILLISECONDS = 100;

const { job, interrupt } = workerData as Assignment;
const post = (message: Message) => parentPort?.postMessage(message);
let lastProgress = -Infinity;
let writing = false;

const channel: Channel = {
  note: (note) => post({ note }),
  progress(progress) {
    if (performance.now() - lastProgress < PROGRESS_MILLISECONDS) return;
    lastProgress = performance.now();
    post({ progress });
  },
  beginSolving: () => post({ solving: true }),
  beginWriting() {
    writing = true;
  },
};

watchInterruptFlag(interrupt);
COMMANDS.find(({ name }) => name === job.command)
  ?.run(job, channel)
  .then((outcome) => post({ outcome }))
  .catch((error) => post({ failure: describeFailure(error, writing) }));
