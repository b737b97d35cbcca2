// node killed-save.mjs PATH: saves a large tensor, and is killed once some of it is on the disk.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

if (isMainThread) {
  const { save, Tensor } = await import('lowrank');
  const path = process.argv[2];
  const x = Tensor.from(new Float64Array(2e6).fill(0.5), [200, 100, 100]);
  const watcher = new Worker(new URL(import.meta.url), { workerData: dirname(path) });
  await new Promise((resolve) => watcher.once('online', resolve));
  // However late the watcher looks, a save is under way.
  for (;;) await save(path, x);
}

const sizeOf = (name) => statSync(join(workerData, name), { throwIfNoEntry: false })?.size;
while (!readdirSync(workerData).some((name) => sizeOf(name) > 1e5));
process.kill(process.pid, 'SIGKILL');
