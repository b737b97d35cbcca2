// Loads the addon in workers alone, several at once, and ends them in the middle of their kernels.
// A fault here ends the process, so it has one of its own.
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

const threadCount = () =>
  existsSync('/proc/self/task') ? readdirSync('/proc/self/task').length : 0;

/** Returns how many of the workers' results differ from their first. */
async function round() {
  const workers = ['permute', 'refuse', 'blas', 'blas'].map(
    (kind) => new Worker(new URL(import.meta.url), { workerData: kind }),
  );
  let wrong = 0;
  for (const worker of workers) worker.on('message', (right) => (wrong += right ? 0 : 1));
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  await sleep(30);
  await Promise.all(workers.map((worker) => worker.terminate()));
  return wrong;
}

async function work() {
  const { native } = await import('../../dist/native/addon.js');
  const { Tensor } = await import('../../dist/tensor/tensor.js');
  const { asMatrix } = await import('../../dist/tensor/matrix.js');
  const { svd } = await import('../../dist/linalg/factorizations.js');
  const x = Tensor.from(
    Float64Array.from({ length: 160_000 }, (_, i) => Math.sin(i * i)),
    [400, 400],
  );
  const corner = asMatrix(Tensor.from(x.data.subarray(0, 3600), [60, 60]));
  const tiny = Tensor.zeros([1, 1, 1, 1, 1, 2]);
  native.useThreads(3);
  const kernel = {
    // This one spends its time reading arguments, which fails once the worker is ending.
    refuse() {
      tiny.permute([5, 4, 3, 2, 1, 0]);
      try {
        return native.useThreads(0);
      } catch (error) {
        return error.code;
      }
    },
    permute: () => x.permute([1, 0]).norm(),
    blas: () => svd(corner).values[59],
  }[workerData];
  const first = kernel();
  parentPort.postMessage(first !== undefined);
  for (;;) if (kernel() !== first) parentPort.postMessage(false);
}

if (isMainThread) {
  let wrongResults = await round();
  const before = threadCount();
  for (let i = 0; i < 3; i++) wrongResults += await round();
  console.log(JSON.stringify({ leakedThreads: Math.max(0, threadCount() - before), wrongResults }));
} else await work();
