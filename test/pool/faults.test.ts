// Errors, deaths, buffers and the life of the process.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { cp, LowrankError, Tensor } from 'lowrank';
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { createPool } from 'lowrank/pool';
import { TensorTrain, TTOperator } from 'lowrank/tt';
import { afterAll, describe, expect, it } from 'vitest';
import { pack } from '../../dist/pool/parcel.js';
import { shipAtOnce } from '../../dist/pool/shipping.js';
import { scratchFolder } from '../support/folders.js';
import { endlessJob, noisyTensor, small, testPool } from './support.js';

const pool = createPool({ workers: 1, threads: 1 });
afterAll(() => pool.close({ abort: true }));
const pathOf = scratchFolder();
const cwd = fileURLToPath(new URL('.', import.meta.url));
const node = (...args) => promisify(execFile)(process.execPath, args, { cwd });

function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

describe('errors', () => {
  const chain = models.heisenberg(bonds.chain(4));
  it.each([
    ['a plain array', TypeError, cp, [[1, 2], { rank: 1 }]],
    ['a bad value', RangeError, cp, [small, { rank: 0 }]],
    ['data with NaN', RangeError, cp, [Tensor.from([[1, Number.NaN]]), { rank: 1, starts: 2 }]],
    ['too much work', RangeError, cp, [small, { rank: 1e7 }]],
    ['an empty sector', RangeError, dmrg, [chain, { sector: { Sz: 9 } }]],
    ['a damaged file', LowrankError, dmrg, [chain, { checkpoint: pathOf('bad.npz', 'junk') }]],
  ])('keeps the class, code and message for %s', async (_, type, solver, args) => {
    const { name, code, message } = thrownBy(() => solver(...args));
    const error = await pool[solver.name](...args).catch((thrown) => thrown);
    expect(error.constructor).toBe(type);
    expect(error).toMatchObject({ name, code, message });
    expect(code).toMatch(/^ERR_/);
  });

  it('refuses what cannot reach a worker, and says what can', async () => {
    const [a, b] = [TTOperator.kroneckerSum([Tensor.from([[2]])]), TensorTrain.ones([1])];
    await expect(pool.solve(a, b, { preconditioner: (u) => u })).rejects.toThrow(/ExponentialSum/);
    await expect(pool.cp(small, { rank: 1, signal: true })).rejects.toThrow(/an AbortSignal/);
    await expect(pool.cp(small, { rank: 1, singal: 1 })).rejects.toThrow(/'signal'/);
    const method = new (class Method {
      name = 'als';
    })();
    await expect(pool.cp(small, { rank: 1, method })).rejects.toThrow(/a Method, which cannot/);
    expect([pool.running, pool.queued]).toEqual([0, 0]);
  });
});

describe('buffers', () => {
  it.each([[[6, 7, 8]], [[70, 60, 50]]])(
    'copies a view of shape %j, and only the view',
    async (shape) => {
      const x = noisyTensor(shape, 2);
      const whole = new Float64Array(x.size + 5);
      whole.set(x.data, 3);
      const view = Tensor.from(whole.subarray(3, 3 + x.size), shape);
      const { model } = await pool.cp(view, { rank: 2 });
      expect(model).toEqual(cp(view, { rank: 2, threads: 1 }).model);
      expect(Buffer.from(whole.buffer, 24, 8 * x.size).equals(Buffer.from(x.data.buffer))).toBe(
        true,
      );
      expect(shipAtOnce(pack(view)).parcel.arrays[0].buffer.byteLength).toBe(8 * x.size);
    },
  );

  it('does not copy shared memory', async () => {
    const data = new Float64Array(new SharedArrayBuffer(8 * small.size));
    const x = Tensor.from(data, small.shape);
    data.set(small.data);
    expect(shipAtOnce(pack(x)).parcel.arrays[0]).toBe(data);
    expect((await pool.cp(x, { rank: 2 })).model).toEqual(cp(small, { rank: 2 }).model);
  });

  it('notices a buffer that is refilled while its job waits, but not changed options', async () => {
    const blocker = endlessJob(pool);
    const reused = Tensor.from(small.data.slice(), small.shape);
    const options = { ranks: [2, 2, 2] };
    const [spoilt, sound] = [pool.cp(reused, { rank: 2 }), pool.tucker(small, options)];
    reused.data.reverse();
    options.ranks[0] = 1;
    blocker.abort();
    await expect(spoilt).rejects.toThrow(/changed or detached/);
    expect((await sound).model.ranks).toEqual([2, 2, 2]);
  });
});

describe('workers and the process', () => {
  it('rejects only the job of a worker that dies, and replaces the worker', async () => {
    const born = once(process, 'worker');
    const pair = testPool({ workers: 2, threads: 2 });
    const [worker] = await born;
    const jobs = [endlessJob(pair), endlessJob(pair)];
    const waiting = pair.cp(small, { rank: 2 });
    await Promise.all(jobs.map((job) => job.started));
    await worker.terminate();
    const death = await Promise.race(jobs.map((job) => job.ending));
    expect(death).toBeInstanceOf(LowrankError);
    expect(death.code).toBe('ERR_WORKER_DIED');
    expect((await waiting).converged).toBe(true);
    expect(pair.running).toBe(1);
  });

  it('keeps the process alive while busy, but not while idle', async () => {
    const script = `import { Tensor } from 'lowrank'; import { createPool } from 'lowrank/pool';
      createPool({ workers: 2 }).cp(Tensor.from([[1, 2], [2, 4]]), { rank: 1 })
        .then((fit) => console.log(fit.converged));`;
    expect(await node('--input-type=module', '-e', script)).toEqual({
      stdout: 'true\n',
      stderr: '',
    });
  });

  it('survives workers that end inside native calls, and leaves no thread behind', async () => {
    const { stdout } = await node('terminations.mjs');
    expect(JSON.parse(stdout)).toEqual({ leakedThreads: 0, wrongResults: 0 });
  });

  it('keeps its memory flat over 10,000 jobs with failures and aborts', async () => {
    const { stdout } = await node('--expose-gc', 'soak.mjs');
    const { endings, before, after } = JSON.parse(stdout);
    expect(endings).toEqual({ fitted: 8000, ERR_NON_FINITE: 1000, aborted: 1000 });
    // Each job's tensor has 2.7 kB, so keeping those of the later 8000 would cost 21 MB.
    expect(after.kept - before.kept).toBeLessThan(1e6);
  });
});
