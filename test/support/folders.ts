import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** A folder that lasts for the calling test file. Returns `(name, content?) => path`. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    const path = join(folder, name);
    if (content !== undefined) writeFileSync(path, content);
    return path;
  };
}
