// A pooled call returns what the direct call returns: the same classes and the same bits.
import { btd, cp, loadModel, SparseTensor, save, selectRank, Tensor, tucker } from 'lowrank';
import { bonds, dmrg, hamiltonian, models, sites } from 'lowrank/dmrg';
import { createPool } from 'lowrank/pool';
import { ExponentialSum, solve, TensorTrain, TTOperator } from 'lowrank/tt';
import { afterAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { noisyTensor, small, untimed } from './support.js';

const pool = createPool({ workers: 2, threads: 2 });
afterAll(() => pool.close());
const pathOf = scratchFolder();
const DIRECT = { cp, tucker, btd, selectRank, solve, dmrg };

async function expectSame(name, inputs, options) {
  const pending = pool[name](...inputs, options);
  const direct = DIRECT[name](...inputs, { threads: 1, ...options });
  const pooled = await pending;
  expect(untimed(pooled)).toStrictEqual(untimed(direct));
  return { pooled, direct };
}

const x = noisyTensor([9, 12, 10], 3, 1);
const complex = noisyTensor([5, 6, 7], 2, 2, 'complex128');
const gappy = Tensor.from(
  x.data.map((value, at) => (at % 7 === 0 ? Number.NaN : value)),
  x.shape,
);
const sparse = SparseTensor.from(
  Array.from({ length: 60 }, (_, i) => [i % 7, (i * i) % 11, (3 * i) % 5]),
  Array.from({ length: 60 }, (_, i) => 1 + (i % 4)),
  [7, 11, 5],
);
const brief = { maxIterations: 15 };

describe.each([1, 5])('fits with %i starts', (starts) => {
  it.each([
    ['cp', 'real data', x, { rank: 4 }],
    ['cp', 'complex data', complex, { rank: 3, method: 'gauss-newton' }],
    ['cp', 'sparse data', sparse, { rank: 2, method: 'als' }],
    ['cp', 'counts', sparse, { rank: 2, loss: 'poisson' }],
    ['cp', 'gaps and signs', gappy, { rank: 2, missing: 'nan', nonNegative: [1] }],
    ['cp', 'a compression', noisyTensor([30, 25, 20], 3), { rank: 4, compress: true }],
    ['cp', 'a given start', x, { rank: 3, init: cp(x, { rank: 3, maxIterations: 1 }).model }],
    ['cp', 'zeros', Tensor.zeros([3, 4, 5]), { rank: 2 }],
    ['tucker', 'real data', noisyTensor([20, 22, 24], 12), { ranks: [2, 3, 2], init: 'random' }],
    ['tucker', 'complex data', complex, { ranks: [2, 2, 3], method: 'lbfgs' }],
    ['tucker', 'gaps', gappy, { ranks: [2, 2, 2], missing: 'nan' }],
    ['tucker', 'signs', sparse, { ranks: [2, 2, 2], nonNegative: true }],
    ['tucker', 'no need of a start', x, { ranks: [9, 12, 2] }],
    ['btd', 'real data', x, { terms: [2, 1] }],
    [
      'btd',
      'a given start',
      complex,
      { terms: [2], init: btd(complex, { terms: [2], ...brief }).model },
    ],
  ])('%s on %s', async (name, _, data, options) => {
    const { pooled, direct } = await expectSame(name, [data], {
      ...options,
      ...brief,
      starts,
      seed: 3,
    });
    expect(pooled.model.toDense()).toStrictEqual(direct.model.toDense());
  });
});

it('keeps labels, and modes that are uncompressed', async () => {
  const labels = [undefined, [...'abcdefg'], undefined];
  const labelled = Tensor.wrap(small.data, small.shape, false, labels);
  const { pooled } = await expectSame('tucker', [labelled], {
    ranks: [2, 7, 2],
    uncompressed: [1],
  });
  expect(pooled.model.labels).toEqual(labels);
  expect(pooled.model.uncompressed).toEqual([1]);
  await expectSame('tucker', [small], { ranks: [2, 7, 2], uncompressed: [1], init: pooled.model });
});

it('gives a job the threads that it asks for', async () => {
  const large = noisyTensor([70, 80, 90], 8);
  for (const threads of [1, 2, 3]) {
    await expectSame('cp', [large], { rank: 8, method: 'als', maxIterations: 3, threads });
  }
});

it('scans ranks side by side, and reports them in order', async () => {
  const options = { ranks: [4, 1, 3, 2, 2], starts: 2, maxIterations: 40 };
  const { direct } = await expectSame('selectRank', [x], options);
  const seen = [];
  await pool.selectRank(x, { ...options, onProgress: (row) => seen.push(row) });
  expect(seen).toEqual(direct.rows.map(({ fit, ...row }) => row));
  const { pooled } = await expectSame('selectRank', [x], {
    ...options,
    onProgress: ({ rank }) => rank < 2,
  });
  expect(pooled.rows.map(({ rank }) => rank)).toEqual([1, 2]);
  await expectSame('selectRank', [x], { ...options, timeLimit: 0 });
});

it('solves linear systems, with a start and either preconditioner', async () => {
  const m = Tensor.from([
    [3, -1, 0],
    [-0.5, 3, -1],
    [0, -0.5, 3],
  ]);
  const [a, b] = [TTOperator.kroneckerSum([m, m, m]), TensorTrain.ones([3, 3, 3])];
  const { pooled } = await expectSame('solve', [a, b], undefined);
  expect(a.apply(pooled.x).add(b.scale(-1)).norm()).toBeLessThan(1e-7);
  await expectSame('solve', [a, b.toComplex()], {
    init: b,
    method: { name: 'amen', enrichment: 'svd' },
  });
  for (const preconditioner of [a, ExponentialSum.inverseOf([m, m, m])]) {
    await expectSame('solve', [a, b], { preconditioner });
  }
});

it('finds states that can be measured, saved and used as a start', async () => {
  const h = models.hubbard(bonds.chain(4), { U: 4 });
  const { pooled, direct } = await expectSame('dmrg', [h], {
    sector: { Nup: 2, Ndn: 1 },
    states: 2,
  });
  expect(pooled.state).toBe(pooled.states[0]);
  expect(pooled.state.correlation('Cdagup', 'Cup')).toEqual(
    direct.state.correlation('Cdagup', 'Cup'),
  );
  await save(pathOf('state.npz'), pooled.state);
  expect((await loadModel(pathOf('state.npz'))).entropy()).toEqual(direct.state.entropy());
  await expectSame('dmrg', [h], { init: pooled.state });

  const twisted = hamiltonian(sites.spin(3), [
    [1, 'Sx', 0, 'Sy', 1],
    [0.5, 'Sz', 1, 'Sx', 2],
    [0.2, 'Sy', 2],
  ]);
  await expectSame('dmrg', [twisted], undefined);
});
