// The main thread's side of a job: the progress line, the notes and Ctrl-C.
import { Worker } from 'node:worker_threads';
import type { Ending, Job } from './command.js';
import { describeFailure, EXIT } from './failures.js';
import { progressText, say, showStatus } from './printing.js';
import type { Assignment, Message } from './worker.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** npm passes on the Ctrl-C that the terminal has sent already, so one key press can arrive twice. */
const ECHO_MILLISECONDS = 300;

/** The first signal sets `interrupt`, and the next ends the process. Returns a function that stops listening. */
function listenForSignals(interrupt: Int32Array): () => void {
  let firstAt: number | undefined;
  const stop = () => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
  const onSignal = (signal: NodeJS.Signals) => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      Atomics.store(interrupt, 0, 1);
      say(
        'Stopping after this iteration, with the best result so far. Press Ctrl-C again to quit at once.',
      );
    } else if (performance.now() - firstAt > ECHO_MILLISECONDS) {
      // process.exit would wait for the worker's native call.
      stop();
      process.kill(process.pid, signal);
    }
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return stop;
}

export function supervise(job: Job): Promise<Ending> {
  const assignment: Assignment = { job, interrupt: new Int32Array(new SharedArrayBuffer(4)) };
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: assignment });
  let ending: Ending = {
    failure: { message: 'The work ended without a result.', exitCode: EXIT.failed },
  };
  let stopListening: (() => void) | undefined;
  worker.on('message', (message: Message) => {
    if ('note' in message) say(`note: ${message.note}`);
    else if ('progress' in message) showStatus(progressText(message.progress));
    else if ('solving' in message) stopListening ??= listenForSignals(assignment.interrupt);
    else ending = message;
  });
  worker.on('error', (error) => {
    ending = { failure: describeFailure(error, true) };
  });
  return new Promise((resolve) => {
    worker.on('exit', () => {
      stopListening?.();
      showStatus('');
      resolve(ending);
    });
  });
}
