// lowrank's side of the benchmark protocol, the twin of peers/serve.py. Run as
// `node serve.mjs MODULE`, it answers { task, ...arguments } by that export of the module.

import { writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { setThreads } from 'lowrank';
import { peakBytes } from './memory.mjs';

setThreads(Number(process.env.OMP_NUM_THREADS));
const tasks = await import(pathToFileURL(process.argv[2]));
const idleBytes = peakBytes();
for await (const line of createInterface({ input: process.stdin })) {
  const { task, ...request } = JSON.parse(line);
  const reply = await tasks[task](request);
  writeSync(3, `${JSON.stringify({ peakBytes: peakBytes(), idleBytes, ...reply })}\n`);
}
