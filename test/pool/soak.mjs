// node --expose-gc soak.mjs [JOBS]: many small jobs, a tenth failing and a tenth aborted. Prints the
// memory in use after a fifth of them and after all.
import { synthetic, Tensor } from 'lowrank';
import { createPool } from 'lowrank/pool';

const total = Number(process.argv[2] ?? 10_000);
const pool = createPool({ workers: 2, threads: 2 });
const x = synthetic.model({ shape: [6, 7, 8], rank: 2 }).toDense();
const lasting = new AbortController().signal;
const endings = {};

function submit(index) {
  const options = { rank: 2, method: 'als', tolerance: 0, maxIterations: 2, signal: lasting };
  const own = Tensor.from(x.data.slice(), x.shape);
  if (index % 10 === 1) own.data[5] = Number.NaN;
  if (index % 10 === 2) options.starts = 2;
  if (index % 10 !== 3) return pool.cp(own, options);
  const controller = new AbortController();
  const onProgress = () => controller.abort({ code: 'aborted' });
  const job = pool.cp(own, { ...options, signal: controller.signal, onProgress });
  // Half are aborted in the queue, and half as they run.
  if (index % 20 === 3) onProgress();
  return job;
}

async function memoryAfter(jobs) {
  for (let done = 0; done < jobs; done += 100) {
    const batch = Array.from({ length: 100 }, (_, index) =>
      submit(index).then(
        () => 'fitted',
        ({ code }) => code,
      ),
    );
    for (const ending of await Promise.all(batch)) endings[ending] = (endings[ending] ?? 0) + 1;
  }
  // Buffers are freed by the collection after the one that finds them dead.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  return { kept: heapUsed + arrayBuffers, rss };
}

const before = await memoryAfter(total / 5);
const after = await memoryAfter((4 * total) / 5);
console.log(JSON.stringify({ endings, before, after }));
