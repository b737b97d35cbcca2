// Work large enough to be shared among threads. `npm run check:threads` runs it under ThreadSanitizer.
import { btd, cp, SparseTensor, Tensor, tucker } from 'lowrank';
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { expect, it } from 'vitest';
import { noisyTensor, testPool } from '../pool/support.js';
import { toSparse } from '../support/sparse.js';

const dense = noisyTensor([64, 60, 56], 20);
const complex = noisyTensor([40, 44, 48], 20, 1, 'complex128');
const gappy = Tensor.from(
  dense.data.map((value, at) => (at % 3 === 0 ? Number.NaN : value)),
  dense.shape,
);
const { indices, values } = toSparse(dense, (at) => at % 11 < 3);
const counts = SparseTensor.from(indices, values.map(Math.abs), dense.shape);
const [rank, ranks] = [16, [10, 9, 8]];
const brief = { maxIterations: 2, tolerance: 0 };

it.each([
  ['ALS', cp, dense, { rank, method: 'als' }],
  ['complex pairwise sweeps', cp, complex, { rank, method: 'pairwise' }],
  ['Gauss-Newton', cp, dense, { rank, method: 'gauss-newton' }],
  ['CP with gaps', cp, gappy, { rank, missing: 'nan', nonNegative: [0] }],
  ['sparse CP', cp, counts, { rank, method: 'als' }],
  ['Poisson CP', cp, counts, { rank, loss: 'poisson' }],
  ['Tucker by Gram matrices', tucker, complex, { ranks, svd: 'gram' }],
  ['Tucker by QR', tucker, dense, { ranks, svd: 'direct' }],
  ['sparse Tucker', tucker, counts, { ranks, svd: 'randomized' }],
  ['Tucker with gaps', tucker, gappy, { ranks: [4, 4, 4], missing: 'nan' }],
  ['block terms', btd, dense, { terms: [4, 4, 4], method: 'als' }],
  ['DMRG', dmrg, models.heisenberg(bonds.ladder(7)), { maxBond: 64, maxIterations: 1 }],
])('repeats %s as the number of threads changes', (_, solver, input, options) => {
  const [one, three, two, again] = [1, 3, 2, 3].map((threads) => {
    const result = solver(input, { ...brief, ...options, threads });
    return result.relativeError ?? result.energy;
  });
  expect(again).toBe(three);
  for (const value of [two, three]) expect(value).toBeCloseTo(one, 8);
});

it('keeps apart the threads of workers that run at once', async () => {
  const pool = testPool({ workers: 3, threads: 6 });
  const options = (seed) => ({ ...brief, rank, method: 'als', threads: 2, seed });
  const seeds = [1, 2, 3, 4, 5, 6];
  const fits = await Promise.all(seeds.map((seed) => pool.cp(dense, options(seed))));
  expect(fits.map((fit) => fit.model)).toEqual(seeds.map((seed) => cp(dense, options(seed)).model));
});
