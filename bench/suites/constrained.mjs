// Time until a non-negative or masked CP fit comes within 0.1% of its final error, from one start.
import { cp, save, synthetic, Tensor } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { interleave, startLowrank, startPeer, workFile } from '../harness/contenders.mjs';
import { writeTensor } from '../harness/cp-inputs.mjs';
import {
  formatSeconds,
  medianSeconds,
  requireAgreement,
  speedup,
  table,
} from '../harness/figures.mjs';

const ROWS = [
  { shape: [100, 100, 100], rank: 10, missing: 0 },
  { shape: [30, 30, 30, 30], rank: 5, missing: 0 },
  { shape: [20, 200, 60], rank: 4, missing: 0 },
  { shape: [100, 100, 100], rank: 5, missing: 0.3, distribution: 'normal' },
  { shape: [60, 60, 60], rank: 5, missing: 0.03 },
  { shape: [60, 60, 60], rank: 5, missing: 0.9 },
];
const ROUNDS = 3;
const TIME_LIMIT = 4;
const NOISE = 0.05;

const NON_NEGATIVE = {
  task: 'non_negative',
  options: { nonNegative: true },
  variants: { HALS: { hals: true }, multiplicative: { hals: false } },
};
const MASKED = {
  task: 'masked',
  options: { missing: 'nan' },
  variants: { plain: { linesearch: false }, 'line search': { linesearch: true } },
};

const labelOf = ({ shape, rank, missing }) =>
  `${shape.join('×')}, ${rank}, ${missing ? `${100 * missing}% missing` : 'non-negative'}`;

async function prepare({ shape, rank, missing, distribution = 'uniform' }, options) {
  const random = new Random(1);
  const clean = synthetic.model({ shape, rank, distribution }).toDense();
  const { data } = synthetic.noisy(clean, { level: NOISE });
  const x = Tensor.from(
    data.map((value) => (random.uniform() < missing ? Number.NaN : value)),
    shape,
  );
  const init = synthetic.model({ shape, rank, distribution, seed: 7 });
  const start = workFile('constrained-start');
  for (const [mode, factor] of init.factors.entries()) {
    const scaled = factor.data.map(
      (value, at) => value * init.weights[at % rank] ** (1 / shape.length),
    );
    await save(`${start}-${mode}.npy`, Tensor.from(scaled, factor.shape));
  }
  const target = 1.001 * cp(x, { rank, init, ...options }).relativeError;
  return { tensor: await writeTensor(x, labelOf({ shape, rank, missing })), start, target };
}

export async function run(wanted) {
  const printRow = table([
    'Tensor, rank',
    'Target error',
    'lowrank',
    'TensorLy, best variant',
    'Sooner by',
  ]);
  const [ours, peer] = [startLowrank('sparse', 2), startPeer('decompositions', 'constrained', 2)];
  for (const row of ROWS.filter((each) => wanted(labelOf(each)))) {
    const { task, options, variants } = row.missing ? MASKED : NON_NEGATIVE;
    const files = await prepare(row, options);
    const lowrank = () => ours.run('race', { ...files, options });
    const tensorly = (name) =>
      peer.run(task, { ...files, ...variants[name], timeLimit: TIME_LIMIT });
    const reached = ({ error }) => error <= files.target;
    // A first round warms both sides, and picks the peer's best variant.
    await lowrank();
    const trials = [];
    for (const name of Object.keys(variants)) trials.push({ name, ...(await tensorly(name)) });
    const [best] = trials.sort((a, b) =>
      reached(a) && reached(b) ? a.seconds - b.seconds : a.error - b.error,
    );
    const replies = await interleave(ROUNDS, {
      lowrank,
      tensorly: () => (reached(best) ? tensorly(best.name) : best),
    });
    requireAgreement(replies.lowrank.every(reached), `lowrank did not reach ${files.target}.`);
    const over = reached(best) ? '' : 'over ';
    printRow([
      labelOf(row),
      files.target.toPrecision(4),
      formatSeconds(medianSeconds(replies.lowrank)),
      `${over}${formatSeconds(medianSeconds(replies.tensorly))} (${best.name})`,
      over + speedup(replies.lowrank, replies.tensorly).text,
    ]);
  }
  await Promise.all([ours.close(), peer.close()]);
}
