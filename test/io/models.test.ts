import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeArchive } from '../../lib/archive/archive.js';
import { dmrg, hamiltonian, sites } from '../../lib/dmrg/index.js';
import { btd, cp, load, loadModel, save, Tensor, tucker } from '../../lib/index.js';
import { TensorTrain, TTOperator } from '../../lib/tt/index.js';
import { expectClose, randomTensor } from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';
import { expectRefusal, fixture, plain } from './support.js';

const at = scratchFolder();
const labels = [['a', '=b', 'c'], undefined, ['1', '2']];
const data = (complex) =>
  Tensor.wrap(randomTensor([3, 4, 2], complex, 1).data, [3, 4, 2], complex, labels);
const quick = { maxIterations: 3, threads: 1 };
const hopping = [0, 1, 2].flatMap((i) => [
  [-1, 'Cdag', i, 'C', i + 1],
  [-1, 'Cdag', i + 1, 'C', i],
]);

describe.each([false, true])('complex: %s', (complex) => {
  it.each([
    ['cp', (x) => cp(x, { rank: 2, ...quick }).model],
    ['btd', (x) => btd(x, { terms: [2, 1], ...quick }).model],
    ['tucker', (x) => tucker(x, { ranks: [2, 4, 1], uncompressed: [1], ...quick }).model],
    ['train', (x) => TensorTrain.fromDense(x)],
    ['operator', (x) => TTOperator.fromCores([x.reshape([1, 3, 4, 2]), x.reshape([2, 2, 6, 1])])],
  ])('keeps every bit of a %s model', async (kind, make) => {
    const model = make(data(complex));
    for (const ending of ['npz', 'mat']) {
      const [path] = await save(at(`${kind}.${ending}`), model);
      expect(await loadModel(path)).toStrictEqual(model);
      expect(plain(await load(path, { variable: 'full' }))).toEqual(plain(model));
    }
  });
});

it('keeps a DMRG state', async () => {
  const { state } = dmrg(hamiltonian(sites.fermion(4), hopping), { sector: { N: 2 }, threads: 1 });
  await save(at('state.npz'), state);
  const back = await loadModel(at('state.npz'));
  expect([back.sector, plain(back)]).toEqual([{ N: 2 }, plain(state)]);
  await expectRefusal(save(at('state.csv'), state), 'ERR_INVALID_ARGUMENT', /must end in .*\.npz/);
});

it('reads a ttensor, and writes a ktensor', async () => {
  expectClose(
    (await loadModel(fixture('toolbox-v7.mat'), { variable: 'U' })).toDense().data,
    [7, 24, 30, 15, 52, 66],
  );
  const { model } = cp(randomTensor([3, 4, 2], false, 1), { rank: 2, ...quick });
  await save(at('kruskal.txt'), model);
  expect(await loadModel(at('kruskal.txt'))).toStrictEqual(model);
});

it('writes a table of weights and a labelled one per factor', async () => {
  const { model } = cp(data(false), { rank: 2, ...quick });
  const paths = await save(at('fit.csv'), model, { modeNames: ['user', 'item', 'day'] });
  expect(paths.map((path) => basename(path))).toEqual([
    'fit.csv',
    'fit-factor0.csv',
    'fit-factor1.csv',
    'fit-factor2.csv',
  ]);
  const [weights, users, items] = paths.map((path) => readFileSync(path, 'utf8').split('\n'));
  const row = (mode, i) => model.factors[mode].data.slice(2 * i, 2 * i + 2).join();
  expect(weights).toEqual([
    'component,weight',
    `0,${model.weights[0]}`,
    `1,${model.weights[1]}`,
    '',
  ]);
  expect(users).toEqual([
    'user,component 0,component 1',
    `a,${row(0, 0)}`,
    `"'=b",${row(0, 1)}`,
    `c,${row(0, 2)}`,
    '',
  ]);
  expect(items[4]).toBe(`3,${row(1, 3)}`);
});

it('refuses a newer format, an unsound model and plain arrays', async () => {
  const arrays = {
    shape: [2, 2],
    weights: [1],
    factor0: Tensor.zeros([2, 1]),
    factor1: Tensor.zeros([2, 3]),
  };
  writeArchive(at('new.npz'), { kind: 'cp', version: 99 }, arrays);
  await expectRefusal(loadModel(at('new.npz')), 'ERR_FORMAT_VERSION', /version 99/);
  writeArchive(at('odd.npz'), { kind: 'cp', version: 1 }, arrays);
  await expectRefusal(loadModel(at('odd.npz')), 'ERR_FILE_FORMAT', /CP model is not sound/);
  await expectRefusal(loadModel(fixture('types.npz')), 'ERR_FILE_FORMAT', /no model/);
});
