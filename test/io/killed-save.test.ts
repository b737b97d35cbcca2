import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { load, save, Tensor } from '../../lib/index.js';
import { scratchFolder } from '../support/folders.js';

const at = scratchFolder();
const script = fileURLToPath(new URL('killed-save.mjs', import.meta.url));

// One format for each way of writing: our own pieces, and the HDF5 library's.
it.each(['npz', 'h5'])('leaves a whole .%s file when killed during a save', async (ending) => {
  const old = Tensor.from([[1, 2]]);
  // A kill can fall just after the new file has replaced the old. It is then tried again.
  for (let attempt = 0; attempt < 20; attempt++) {
    const folder = at(`${ending}-${attempt}`);
    const path = `${folder}/x.${ending}`;
    mkdirSync(folder);
    await save(path, old);
    expect(spawnSync(process.execPath, [script, path]).signal).toBe('SIGKILL');
    const found = await load(path);
    if (found.size === old.size) {
      expect(found).toEqual(old);
      expect(readdirSync(folder).filter((name) => name.endsWith('.tmp'))).toHaveLength(1);
      return;
    }
    expect([found.size, found.data.every((value) => value === 0.5)]).toEqual([2e6, true]);
  }
  expect.fail('No kill fell inside the first save.');
});
