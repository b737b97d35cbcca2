// Workers run the built library, so these tests import it as a user does.
import { synthetic } from 'lowrank';
import { createPool } from 'lowrank/pool';
import { onTestFinished } from 'vitest';

export function noisyTensor(shape, rank, seed = 0, dtype = 'float64') {
  return synthetic.noisy(synthetic.model({ shape, rank, seed, dtype }).toDense(), {
    level: 0.1,
    seed,
  });
}

export const small = noisyTensor([6, 7, 8], 2);

/** A fit that only an abort or a stop ends. */
export const ENDLESS = { rank: 3, method: 'als', tolerance: 0, maxIterations: 1e9 };

/** A pool that is closed when the test ends. */
export function testPool(options) {
  const pool = createPool(options);
  onTestFinished(() => pool.close({ abort: true }));
  return pool;
}

/** Submits an endless fit. `started` resolves at its first iteration, and `ending` with its error. */
export function endlessJob(pool, options = {}, x = small) {
  const controller = new AbortController();
  let ending: Promise<unknown> | undefined;
  const started = new Promise((onProgress) => {
    ending = pool
      .cp(x, { ...ENDLESS, signal: controller.signal, onProgress, ...options })
      .catch((error) => error);
  });
  return { started, ending, abort: (reason?) => controller.abort(reason) };
}

/** A result without its times, which alone may differ between runs. */
export function untimed({ seconds, history, rows, ...rest }) {
  return {
    ...rest,
    history: history?.map(({ seconds, ...entry }) => entry),
    rows: rows?.map((row) => ({ ...row, fit: untimed(row.fit) })),
  };
}
