import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { load, save } from 'lowrank';
import { beforeAll, describe, expect, it } from 'vitest';
import { indexAt } from '../../lib/tensor/shape.js';
import { scratchFolder } from '../support/folders.js';
import { counts, planted } from './cases.mjs';
import { runCases } from './support.js';

const pathOf = scratchFolder();
const FILES = [
  'c.npy',
  'complex.npy',
  'fortran.npy',
  'plain.tns',
  'zero-based.tns',
  'packed.tns.gz',
  'wide.tns',
];
let results = [];

beforeAll(async () => {
  await save(pathOf('c.npy'), planted([4, 11, 5]));
  await save(pathOf('data.npz'), planted([4, 11, 5]));
  await save(pathOf('complex.npy'), planted([3, 2, 14], 'complex128'));
  const header = "{'descr': '>i2', 'fortran_order': True, 'shape': (4, 11, 5), }".padEnd(118);
  const values = Buffer.from(Int16Array.from({ length: 220 }, (_, at) => at - 7).buffer).swap16();
  pathOf(
    'fortran.npy',
    Buffer.concat([Buffer.from(`\x93NUMPY\x01\0\x76\0${header}`, 'latin1'), values]),
  );
  pathOf('truncated.npy', readFileSync(pathOf('c.npy')).subarray(0, -8));
  await save(pathOf('plain.tns'), counts([30, 25, 20], 9000));
  const text = readFileSync(pathOf('plain.tns'), 'utf8');
  pathOf('packed.tns.gz', gzipSync(text));
  pathOf('wide.tns', Buffer.from(`\ufeff${text}`, 'utf16le'));
  // Only the last share shows that the second mode counts from 0, and it repeats the first's entry.
  pathOf('zero-based.tns', '# counts\r\n1 1 2 5\r\n2 3 1 1.5\r\n3 1 1 2\r\n1 1 2 1\r\n4 0 2 7');
  pathOf('bad-line.tns', `${'1 1 1 1\n'.repeat(20)}1 1 one 1\n2 2 2 2\n`);
  results = await runCases('situations', 3, pathOf(''));
});

const everywhere = (name, expected) =>
  expect(results.map((own) => own[name])).toEqual([expected, expected, expected]);
const failure = (name, code, pattern) => ({ name, code, message: expect.stringMatching(pattern) });

describe('files', () => {
  it.each(FILES)('%s is cut into blocks of what load reads', async (name) => {
    const read = await load(pathOf(name));
    const whole = read.toDense?.() ?? read;
    const blocks = results.map((own) => own[name]);
    for (const { shape, offsets, sizes, data } of blocks) {
      expect(shape).toEqual(whole.shape);
      const expected = Array.from({ length: sizes.reduce((a, b) => a * b) }, (_, at) =>
        whole.get(indexAt(at, sizes).map((i, mode) => i + offsets[mode])),
      );
      expect(data).toEqual(
        expected.flatMap((value) => (typeof value === 'number' ? value : [value.re, value.im])),
      );
    }
    expect(blocks.flatMap(({ data }) => data)).toHaveLength(whole.data.length);
  });

  it('balances the entries of crowded data', () => {
    const stored = results.map((own) => own['plain.tns'].data.filter(Boolean).length);
    expect(Math.max(...stored) / Math.min(...stored)).toBeLessThan(1.4);
  });

  it.each([
    ['truncated.npy', 'ERR_FILE_FORMAT', /truncated/],
    ['bad-line.tns', 'ERR_FILE_FORMAT', /line 21 has 'one'/],
    ['data.npz', 'ERR_FILE_FORMAT', /lowrank convert/],
    ['a file that one cannot read', 'ERR_FILE_ACCESS', /absent\.npy: no such file/],
  ])('%s is refused by all', (name, code, pattern) =>
    everywhere(name, failure('LowrankError', code, pattern)),
  );
});

it.each([
  ['one stops', 'stopped', 4],
  ['one runs out of time', 'time-limit', 1],
  ['one stops DMRG', 'stopped', 1],
])('all end when %s', (name, stopReason, iterations) =>
  everywhere(name, { stopReason, iterations }),
);

it.each([
  ['NaN in the last block', 'RangeError', 'ERR_NON_FINITE', /NaN at index \[8, 2, 5\]/],
  ['a callback throws', 'SyntaxError', undefined, /Only here/],
  ['a step gives NaN late', 'RangeError', 'ERR_NON_FINITE', /from t = 10 to 11/],
  ['seeds differ', 'LowrankError', 'ERR_MPI', /out of step/],
  ['bonds differ', 'LowrankError', 'ERR_MPI', /differ in the Hamiltonian, the options/],
  ['gaps', 'RangeError', 'ERR_METHOD_NOT_APPLICABLE', /no gaps/],
  ['block terms', 'TypeError', 'ERR_INVALID_ARGUMENT', /distributed/],
])('all throw the same error: %s', (name, type, code, pattern) =>
  everywhere(name, failure(type, code, pattern)),
);

it('sends what the cost model says in a sweep of ALS', () => {
  const [order, sizes, rank, processes] = [3, 9 + 8 + 7, 2, 3];
  everywhere('bytes of a sweep', 8 * (rank * sizes + processes + 7 * (order + 1)));
});

it('moves long arrays whole', () => everywhere('long arrays', [true, true, true]));
