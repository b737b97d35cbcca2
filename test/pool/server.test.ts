import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { cp, save } from 'lowrank';
import { createPool } from 'lowrank/pool';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { createService } from '../../examples/server/service.mjs';
import { scratchFolder } from '../support/folders.js';
import { endlessJob, small } from './support.js';

const pathOf = scratchFolder();
const pool = createPool({ workers: 1, threads: 1, maxQueue: 1 });
const server = createService(pool, { maxBytes: 10_000, timeLimit: Infinity });
let npy: Buffer;

beforeAll(async () => {
  await save(pathOf('x.npy'), small);
  npy = readFileSync(pathOf('x.npy'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(async () => {
  server.closeAllConnections();
  server.close();
  await pool.close({ abort: true });
});

/** Several pieces go as a chunked body. */
async function open(path, pieces) {
  const call = request({ host: '127.0.0.1', port: server.address().port, method: 'POST', path });
  for (const piece of pieces.slice(0, -1)) call.write(piece);
  const [response] = await once(call.end(pieces.at(-1)), 'response');
  return response;
}

async function post(path, ...pieces) {
  const response = await open(path, pieces);
  const text = Buffer.concat(await response.toArray()).toString();
  return {
    status: response.statusCode,
    lines: text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  };
}

it('streams progress, and then returns the model', async () => {
  const { status, lines } = await post('/cp?rank=2', npy);
  const { model, iterations } = cp(small, { rank: 2 });
  const { result } = lines.pop();
  expect(status).toBe(200);
  expect(lines.map(({ progress }) => progress.iteration)).toHaveLength(iterations);
  expect(result.model.weights).toEqual([...model.weights]);
  expect(result.model.factors[2]).toEqual({ shape: [8, 2], data: [...model.factors[2].data] });
});

it.each([
  ['a declared large body', '/cp?rank=2', [Buffer.alloc(300_000)], 413, 'ERR_TOO_LARGE'],
  ['a chunked large body', '/cp?rank=2', Array(50).fill(Buffer.alloc(6000)), 413, 'ERR_TOO_LARGE'],
  ['a body that is no .npy', '/cp?rank=2', ['1,2\n3,4\n'], 400, 'ERR_FILE_FORMAT'],
  ['an empty body', '/cp?rank=2', [''], 400, 'ERR_FILE_FORMAT'],
  ['a bad rank', '/cp?rank=two', undefined, 400, 'ERR_INVALID_OPTION'],
  ['a greedy rank', '/cp?rank=5000', undefined, 400, 'ERR_INVALID_OPTION'],
  [
    'an option that is not the client’s',
    '/cp?rank=2&threads=99',
    undefined,
    400,
    'ERR_UNKNOWN_OPTION',
  ],
  ['another path', '/', undefined, 404, 'ERR_NOT_FOUND'],
])('refuses %s', async (_, path, pieces, status, code) => {
  const answer = await post(path, ...(pieces ?? [npy]));
  expect(answer).toMatchObject({ status, lines: [{ error: { code } }] });
  expect(answer.lines[0].error.message).not.toMatch(/lowrank-upload/);
});

it('refuses the formats that could unpack to more than the limit', async () => {
  for (const name of ['x.npy.gz', 'x.npz']) {
    await save(pathOf(name), small);
    expect((await post('/cp?rank=2', readFileSync(pathOf(name)))).status).toBe(400);
  }
});

it('answers 503 when the queue is full', async () => {
  const jobs = [endlessJob(pool), endlessJob(pool)];
  expect((await post('/cp?rank=2', npy)).status).toBe(503);
  for (const job of jobs) job.abort();
});

it('cancels the fit of a client that leaves', async () => {
  const response = await open('/cp?rank=40&starts=32&tolerance=0&maxIterations=100000', [npy]);
  expect(pool.running).toBe(1);
  response.destroy();
  await vi.waitUntil(() => pool.running === 0, { timeout: 60_000 });
  expect((await post('/cp?rank=1', npy)).status).toBe(200);
});
