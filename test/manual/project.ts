// A user's project in a temporary folder, with lowrank installed and the files that the manual names.

import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect } from 'vitest';
import { save, synthetic } from '../../lib/index.js';
import { root } from './pages.js';

function tableOf(x, header, keep, valueAt) {
  const [, items, days] = x.shape;
  const rows = [...x.data].flatMap((value, at) => {
    const index = [Math.floor(at / items / days), Math.floor(at / days) % items, at % days];
    return keep(at) ? [`user ${index[0]},item ${index[1]},${index[2]},${valueAt(value)}`] : [];
  });
  return [header, ...rows].join('\n');
}

export async function makeProject(folder) {
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  mkdirSync(join(folder, 'bin'));
  symlinkSync(root, join(folder, 'node_modules/lowrank'));
  const main = join(root, 'dist/cli/main.js');
  const command = `#!/bin/sh\nexec "${process.execPath}" "${main}" "$@"\n`;
  writeFileSync(join(folder, 'bin/lowrank'), command, { mode: 0o755 });

  const model = synthetic.model({ shape: [12, 10, 8], rank: 3, distribution: 'uniform' });
  const x = synthetic.noisy(model.toDense(), { level: 0.01 });
  for (const name of ['data.npy', 'big.npy', 'data.mat', 'scans.mat'])
    await save(join(folder, name), x);
  const count = (value) => Math.round(Math.abs(value));
  const most = (at) => at % 7 > 0;
  writeFileSync(join(folder, 'visits.csv'), tableOf(x, 'user,item,day,count', most, count));
  writeFileSync(join(folder, 'ratings.csv'), tableOf(x, 'user,item,day,rating', most, String));
  return folder;
}

/** Runs a shell command in a project, and expects it to succeed. */
export function runCommand(folder, command) {
  const env = { ...process.env, PATH: join(folder, 'bin') + delimiter + process.env.PATH };
  const options = { cwd: folder, env, shell: true, encoding: 'utf8', timeout: 100_000 };
  const { status, stderr } = spawnSync(command, options);
  expect(
    status,
    `${command}
${stderr}`,
  ).toBe(0);
}

/** A plain Node process for the calling test file. Returns `(folder, file) => what it printed`. */
export function moduleRunner() {
  const child = fork(join(root, 'test/manual/runner.mjs'), { execArgv: [] });
  const died = once(child, 'exit').then(([code]) => [{ failure: `Node ended with ${code}` }]);
  afterAll(() => child.kill());
  return async (folder, file) => {
    child.send({ folder, url: pathToFileURL(file).href });
    const [{ printed, failure }] = await Promise.race([once(child, 'message'), died]);
    if (failure) throw new Error(failure);
    return printed;
  };
}
