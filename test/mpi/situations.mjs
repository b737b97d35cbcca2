// What three processes do with files, limits and faults. situations.test.ts writes the files.
import { join } from 'node:path';
import { btd, cp, tucker } from 'lowrank';
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { DistributedTensor, loadDistributed } from 'lowrank/mpi';
import { mgrit } from 'lowrank/pde';
import { planted } from './cases.mjs';

const x = planted([9, 8, 7]);
const endless = { rank: 2, method: 'als', tolerance: 0, maxIterations: 1e6 };
const chain = models.heisenberg(bonds.chain(6));
const ending = ({ stopReason, iterations }) => ({ stopReason, iterations });

const reading =
  (name) =>
  async ({ folder }) => {
    const { block, offsets, shape } = await loadDistributed(join(folder, name));
    return { shape, offsets, sizes: block.shape, data: [...(block.toDense?.() ?? block).data] };
  };
const FILES = [
  'c.npy',
  'complex.npy',
  'fortran.npy',
  'plain.tns',
  'zero-based.tns',
  'packed.tns.gz',
  'wide.tns',
];

export const cases = {
  ...Object.fromEntries(
    [...FILES, 'truncated.npy', 'bad-line.tns', 'data.npz'].map((name) => [name, reading(name)]),
  ),
  'a file that one cannot read': ({ folder, communicator }) =>
    loadDistributed(join(folder, communicator.rank === 1 ? 'absent.npy' : 'c.npy')),
  'NaN in the last block': () =>
    cp(
      DistributedTensor.from(
        ([i, j, k]) => (i === 8 && j === 2 && k === 5 ? Number.NaN : 1),
        [9, 8, 7],
      ),
      { rank: 1 },
    ),
  'one stops': ({ tensor, communicator }) =>
    ending(
      cp(tensor(x), {
        ...endless,
        starts: 3,
        onProgress: communicator.rank === 2 ? ({ iteration }) => iteration < 4 : undefined,
      }),
    ),
  'one runs out of time': ({ tensor, communicator }) =>
    ending(
      tucker(tensor(x), {
        ranks: [2, 2, 2],
        method: 'hooi',
        tolerance: 0,
        timeLimit: communicator.rank === 1 ? 0 : 1e6,
      }),
    ),
  'one stops DMRG': ({ communicator }) =>
    ending(dmrg(chain, { communicator, tolerance: 0, onProgress: () => communicator.rank !== 1 })),
  'a callback throws': ({ tensor, communicator }) =>
    cp(tensor(x), {
      ...endless,
      onProgress() {
        if (communicator.rank === 1) throw new SyntaxError('Only here.');
      },
    }),
  'a step gives NaN late': ({ communicator }) =>
    mgrit({
      communicator,
      initial: [1],
      steps: 12,
      endTime: 12,
      step: (u, from, _to, out) => {
        out[0] = from === 10 ? Number.NaN : u[0];
      },
    }),
  'seeds differ': ({ tensor, communicator }) =>
    cp(tensor(x), { ...endless, seed: communicator.rank }),
  'bonds differ': ({ communicator }) =>
    dmrg(chain, { communicator, maxBond: 4 + communicator.rank }),
  gaps: ({ tensor }) => cp(tensor(x), { rank: 2, missing: 'nan' }),
  'block terms': ({ tensor }) => btd(tensor(x), { terms: [1] }),
  'bytes of a sweep': ({ tensor, communicator }) => {
    const sent = [];
    cp(tensor(x), {
      ...endless,
      maxIterations: 2,
      onProgress: () => sent.push(communicator.bytesSent),
    });
    return sent[1] - sent[0];
  },
  'long arrays': ({ communicator }) => {
    // Longer than the pieces in which the addon hands arrays to MPI.
    const { rank } = communicator;
    const ramp = (slope) => new Float64Array(2 ** 20 + 5).map((_, at) => slope * at);
    const isRamp = (array, slope) => array.every((value, at) => value === slope * at);
    const received = ramp(0);
    communicator.exchange([[(rank + 1) % 3, ramp(rank + 1)]], [[(rank + 2) % 3, received]]);
    const [parts, bounds] = [ramp(1), [0, 1, 2 ** 20 + 3, 2 ** 20 + 5]];
    communicator.sumParts(parts, bounds);
    communicator.shareParts(parts, bounds);
    return [
      isRamp(communicator.sum(ramp(rank)), 3),
      isRamp(received, ((rank + 2) % 3) + 1),
      isRamp(parts, 3),
    ];
  },
};
