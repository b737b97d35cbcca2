// A worker's side of the pool: one request at a time, answered by progress and then an ending.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { watchInterruptFlag } from '../core/interrupt.js';
import { failureOf } from '../core/portable-error.js';
import { setThreads } from '../native/threads.js';
import { StartShare } from '../optimize/best-of-starts.js';
import { type Call, type Reply, type Request, STOP } from './messages.js';
import { pack, unpack } from './parcel.js';
import { shipAtOnce } from './shipping.js';
import type { BestOfShare } from './side-by-side.js';
import { SOLVERS } from './solvers.js';

/** An iteration can take microseconds, and a message for each would swamp the event loop. */
const BATCH_MILLISECONDS = 2;

const port = parentPort as MessagePort;
const flags = workerData as Int32Array;
const post = (reply: Reply, transfer?: ArrayBuffer[]) => port.postMessage(reply, transfer);

let unsent: object[] = [];
let sentAt = -Infinity;

function sendProgress(): void {
  if (unsent.length > 0) post({ progress: unsent });
  unsent = [];
  sentAt = performance.now();
}

function report(progress: object): boolean {
  unsent.push(progress);
  if (performance.now() - sentAt >= BATCH_MILLISECONDS) sendProgress();
  return Atomics.load(flags, STOP) === 0;
}

function solve(request: Request): unknown {
  const { solver, reportsProgress, nextStart } = request;
  const { inputs, options } = unpack(request.parcel) as Call;
  const run = (onProgress: typeof report) =>
    Reflect.apply(SOLVERS[solver].run, undefined, [
      ...inputs,
      { ...options, ...request.options, onProgress: reportsProgress ? onProgress : undefined },
    ]);
  setThreads(request.threads);
  if (nextStart === undefined) return run(report);

  const share = new StartShare(() => Atomics.add(nextStart, 0, 1));
  if (share.current >= (options.starts ?? 1)) return undefined;
  const fit = share.during(() => run((progress) => report({ ...progress, start: share.current })));
  return { fit, tally: share.tally } satisfies BestOfShare;
}

watchInterruptFlag(flags);
port.on('message', (request: Request) => {
  sentAt = -Infinity;
  try {
    const { parcel, transfer } = shipAtOnce(pack(solve(request)));
    sendProgress();
    post({ result: parcel }, transfer);
  } catch (error) {
    sendProgress();
    post({ failure: failureOf(error) });
  }
});
