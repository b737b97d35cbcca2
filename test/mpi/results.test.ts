import { beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { cases } from './cases.mjs';
import { runCases } from './support.js';

const folder = scratchFolder()('');
const alone = new Map();

describe.each([
  [1, 'shared memory'],
  [2, 'TCP'],
  [3, 'shared memory'],
  [4, 'shared memory'],
])('%i processes over %s', (processes, transport) => {
  let results = [];
  beforeAll(async () => {
    results = await runCases('cases', processes, folder, { tcp: transport === 'TCP' });
  });

  it.each(Object.keys(cases))('match one process: %s', (name) => {
    const [tolerance, compute] = cases[name];
    if (!alone.has(name)) alone.set(name, compute({ tensor: (x) => x }));
    const expected = alone.get(name);
    const found = results[0][name];
    expect(found.message).toBeUndefined();
    expect(found).toHaveLength(expected.length);
    const misses = expected.map(
      (value, at) => Math.abs(found[at] - value) / Math.max(1, Math.abs(value)),
    );
    expect(Math.max(...misses)).toBeLessThanOrEqual(tolerance);
    for (const other of results) expect(other[name]).toEqual(found);
  });
});
