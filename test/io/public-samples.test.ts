// Files that MATLAB, NumPy, pyttb and SPLATT wrote, against what NumPy and SciPy read from them.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { load, SparseTensor } from '../../lib/index.js';
import { expectClose } from '../support/arrays.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { denseOf, expectRefusal, plain } from './support.js';

const REASONS = {
  'object array stored as a pickle': /pickle/,
  'header gives order 2 but lists 3 sizes': /3 sizes.*order 2/,
  'unknown type "list"': /unknown type 'list'/,
  'character array, not numeric': /character array.*not a numeric/,
};

async function check(path, options, expected) {
  if (expected.refuse)
    return expectRefusal(load(path, options), 'ERR_FILE_FORMAT', REASONS[expected.refuse]);
  if (expected.fields) {
    for (const [field, inner] of Object.entries(expected.fields)) {
      await check(path, { variable: `${options.variable}.${field}` }, inner);
    }
    return;
  }
  const x = await load(path, options);
  const { data } = denseOf(x);
  expect(x.shape).toEqual(expected.shape);
  expect(x.dtype).toBe(expected.dtype.startsWith('complex') ? 'complex128' : 'float64');
  expect(x instanceof SparseTensor ? x.nnz : undefined).toBe(expected.nnz);
  if (options.variable === 'full') expectClose(data, expected.values, 1e-15);
  else if (expected.values) expect([...data]).toEqual(expected.values.flat().map(Number));
  else expectClose([data.reduce((a, b) => a + b), x.norm()], [expected.sum, expected.norm]);
}

describe.skipIf(!hasShared('formats'))('public sample files', () => {
  const samples = hasShared('formats')
    ? JSON.parse(readFileSync(sharedPath('formats/expected.json'), 'utf8'))
    : {};

  it.each(Object.entries(samples))('%s', async (name, sample) => {
    const path = sharedPath(`formats/${name}`);
    if (sample.refuse) return check(path, {}, sample);
    for (const [variable, expected] of Object.entries(sample.variables))
      await check(path, { variable }, expected);
    if (sample.alternative) {
      await check(
        path,
        name.includes('matrix') ? { matrixOrder: 'columns' } : { indexBase: 0 },
        sample.alternative.array,
      );
    }
  });
});

describe.skipIf(!hasShared('data'))('real data', () => {
  it('reads the amino acids alike from three files', async () => {
    const expected = plain(await load(sharedPath('data/amino-acids.npy')));
    expect(plain(await load(sharedPath('data/claus.mat'), { variable: 'X' }))).toEqual(expected);
    expect(plain(await load(sharedPath('data/aminoacids.mat'), { variable: 'X' }))).toEqual(
      expected,
    );
  });

  it('reads the Enron counts', async () => {
    const x = await load(sharedPath('data/enron-emails.tns'));
    expect([x.shape, x.nnz, x.norm().toFixed(3)]).toEqual([[184, 184, 44], 10394, '3644.158']);
  });
});
