// Time per CP-ALS sweep over a sparse tensor of five million entries.
import { writeFileSync } from 'node:fs';
import { SparseTensor } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { interleave, startLowrank, startPeer, workFile } from '../harness/contenders.mjs';
import { writeStart } from '../harness/cp-inputs.mjs';
import {
  formatSeconds,
  medianSeconds,
  requireAgreement,
  speedup,
  table,
} from '../harness/figures.mjs';

const ENTRIES = 5e6;
const SWEEPS = 5;
const ROUNDS = 2;
/** An index is size · u^skew for a uniform u, so a skew above 1 makes a few of them popular. */
const ROWS = [
  { name: 'uniform', shape: [20000, 10000, 5000], skew: 1, rank: 16 },
  { name: 'skewed', shape: [6000, 5000, 20000, 1000], skew: 3, rank: 10 },
];

function writeEntries({ name, shape, skew }) {
  const random = new Random(1);
  const indices = new Int32Array(ENTRIES * shape.length).map(
    (_, at) => shape[at % shape.length] * random.uniform() ** skew,
  );
  const x = SparseTensor.from(indices, random.fillUniform(new Float64Array(ENTRIES)), shape);
  const path = workFile(`sparse-${name}`);
  writeFileSync(`${path}.indices`, x.indices);
  writeFileSync(`${path}.values`, x.values);
  return { path, count: x.nnz };
}

function requireSameModel(peer, theirs, ours) {
  const message = `the model of ${peer} has norm ${theirs.norm}, and ours ${ours.norm}.`;
  requireAgreement(Math.abs(theirs.norm / ours.norm - 1) < 1e-8, message);
}

export async function run(wanted) {
  const printRow = table([
    'Tensor, rank',
    'Threads',
    'lowrank',
    `Whole call of ${SWEEPS} sweeps`,
    'GenTen, best kernel',
    'Ahead of GenTen',
    'pyttb',
    'Ahead of pyttb',
    'Our peak above Node, per entry',
  ]);
  for (const row of ROWS.filter(({ name }) => wanted(name))) {
    const { shape, rank } = row;
    const { path, count } = writeEntries(row);
    const files = { tensor: path, shape, start: await writeStart(shape, rank, 0) };
    for (const threads of [1, 2]) {
      const [ours, peer] = [
        startLowrank('sparse', threads),
        startPeer('decompositions', 'sparse', threads),
      ];
      const request = { ...files, sweeps: SWEEPS };
      const kernels = ['MttkrpPerm', threads > 1 ? 'MttkrpDuplicated' : 'MttkrpSingle'];
      const { lowrank, ...genten } = await interleave(ROUNDS, {
        lowrank: () => ours.run('sweeps', request),
        ...Object.fromEntries(
          kernels.map((mttkrp) => [mttkrp, () => peer.run('genten', { ...request, mttkrp })]),
        ),
      });
      const [best] = Object.values(genten).sort((a, b) => medianSeconds(a) - medianSeconds(b));
      requireSameModel('GenTen', best[0], lowrank[0]);
      // pyttb takes long, and its sweep hardly uses threads.
      const pyttb = threads > 1 && (await peer.run('pyttb', files));
      if (pyttb)
        requireSameModel('pyttb', pyttb, await ours.run('sweeps', { ...files, sweeps: 1 }));
      await Promise.all([ours.close(), peer.close()]);
      const { peakBytes, idleBytes, whole } = lowrank.at(-1);
      printRow([
        `${shape.join('×')} ${row.name}, ${rank}`,
        threads,
        formatSeconds(medianSeconds(lowrank)),
        formatSeconds(whole),
        formatSeconds(medianSeconds(best)),
        speedup(lowrank, best).text,
        pyttb ? formatSeconds(pyttb.seconds) : '',
        pyttb ? `${Math.round(pyttb.seconds / medianSeconds(lowrank))}×` : '',
        `${Math.round((peakBytes - idleBytes) / count)} bytes`,
      ]);
    }
  }
}
