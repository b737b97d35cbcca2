// Every parser, on files that were cut or changed at random: a coded error or a sound tensor.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { readModel } from '../../lib/dmrg/model-file.js';
import { load, SparseTensor, save } from '../../lib/index.js';
import { randomTensor } from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';
import { rounds, spoilJson } from '../support/fuzz.js';
import { damage, fixture, plain } from './support.js';

const at = scratchFolder();
const CODES = ['ERR_FILE_FORMAT', 'ERR_FORMAT_VERSION', 'ERR_INVALID_OPTION', 'ERR_TOO_LARGE'];

async function saved(name, x) {
  await save(at(name), x);
  return readFileSync(at(name));
}

const dense = randomTensor([2, 3, 2], false, 1);
const sparse = SparseTensor.from(
  [
    [0, 1, 2],
    [3, 0, 1],
  ],
  [1.5, 2],
  [4, 2, 3],
);
const stored = (name) => () => readFileSync(fixture(name));
const table = 'Title\n\nuser;item;count\n"Zoë ""Z""";tea;1,5\nBob;tea;NA\nBob;cake;3\n';
const kruskal = 'ktensor\n2\n2 1\n2\n3 2\nmatrix\n2\n2 2\n1 2\n3 4\nmatrix\n2\n1 2\n5 6\n';

it.each([
  { name: 'a.npy', make: (name) => saved(name, dense) },
  { name: 'sparse.npz', make: (name) => saved(name, sparse), checksummed: true },
  { name: 'types.npz', make: stored('types.npz'), variables: ['z', 'extended'], checksummed: true },
  { name: 'v4.mat', make: stored('v4.mat'), variables: ['z', 'S'] },
  { name: 'v6.mat', make: stored('toolbox-v6.mat'), variables: ['z', 'S', 'T', 'P', 'K', 'U'] },
  {
    name: 'v7.mat',
    make: stored('toolbox-v7.mat'),
    variables: ['z', 'S', 'P', 'K'],
    checksummed: true,
  },
  { name: 'v73.mat', make: stored('toolbox-v73.mat'), variables: ['z', 'S', 'P', 'K'] },
  { name: 'a.h5', make: stored('arrays.h5'), variables: ['packed', 'z'] },
  { name: 'a.tns', make: (name) => saved(name, sparse) },
  { name: 'a.tns.gz', make: () => gzipSync('1 2 3\n2 1 4\n'), checksummed: true },
  { name: 'dense.txt', make: (name) => saved(name, dense) },
  { name: 'sparse.txt', make: (name) => saved(name, sparse) },
  { name: 'kruskal.tns', make: () => Buffer.from(kruskal) },
  { name: 'a.csv', make: () => Buffer.from(table) },
  { name: 'wide.csv', make: () => Buffer.from(`\ufeff${table}`, 'utf16le') },
  { name: 'a.tsv', make: (name) => saved(name, dense) },
  { name: 'a.npy.gz', make: (name) => saved(name, dense), checksummed: true },
  { name: 'labelled.mat', make: stored('tensor-1.mat') },
  { name: 'sparse.mat', make: stored('sparse-tensor-1.mat') },
  ...['cp', 'btd', 'tucker', 'tensor-train', 'train-operator'].map((kind) => ({
    name: `${kind}.mat`,
    make: stored(`${kind}-1.mat`),
    variables: ['full'],
  })),
  ...['cp', 'btd', 'tucker', 'tensor-train', 'train-operator', 'mps'].map((kind) => ({
    name: `${kind}.npz`,
    make: stored(`${kind}-1.npz`),
    variables: ['full'],
    checksummed: true,
  })),
])('survives damage to $name', async ({ name, make, variables = [undefined], checksummed }) => {
  const original = await make(name);
  const expected = [];
  for (const variable of variables)
    expected.push(plain(await load(at(name, original), { variable })));
  const random = new Random(7);
  for (let run = 0; run < rounds(60); run++) {
    const pick = run % variables.length;
    const path = at(name, damage(original, random));
    const outcome = await load(path, { variable: variables[pick], inflateLimit: 1e6 }).catch(
      (error) => error,
    );
    if (outcome instanceof Error)
      expect(CODES, `run ${run}: ${outcome.stack}`).toContain(outcome.code);
    else if (checksummed) expect(plain(outcome), `run ${run}`).toEqual(expected[pick]);
    else expect((outcome.data ?? outcome.values).length, `run ${run}`).toBeLessThan(2e6);
  }
});

it('gives a coded error or a Hamiltonian for a spoilt DMRG model file', () => {
  const definition = {
    operators: {
      A: [
        [0, 1],
        [1, 0],
      ],
    },
  };
  const model = {
    version: 1,
    sites: [
      { type: 'spin', count: 3, spin: 1 },
      { type: 'boson', count: 1, nMax: 2 },
      { type: 'custom', count: 1, definition },
    ],
    terms: [
      { over: { type: 'ladder', length: 1, width: 3 }, terms: [[1, 'Sz', 'i', 'Sz', 'j']] },
      { over: [[0, 3]], terms: [[0.5, 'Sz', 'i', 'N', 'j']] },
      [{ re: 0.1, im: 0 }, 'A', 4],
    ],
  };
  expect(readModel(model).hamiltonian.sites).toHaveLength(5);
  const random = new Random(7);
  for (let run = 0; run < rounds(200); run++) {
    const spoilt = spoilJson(model, random);
    try {
      readModel(spoilt);
    } catch (error) {
      expect(error.code, `${JSON.stringify(spoilt)}: ${error.stack}`).toMatch(/^ERR_[A-Z_]+$/);
    }
  }
});
