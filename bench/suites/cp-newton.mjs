// The second-order CP methods on collinear 100³ tensors, on one thread.
import { cp } from 'lowrank';
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import { writeStart, writeTensor } from '../harness/cp-inputs.mjs';
import { plantedTensor, targetError } from '../harness/cp-problems.mjs';
import {
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';

const SHAPE = [100, 100, 100];
/** Per iteration, from Phan, Tichavský and Cichocki. */
const PUBLISHED_RATIOS = { 5: 5.6, 10: 14.7, 20: 20.7, 30: 11.3, 40: 6.5 };

function compareSolvers() {
  const printRow = table([
    'Rank',
    'Fast inverse, per step',
    'Dense, per step',
    'Ratio',
    'Published ratio',
  ]);
  for (const [key, published] of Object.entries(PUBLISHED_RATIOS)) {
    const rank = Number(key);
    const x = plantedTensor({ shape: SHAPE, rank, spread: 0.5, level: 10 ** -1.5 });
    const init = cp(x, { rank, method: 'als', init: 'svd', maxIterations: 2 }).model;
    const maxIterations = rank <= 10 ? 8 : 1;
    const [fast, dense] = ['fast', 'dense'].map((solver) =>
      cp(x, {
        rank,
        init,
        maxIterations,
        threads: 1,
        tolerance: 0,
        method: { name: 'damped-gauss-newton', solver, damping: 0.1, warmSweeps: 0 },
      }),
    );
    requireAgreement(
      Math.abs(fast.relativeError - dense.relativeError) < 1e-9,
      `the two solvers part at rank ${rank}.`,
    );
    printRow([
      rank,
      ...[fast, dense].map((fit) => formatSeconds(fit.seconds / maxIterations)),
      `${rounded(dense.seconds / fast.seconds)}×`,
      `${published}×`,
    ]);
  }
}

async function raceTensorlab() {
  const [ours, peer] = [startLowrank('cp', 1), startPeer('decompositions', 'cp_race', 1)];
  const methods = ['gauss-newton', 'damped-gauss-newton'];
  const printRow = table([
    'Tensor, rank',
    'pyTensorlab `cpd_nls`',
    ...methods.flatMap((name) => [name, 'Ahead']),
  ]);
  for (const [name, options] of Object.entries({
    'cosine 0.9, 1% noise': { rank: 5, cosine: 0.9, level: 0.01 },
    'spread 0.5, 30 dB': { rank: 10, spread: 0.5, level: 10 ** -1.5 },
  })) {
    const x = plantedTensor({ shape: SHAPE, ...options });
    const request = {
      tensor: await writeTensor(x, name),
      rank: options.rank,
      target: targetError(x, options),
      timeLimit: 10,
    };
    const call = (side, task, more) => async (seed) =>
      side.run(task, { ...request, start: await writeStart(SHAPE, options.rank, seed), ...more });
    const entries = {
      peer: call(peer, 'tensorlab_nls'),
      ...Object.fromEntries(methods.map((method) => [method, call(ours, 'race', { method })])),
    };
    await interleave(1, entries);
    const replies = await interleave(5, entries);
    const timeOf = (side) =>
      `${formatSeconds(medianSeconds(side))} (${side.filter((reply) => reply.reached).length} of 5 arrive)`;
    printRow([
      `${name}, ${options.rank}`,
      timeOf(replies.peer),
      ...methods.flatMap((method) => [
        timeOf(replies[method]),
        speedup(replies[method], replies.peer).text,
      ]),
    ]);
  }
  await Promise.all([ours.close(), peer.close()]);
}

export async function run(wanted) {
  if (wanted('solvers')) compareSolvers();
  if (wanted('tensorlab')) await raceTensorlab();
}
