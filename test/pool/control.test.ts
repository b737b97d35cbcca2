// Progress, aborts, the queue, the budget and closing.
import { getEventListeners } from 'node:events';
import { cp, LowrankError } from 'lowrank';
import { bonds, models } from 'lowrank/dmrg';
import { createPool } from 'lowrank/pool';
import { afterAll, describe, expect, it } from 'vitest';
import { expectError } from '../support/errors.js';
import { ENDLESS, endlessJob, noisyTensor, small, testPool } from './support.js';

const pool = createPool({ workers: 2, threads: 2 });
afterAll(() => pool.close({ abort: true }));

/** Both workers are free if two endless jobs can start. */
async function expectIdle() {
  const jobs = [endlessJob(pool), endlessJob(pool)];
  await Promise.all(jobs.map((job) => job.started));
  for (const job of jobs) job.abort();
  expect([pool.running, pool.queued]).toEqual([0, 0]);
}

describe('progress', () => {
  it('delivers every iteration, in order, before the result', async () => {
    const seen = [];
    const fit = await pool.cp(small, {
      ...ENDLESS,
      maxIterations: 500,
      onProgress: (p) => seen.push(p),
    });
    expect(seen).toHaveLength(500);
    expect(seen).toEqual(fit.history);
  });

  it('tells the starts apart', async () => {
    const counts = [0, 0, 0, 0];
    const onProgress = ({ start }) => ++counts[start];
    await pool.cp(small, { ...ENDLESS, maxIterations: 20, starts: 4, onProgress });
    expect(counts).toEqual([20, 20, 20, 20]);
  });

  it('runs starts side by side, and stops them all on false', async () => {
    const seen = new Set();
    const fit = await pool.cp(small, {
      ...ENDLESS,
      starts: 9,
      onProgress: ({ start }) => seen.add(start).size < 2,
    });
    expect(fit.stopReason).toBe('stopped');
    expect(fit.warnings).toContain('Only 2 of 9 starts ran (stopped).');
  });

  it('holds all starts to one time limit', async () => {
    const fit = await pool.cp(small, { ...ENDLESS, starts: 9, timeLimit: 0.02 });
    expect(fit.stopReason).toBe('time-limit');
    expect(fit.warnings[0]).toMatch(/^Only [12] of 9 starts ran \(time-limit\)/);
  });

  it('rejects with what the callback throws', async () => {
    const error = new Error('mine');
    const onProgress = () => {
      throw error;
    };
    await expect(pool.cp(small, { ...ENDLESS, onProgress })).rejects.toBe(error);
    await expectIdle();
  });
});

describe('aborts', () => {
  it('rejects with the reason: before, in the queue and while running', async () => {
    const reason = { any: 'value' };
    await expect(pool.cp(small, { rank: 1, signal: AbortSignal.abort(reason) })).rejects.toBe(
      reason,
    );
    const jobs = [endlessJob(pool, { starts: 3 }), endlessJob(pool)];
    await jobs[0].started;
    expect([pool.running, pool.queued]).toEqual([1, 1]);
    for (const job of jobs.toReversed()) job.abort(reason);
    for (const job of jobs) expect(await job.ending).toBe(reason);
    await expectIdle();
  });

  it.each([
    ['cp', small, ENDLESS],
    ['tucker', small, { ranks: [2, 2, 2] }],
    ['btd', small, { terms: [2, 1] }],
    ['dmrg', models.heisenberg(bonds.chain(8)), {}],
  ])('frees the worker of %s, and reports no more', async (name, input, options) => {
    const controller = new AbortController();
    let calls = 0;
    const onProgress = () => {
      if (++calls === 2) controller.abort();
    };
    const endless = { ...options, tolerance: 0, maxIterations: 1e9, signal: controller.signal };
    const job = pool[name](input, { ...endless, onProgress });
    await expect(job).rejects.toMatchObject({ name: 'AbortError' });
    await expectIdle();
    expect(calls).toBe(2);
  });

  it('aborts a scan, and a job whose tensor is still being copied', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const jobs = [
      pool.cp(noisyTensor([100, 80, 70], 1), { ...ENDLESS, signal }),
      pool.selectRank(small, { tolerance: 0, maxIterations: 1e9, signal }),
    ];
    controller.abort('enough');
    expect(await Promise.all(jobs.map((job) => job.catch((reason) => reason)))).toEqual([
      'enough',
      'enough',
    ]);
    await expectIdle();
  });

  it('puts one listener on a shared signal, and removes it', async () => {
    const { signal } = new AbortController();
    const jobs = Array.from({ length: 20 }, () => pool.cp(small, { rank: 1, signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(jobs);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });
});

describe('the queue and the budget', () => {
  it.each([0, 2])('refuses a job beyond a queue of %i, until there is room', async (maxQueue) => {
    const single = testPool({ workers: 1, maxQueue });
    await single.cp(small, { rank: 1 });
    const jobs = Array.from({ length: 1 + maxQueue }, () => endlessJob(single));
    const refusal = await single.cp(small, { rank: 1 }).catch((error) => error);
    expect(refusal).toBeInstanceOf(LowrankError);
    expect(refusal.code).toBe('ERR_QUEUE_FULL');
    if (maxQueue === 0) return;
    jobs[1].abort();
    const accepted = single.cp(small, { rank: 1 });
    for (const job of jobs) job.abort();
    expect((await accepted).converged).toBe(true);
  });

  it('holds 4096 jobs by default', async () => {
    const controller = new AbortController();
    const submit = () =>
      pool.cp(small, { ...ENDLESS, signal: controller.signal }).catch(({ code }) => code);
    await pool.cp(small, { rank: 1, threads: 2 });
    const jobs = Array.from({ length: 2 + 4096 }, submit);
    expect(await submit()).toBe('ERR_QUEUE_FULL');
    controller.abort({ code: 'aborted' });
    expect(new Set(await Promise.all(jobs))).toEqual(new Set(['aborted']));
  });

  it('makes a job wait for its threads, and lets none overtake it', async () => {
    const jobs = [1, 2, 1].map((threads) => endlessJob(pool, { threads }));
    for (const [at, job] of jobs.entries()) {
      await job.started;
      expect([pool.running, pool.queued]).toEqual([1, 2 - at]);
      job.abort();
    }
  });
});

describe('close', () => {
  it('lets running and queued jobs finish, and refuses new ones', async () => {
    const single = testPool({ workers: 1 });
    const errors = [];
    for (const rank of [1, 2])
      single.cp(small, { rank }).then((fit) => errors.push(fit.relativeError));
    const closing = single.close();
    await expect(single.cp(small, { rank: 1 })).rejects.toMatchObject({ code: 'ERR_POOL_CLOSED' });
    await Promise.all([closing, single.close()]);
    expect(errors).toEqual([1, 2].map((rank) => cp(small, { rank }).relativeError));
  });

  it('aborts them on request, even after a gentle close', async () => {
    const single = testPool({ workers: 1 });
    const jobs = [endlessJob(single), endlessJob(single)];
    await jobs[0].started;
    await Promise.all([single.close(), single.close({ abort: true })]);
    for (const job of jobs) expect(await job.ending).toMatchObject({ code: 'ERR_POOL_CLOSED' });
  });
});

it('checks its own options', async () => {
  expectError(() => createPool({ workers: 0 }), 'ERR_INVALID_OPTION', /workers/);
  expectError(() => createPool({ worker: 2 }), 'ERR_UNKNOWN_OPTION', /'workers'/);
  await expect(pool.close({ force: true })).rejects.toMatchObject({ code: 'ERR_UNKNOWN_OPTION' });
});
