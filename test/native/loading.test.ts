import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/folders.js';

const pathOf = scratchFolder();
const platform = `${process.platform}-${process.arch}`;

/** node-gyp-build looks for binaries in the folder that LOWRANK_PREBUILD names. */
function failureWith(folder) {
  const entry = new URL('../../dist/native/addon.js', import.meta.url);
  const script = `import('${entry}').catch((error) => console.log(error.name, error.code, error.message))`;
  const env = { ...process.env, LOWRANK_PREBUILD: folder };
  return spawnSync(process.execPath, ['-e', script], { env, encoding: 'utf8' }).stdout;
}

it('says where it looked for a binary, and what to do', () => {
  const message = failureWith(pathOf('empty'));
  expect(message).toMatch(/^LowrankError ERR_ADDON_LOAD/);
  expect(message).toContain(
    `no binary for ${platform} in build/Release or prebuilds/${platform} of ${pathOf('empty')}`,
  );
  expect(message).toContain('npm rebuild lowrank');
});

it('names a binary that does not load', () => {
  const folder = pathOf(`broken/prebuilds/${platform}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'lowrank.node'), 'junk');
  expect(failureWith(pathOf('broken'))).toMatch(/Tried .*lowrank\.node on .*npm rebuild lowrank/s);
});
