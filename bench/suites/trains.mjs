// Tensor trains beside torchTT, teneva and TensorLy. Each peer is tried in several settings, and the
// fastest that is accurate enough runs against lowrank, which must be about as accurate.
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { Tensor } from 'lowrank';
import { TensorTrain } from 'lowrank/tt';
import { convectionDiffusion, poisson, recirculatingFlow } from '../../examples/tt/problems.mjs';
import { run as runCommand } from '../../scripts/shell.mjs';
import { interleave, pythonWith, startLowrank, startPeer } from '../harness/contenders.mjs';
import {
  formatBytes,
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';
import { writeCores } from '../harness/train-files.mjs';

const THREADS = [1, 2];
const ROUNDS = 3;
/** Enough calls for the JIT compiler to finish. */
const WARM_UP = 5;
const COLUMNS = [
  'Threads',
  'lowrank',
  'Error, rank',
  'Fastest peer',
  'Its time',
  'Its error, rank',
  'Speed-up',
];

/** pip would build torchTT against the newest torch, not the pinned one. */
function installTorchTT() {
  const python = pythonWith('trains');
  const probe = 'import importlib.util as u; assert u.find_spec("torchttcpp")';
  if (spawnSync(python, ['-c', probe]).status === 0) return;
  process.env.PATH = `${dirname(python)}:${process.env.PATH}`;
  runCommand(python, [
    '-m',
    'pip',
    'install',
    '--quiet',
    '--no-deps',
    '--no-build-isolation',
    'torchTT==0.5.0',
  ]);
}

/** Importing torch takes seconds, so each thread count keeps its two processes. */
const pairs = new Map();

function contenders(threads) {
  if (!pairs.has(threads)) {
    pairs.set(threads, [startLowrank('trains', threads), startPeer('trains', 'trains', threads)]);
  }
  return pairs.get(threads);
}

const accuracyOf = ({ error, rank }) => `${error.toExponential(1)}, ${rank}`;

/** `ours(error)` gives lowrank's request, once the error of the peer is known. */
async function contest(printRow, label, task, request, settings, goal, ours = () => request) {
  for (const threads of THREADS) {
    const [lowrank, peer] = contenders(threads);
    const call = (name) => peer.run(task, { ...request, ...settings[name] });
    const tried = [];
    await peer.run('load');
    for (const name of Object.keys(settings)) tried.push({ name, ...(await call(name)) });
    const reached = Math.max(goal, Math.min(...tried.map(({ error }) => error)));
    const [best] = tried
      .filter(({ error }) => error <= 3 * reached)
      .sort((a, b) => a.seconds - b.seconds);
    const own = ours(best.error);
    for (let i = 0; i < WARM_UP; i++) await lowrank.run(task, own);
    const replies = await interleave(ROUNDS, {
      ours: () => lowrank.run(task, own),
      theirs: () => call(best.name),
    });
    const [[mine], [theirs]] = [replies.ours, replies.theirs];
    requireAgreement(
      mine.error <= 1.5 * Math.max(theirs.error, 1e-13),
      `${label}: ${mine.error} against ${theirs.error}`,
    );
    const times = [replies.ours, replies.theirs].map((side) => formatSeconds(medianSeconds(side)));
    printRow([
      label,
      threads,
      times[0],
      accuracyOf(mine),
      best.name,
      times[1],
      accuracyOf(theirs),
      speedup(replies.ours, replies.theirs).text,
    ]);
  }
}

async function amen(wanted) {
  const printRow = table(['AMEn', ...COLUMNS]);
  // Without its preconditioner, the Python back end is several times slower still.
  const settings = {
    'torchTT C++': {},
    'torchTT C++, Jacobi': { preconditioner: 'c' },
    'torchTT Python, Jacobi': { use_cpp: false, preconditioner: 'c' },
  };
  const rows = {
    'Poisson, 64^16': () => poisson(16, 64),
    'convection-diffusion, 64^8': () => convectionDiffusion(8, 64),
    'recirculating flow, 127^3': () => recirculatingFlow(127),
  };
  for (const [label, make] of Object.entries(rows).filter(([name]) => wanted(`amen ${name}`))) {
    const { a, b } = make();
    const request = { a: writeCores('a', a.cores), b: writeCores('b', b.cores), tolerance: 1e-6 };
    await contest(printRow, label, 'amen', request, settings, 1e-6, (tolerance) => ({
      ...request,
      tolerance,
    }));
  }
}

async function rounding(wanted) {
  const printRow = table(['Rounding', ...COLUMNS]);
  const settings = {
    torchTT: { library: 'torchtt' },
    teneva: { library: 'teneva' },
  };
  for (const [modes, size, rank] of [
    [16, 64, 20],
    [20, 32, 50],
    [60, 2, 50],
  ]) {
    const label = `${size}^${modes}, rank ${2 * rank} to ${rank}`;
    if (!wanted(`round ${label}`)) continue;
    const [x, noise] = [1, 2].map((seed) =>
      TensorTrain.random(Array(modes).fill(size), { rank, seed }),
    );
    const sum = x.add(noise.scale((1e-8 * x.norm()) / noise.norm()));
    await contest(
      printRow,
      label,
      'round',
      { x: writeCores('x', sum.cores), maxError: 1e-6 },
      settings,
      1e-6,
    );
  }
}

async function interpolation(wanted) {
  const printRow = table(['Cross', ...COLUMNS]);
  const settings = {
    ...Object.fromEntries(
      [3, 6].map((step) => [`teneva, step ${step}`, { library: 'teneva', step }]),
    ),
    torchTT: { library: 'torchtt', step: 2 },
  };
  for (const [name, modes, size] of [
    ['hilbert', 10, 32],
    ['radial', 20, 16],
    ['wave', 6, 16],
  ]) {
    const label = `${name}, ${size}^${modes}`;
    if (!wanted(`cross ${label}`)) continue;
    const { data } = TensorTrain.random([2000 * modes], { seed: 5 }).toDense();
    const points = Array.from({ length: 2000 }, (_, i) =>
      Array.from(
        data.subarray(i * modes, (i + 1) * modes),
        (v) => Math.floor(Math.abs(v) * 1e9) % size,
      ),
    );
    const request = { name, shape: Array(modes).fill(size), tolerance: 1e-8, points };
    await contest(printRow, label, 'interpolate', request, settings, 1e-8, (tolerance) => ({
      ...request,
      tolerance,
    }));
  }
}

async function decomposition(wanted) {
  const printRow = table([
    'TT-SVD at rank 10',
    'Threads',
    'lowrank',
    'Memory',
    'Over the tensor’s',
    'TensorLy',
    'Its memory',
    'Speed-up',
  ]);
  for (const [modes, size] of [
    [24, 2],
    [12, 4],
    [6, 16],
  ]) {
    const label = `${size}^${modes}`;
    if (!wanted(`svd ${label}`)) continue;
    const shape = Array(modes).fill(size);
    const { data } = TensorTrain.random(shape, { rank: 14 }).toDense();
    const request = { x: writeCores('dense', [Tensor.from(data, shape)]), maxRank: 10 };
    for (const threads of THREADS) {
      const [lowrank, peer] = [
        startLowrank('trains', threads),
        startPeer('trains', 'trains', threads),
      ];
      const first = await lowrank.run('decompose', request);
      const { ours } = await interleave(ROUNDS, { ours: () => lowrank.run('decompose', request) });
      const theirs = await peer.run('decompose', request);
      await Promise.all([lowrank.close(), peer.close()]);
      // The two work from opposite ends, so their errors are alike but not equal.
      requireAgreement(
        first.error <= 1.05 * theirs.error,
        `${label}: ${first.error} against ${theirs.error}`,
      );
      const bytes = first.peakBytes - first.idleBytes;
      const memory = [formatBytes(bytes), `${rounded(bytes / data.byteLength)}×`];
      const { text } = speedup(ours, Array(ROUNDS).fill(theirs));
      printRow([
        label,
        threads,
        formatSeconds(medianSeconds(ours)),
        ...memory,
        formatSeconds(theirs.seconds),
        formatBytes(theirs.peakBytes),
        text,
      ]);
    }
  }
}

async function scaling() {
  const printRow = table(['Modes of size 32', 'Six AMEn sweeps at rank 12', 'Per mode']);
  const lowrank = startLowrank('trains', 1);
  for (const modes of [16, 32, 64, 128, 256]) {
    const { a, b } = poisson(modes, 32);
    const request = {
      a: writeCores('a', a.cores),
      b: writeCores('b', b.cores),
      tolerance: 0,
      maxIterations: 6,
      maxRank: 12,
    };
    const { ours } = await interleave(WARM_UP + ROUNDS, {
      ours: () => lowrank.run('amen', request),
    });
    const seconds = medianSeconds(ours.slice(WARM_UP));
    printRow([modes, formatSeconds(seconds), formatSeconds(seconds / modes)]);
  }
  await lowrank.close();
}

export async function run(wanted) {
  installTorchTT();
  for (const suite of [amen, rounding, interpolation, decomposition]) await suite(wanted);
  await Promise.all([...pairs.values()].flat().map((contender) => contender.close()));
  if (wanted('scaling')) await scaling();
}
