import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { root } from './pages.js';
import { makeProject, moduleRunner } from './project.js';

const folder = scratchFolder()('project');
const runModule = moduleRunner();
const pathOf = (example) => join(root, 'examples', example);
const SERVER = 'server/main.mjs';
const examples = readdirSync(pathOf(''), { recursive: true }).filter(
  (file) =>
    file.endsWith('.mjs') &&
    file !== SERVER &&
    !/^export /m.test(readFileSync(pathOf(file), 'utf8')),
);

/** Values that are known without the library: from closed forms, quadrature or dense solves. */
const KNOWN = {
  'conservation-law.mjs': /x = 0\.75 /,
  'tt/convection-diffusion.mjs': /centre 0\.16666/,
  'tt/markov-chain.mjs': /total (1\.0000|0\.9999)/,
  'tt/master-equation.mjs': /Species 1 has mean 5\.033/,
  'tt/poisson.mjs': /centre 0\.0248884/,
  'tt/reaction-diffusion.mjs': /mean 0\.0022718/,
};

beforeAll(() => makeProject(folder));

it.each(examples)('runs %s', async (example) => {
  const printed = await runModule(folder, pathOf(example));
  expect(printed).toMatch(KNOWN[example] ?? /\d/);
  expect(printed).not.toMatch(/NaN|undefined/);
});

it(`runs ${SERVER}`, async () => {
  const server = spawn(process.execPath, [pathOf(SERVER), '0'], { stdio: ['ignore', 'pipe', 2] });
  const exit = once(server, 'exit');
  try {
    const [url] = /http\S+/.exec(String(await once(server.stdout, 'data')));
    const body = readFileSync(join(folder, 'data.npy'));
    const response = await fetch(url, { method: 'POST', body });
    const last = JSON.parse((await response.text()).trim().split('\n').at(-1));
    expect(JSON.stringify(last)).toMatch(/"relativeError":0\.009/);
  } finally {
    server.kill();
  }
  expect(await exit).toEqual([0, null]);
});
