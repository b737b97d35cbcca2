import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { load, SparseTensor, save } from '../../lib/index.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { randomTensor } from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';
import { expectRefusal, plain } from './support.js';

const at = scratchFolder();

async function throughFile(name, value) {
  await save(at(name), value);
  return load(at(name));
}

const ENDINGS = ['npy', 'npz', 'mat', 'h5', 'tns', 'tns.gz', 'txt', 'csv', 'tsv', 'csv.gz'];

it.each(ENDINGS)('keeps every bit of a dense tensor in .%s', async (ending) => {
  const x = randomTensor([3, 1, 12, 2], false, 1);
  x.data.set([Number.NaN, -0, Infinity, -Infinity, 5e-324, Number.MAX_VALUE, 1e21, 1.234]);
  expect(plain(await throughFile(`dense.${ending}`, x))).toEqual(plain(x));
});

it.each(['npy', 'npz', 'mat'])('keeps complex tensors in .%s', async (ending) => {
  for (const z of [
    randomTensor([2, 3, 4], true, 2),
    SparseTensor.complex([[1, 2]], [3, 4], [2, 4]),
  ]) {
    expect(plain(await throughFile(`complex.${ending}`, z))).toEqual(plain(z));
  }
});

it.each(['npz', 'mat', 'tns', 'txt'])(
  'keeps a sparse tensor and its empty slices in .%s',
  async (ending) => {
    const x = SparseTensor.from(
      [
        [5, 1, 2],
        [3, 0, 1],
      ],
      [1.5, 0],
      [1e9, 2, 7],
    );
    for (const value of [x, SparseTensor.from([], [], [2, 3])]) {
      expect(await throughFile(`sparse.${ending}`, value)).toEqual(value);
    }
  },
);

it.each(['npz', 'mat', 'csv', 'tsv'])('keeps labels in .%s', async (ending) => {
  const labels = [
    ['Zoë, "Z"', 'two\nlines', 'a;b\tc'],
    ['-1.5', '2'],
  ];
  const x = Tensor.wrap(randomTensor([3, 2], false, 3).data, [3, 2], false, labels);
  expect(await throughFile(`labelled.${ending}`, x)).toEqual(x);
});

it('writes no label that a spreadsheet would run', async () => {
  const labels = [['=1+1', '@SUM(A1)', '+cmd|x', '-2+3', '=A1\nB', '-4.5']];
  await save(at('formula.csv'), Tensor.wrap(new Float64Array(6), [6], false, labels), {
    modeNames: ['=name'],
  });
  expect(readFileSync(at('formula.csv'), 'utf8')).toBe(
    `"'=name",value\n"'=1+1",0\n"'@SUM(A1)",0\n"'+cmd|x",0\n"'-2+3",0\n"'=A1\nB",0\n-4.5,0\n`,
  );
});

it('refuses what a format cannot hold', async () => {
  const z = randomTensor([2, 2], true, 1);
  await expectRefusal(save(at('z.csv'), z), 'ERR_INVALID_ARGUMENT', /complex/);
  await expectRefusal(save(at('z.xlsx'), z), 'ERR_INVALID_ARGUMENT', /must end in one of .npy/);
  await expectRefusal(save(at('z.npz'), { model: z }), 'ERR_INVALID_ARGUMENT', /model of a fit/);
  await expectRefusal(save(at('no/z.npy'), z), 'ERR_FILE_ACCESS', /z.npy: no such file/);
});
