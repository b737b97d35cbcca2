import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { CpModel, cp, load, Tensor } from 'lowrank';
import { createPool } from 'lowrank/pool';
import { plantedTensor } from '../harness/cp-problems.mjs';
import { median } from '../harness/figures.mjs';

const pools = new Map();
const sweeping = (sweeps) => ({ method: 'als', tolerance: 0, maxIterations: sweeps, threads: 1 });

/** Pools stay warm from round to round, as in a server. */
function poolOf(workers) {
  if (!pools.has(workers)) pools.set(workers, createPool({ workers }));
  return pools.get(workers);
}

/** `tensors` holds one tensor for each index of its first mode. They are fitted in turn. */
export async function smallFits({ tensors, start, fits, sweeps, workers }) {
  const stack = await load(tensors);
  const [count, ...shape] = stack.shape;
  const size = stack.size / count;
  const xs = Array.from({ length: count }, (_, i) =>
    Tensor.from(stack.data.slice(i * size, (i + 1) * size), shape),
  );
  const init = CpModel.fromFactors(
    await Promise.all(shape.map((_, mode) => load(`${start}-${mode}.npy`))),
  );
  const options = { rank: init.rank, init, ...sweeping(sweeps) };
  const pool = poolOf(workers);
  const began = performance.now();
  const results = await Promise.all(
    Array.from({ length: fits }, (_, i) => pool.cp(xs[i % count], options)),
  );
  const seconds = (performance.now() - began) / 1000;
  const equal = isDeepStrictEqual(results[0].model, cp(xs[0], options).model);
  return { seconds, equal, errors: results.slice(0, count).map((fit) => fit.relativeError) };
}

function problem(size, shared) {
  const x = plantedTensor({ shape: [size, size, size], rank: 10, level: 0.1 });
  if (!shared) return x;
  const data = new Float64Array(new SharedArrayBuffer(x.data.byteLength));
  data.set(x.data);
  return Tensor.from(data, x.shape);
}

export async function loopDelay({ size, shared, sweeps }) {
  const [x, pool] = [problem(size, shared), poolOf(2)];
  const options = { rank: 10, ...sweeping(sweeps), onProgress: () => {} };
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  // The monitor measures nothing until its second tick.
  await sleep(5);
  const began = performance.now();
  const results = await Promise.all(
    Array.from({ length: 32 }, (_, seed) => pool.cp(x, { ...options, seed })),
  );
  const seconds = (performance.now() - began) / 1000;
  await sleep(5);
  delay.disable();
  const equal = isDeepStrictEqual(results[31].model, cp(x, { ...options, seed: 31 }).model);
  return { seconds, equal, p99: delay.percentile(99) / 1e9, most: delay.max / 1e9 };
}

/** From an abort to the rejection, and to the end of a tiny job that waits for the same worker. */
export async function abort({ size, rank, trials }) {
  const [x, tiny, pool] = [problem(size, true), Tensor.from([[1]]), poolOf(1)];
  const { history } = await pool.cp(x, { rank, ...sweeping(21) });
  const iterations = history.slice(1).map(({ seconds }, i) => seconds - history[i].seconds);
  const [rejected, freed] = [[], []];
  for (let trial = 0; trial < trials; trial++) {
    const controller = new AbortController();
    let job;
    await new Promise((onProgress) => {
      job = pool.cp(x, { rank, ...sweeping(1e9), signal: controller.signal, onProgress });
    });
    await sleep((1000 * median(iterations) * trial) / trials);
    const began = performance.now();
    controller.abort();
    await job.catch(() => rejected.push((performance.now() - began) / 1000));
    await pool.cp(tiny, { rank: 1, ...sweeping(0) });
    freed.push((performance.now() - began) / 1000);
  }
  return { iterations, rejected, freed };
}
