// Loads and fits a tensor of more than 2^31 entries. It needs 19 GB of memory and 2.2 GB of disk.
import assert from 'node:assert/strict';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { freemem, tmpdir } from 'node:os';
import { join } from 'node:path';
import { cp, load, tucker } from 'lowrank';
import { fail } from './shell.mjs';

const SHAPE = [1301, 1291, 1289];
const [SLICES, ROWS, COLUMNS] = SHAPE;
const SIZE = SLICES * ROWS * COLUMNS;

// Two components of small whole numbers. The second lies wholly past entry 2^31, so an offset that
// wraps loses it. The last entry fits neither, and gives the fits a known error.
const FIRST_LATE = Math.ceil(2 ** 31 / (ROWS * COLUMNS));
const SPIKE = 100;
const weightOf = (i) => 1 + (i % 3);
const patterns = [(j, k) => (1 + (j % 2)) * ((k % 5) - 2), (j, k) => ((j % 7) - 3) * (1 + (k % 3))];
const entryAt = ([i, j, k]) => weightOf(i) * patterns[Number(i >= FIRST_LATE)](j, k);

function writeData(path) {
  const header = `{'descr': '|i1', 'fortran_order': False, 'shape': (${SHAPE.join(', ')}), }`;
  writeFileSync(path, `\x93NUMPY\x01\0\x76\0${header.padEnd(117)}\n`, 'latin1');
  const slices = new Map();
  let squares = 0;
  for (let i = 0; i < SLICES; i++) {
    const kind = `${weightOf(i)} ${i >= FIRST_LATE} ${i === SLICES - 1}`;
    if (!slices.has(kind)) {
      const slice = new Int8Array(ROWS * COLUMNS).map((_, at) =>
        entryAt([i, Math.floor(at / COLUMNS), at % COLUMNS]),
      );
      if (i === SLICES - 1) slice[slice.length - 1] += SPIKE;
      slices.set(kind, { slice, sum: slice.reduce((total, value) => total + value * value, 0) });
    }
    appendFileSync(path, slices.get(kind).slice);
    squares += slices.get(kind).sum;
  }
  return Math.sqrt(squares);
}

async function timed(what, work) {
  const start = performance.now();
  const result = await work();
  console.log(`ok: ${what} (${((performance.now() - start) / 1000).toFixed(1)} s)`);
  return result;
}

if (freemem() < 8.8 * SIZE) fail('This check needs 19 GB of free memory.');
const folder = mkdtempSync(join(tmpdir(), 'lowrank-huge-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const path = join(folder, 'huge.npy');
const norm = await timed(`writes ${SIZE} entries`, () => writeData(path));
const probes = [0, 700, FIRST_LATE - 1, FIRST_LATE, SLICES - 1].map((i) => [i, ROWS - 2, 1]);

const x = await timed('loads them', async () => {
  const loaded = await load(path);
  assert.deepEqual(loaded.shape, SHAPE);
  for (const index of probes) assert.equal(loaded.get(index), entryAt(index));
  assert.ok(Math.abs(loaded.norm() / norm - 1) < 1e-12);
  return loaded;
});
rmSync(path);

for (const [name, solve] of [
  ['CP', () => cp(x, { rank: 2, maxIterations: 20 })],
  ['Tucker', () => tucker(x, { ranks: [2, 2, 2], maxIterations: 20 })],
]) {
  await timed(`fits ${name}`, () => {
    const { model, relativeError, iterations } = solve();
    console.log(
      `${name}: error ${relativeError} after ${iterations} iterations; planted ${SPIKE / norm}`,
    );
    assert.ok(Math.abs((relativeError * norm) / SPIKE - 1) < 1e-3);
    for (const index of probes) assert.ok(Math.abs(model.get(index) - entryAt(index)) < 0.01);
  });
}
console.log(`Peak memory: ${(process.resourceUsage().maxRSS * 1024e-9).toFixed(1)} GB`);
