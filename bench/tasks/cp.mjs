import { CpModel, cp, load } from 'lowrank';
import { timed } from '../harness/figures.mjs';
import { productSeconds } from '../harness/limits.mjs';

const loaded = new Map();

async function inputs({ tensor, start }) {
  if (!loaded.has(tensor)) loaded.set(tensor, await load(tensor));
  const x = loaded.get(tensor);
  if (start === undefined) return { x };
  const factors = await Promise.all(x.shape.map((_, mode) => load(`${start}-${mode}.npy`)));
  return { x, init: CpModel.fromFactors(factors) };
}

export async function sweeps(request) {
  const { x, init } = await inputs(request);
  const options = {
    rank: init.rank,
    init,
    method: 'als',
    tolerance: 0,
    maxIterations: request.sweeps,
  };
  const { result, seconds } = timed(() => cp(x, options));
  return { seconds, error: result.relativeError };
}

/** No dimension tree reads a tensor of order N fewer than N / (N − 1) times a sweep. */
export async function leastSweep(request) {
  const { x, init } = await inputs(request);
  const order = x.shape.length;
  return { seconds: (order / (order - 1)) * productSeconds(x, init.rank) };
}

/** Fits until the error reaches `target`. The time is that of the whole call. */
export async function race({ target, rank, method, seed, timeLimit, ...files }) {
  const { x, init } = await inputs(files);
  const onProgress = ({ relativeError }) => relativeError > target;
  const { result, seconds } = timed(() =>
    cp(x, { rank, method, init, seed, timeLimit, onProgress, maxIterations: 1e5 }),
  );
  return { seconds, reached: result.relativeError <= target, error: result.relativeError };
}
