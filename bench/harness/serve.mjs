// lowrank's side of the benchmark protocol, the twin of peers/serve.py. Run as
// `node serve.mjs MODULE`, it answers { task, ...arguments } by that export of the module.
import { existsSync, readFileSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { setThreads } from 'lowrank';

function peakBytes() {
  // On Linux, maxRSS starts from the size of the parent process.
  if (!existsSync('/proc/self/status')) return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

setThreads(Number(process.env.OMP_NUM_THREADS));
const tasks = await import(pathToFileURL(process.argv[2]));
const idleBytes = peakBytes();
for await (const line of createInterface({ input: process.stdin })) {
  const { task, ...request } = JSON.parse(line);
  const reply = await tasks[task](request);
  writeSync(3, `${JSON.stringify({ peakBytes: peakBytes(), idleBytes, ...reply })}\n`);
}
