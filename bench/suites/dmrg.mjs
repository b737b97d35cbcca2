// Time to the same energy at the same bond dimension, against TeNPy and block2. Every run has a
// process of its own, and counts the building of the operator.
import { availableParallelism } from 'node:os';
import { bonds } from 'lowrank/dmrg';
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import {
  formatBytes,
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';

const weighted = (strength, list) => list.map((bond) => [strength, ...bond]);
const chain = (kind, count, U = 0) => ({
  kind,
  count,
  U,
  couplings: weighted(1, bonds.chain(count)),
});
const cylinder = (length) => ({
  kind: 'spin',
  count: 6 * length,
  U: 0,
  couplings: [
    ...weighted(1, bonds.squareCylinder(length, 6)),
    ...weighted(0.5, bonds.squareCylinderDiagonals(length, 6)),
  ],
});
const neel = (count, width) =>
  Array.from({ length: count }, (_, i) => ((i + Math.floor(i / width)) % 2 ? 'down' : 'up'));
const twice = (...stages) => stages.flatMap((stage) => [stage, stage]);

/**
 * A run must come within `margin` of `energy`. The peers too do their early sweeps at small bond
 * dimensions: `ramp` is TeNPy's list, and `halfSweeps` holds block2's bond, noise and threshold.
 */
const CASES = [
  {
    name: 'Heisenberg 100',
    problem: chain('spin', 100),
    maxBond: 256,
    energy: -44.1277398933,
    margin: 1e-9,
    rounds: 1,
    tenpy: { init: neel(100, 100), ramp: [16, 16, 32, 64, 128, 256] },
    halfSweeps: [
      ...twice([16, 1e-5, 1e-6], [32, 1e-5, 1e-7], [64, 1e-6, 1e-9]),
      [128, 0, 1e-11],
      [256, 0, 1e-12],
    ],
  },
  {
    name: 'Hubbard 40',
    problem: chain('electron', 40, 4),
    maxBond: 400,
    energy: -22.5835938811,
    margin: 1e-9,
    rounds: 1,
    tenpy: { init: neel(40, 40), ramp: [25, 25, 50, 100, 200, 400] },
    halfSweeps: [
      ...twice([25, 1e-5, 1e-6], [50, 1e-5, 1e-7], [100, 1e-6, 1e-8], [200, 0, 1e-10]),
      [400, 0, 1e-12],
    ],
  },
  {
    name: 'J1-J2 4x6',
    problem: cylinder(4),
    maxBond: 1000,
    energy: -11.8227146,
    margin: 1e-5,
    rounds: 1,
    tenpy: { init: neel(24, 6), ramp: [32, 63, 125, 250, 500, 1000] },
    halfSweeps: [
      ...twice([63, 1e-4, 1e-5], [125, 1e-5, 1e-5], [250, 1e-5, 1e-6], [500, 1e-6, 1e-7]),
      [1000, 0, 1e-7],
    ],
  },
];

async function once(contender, task, request) {
  try {
    return await contender.run(task, request);
  } finally {
    await contender.close();
  }
}

async function race(
  printRow,
  { name, problem, maxBond, energy, margin, rounds, tenpy, halfSweeps },
  threads,
) {
  const target = energy + margin;
  const peer = (task, settings) => () =>
    once(startPeer('dmrg', 'dmrg', threads), task, { ...problem, ...settings });
  const replies = await interleave(rounds, {
    lowrank: () => once(startLowrank('dmrg', threads), 'solve', { ...problem, maxBond, target }),
    block2: peer('block2', { halfSweeps }),
    TeNPy: peer('tenpy', { ...tenpy, target, timeLimit: 600 }),
  });
  const limit = (await once(startLowrank('dmrg', threads), 'dgemm')).flopsPerSecond;
  for (const [library, runs] of Object.entries(replies)) {
    const [{ products, ...first }] = runs;
    requireAgreement(
      runs.every((run) => Math.abs(run.energy - energy) <= margin),
      `${library} ended ${name} at ${runs.map((run) => run.energy)}`,
    );
    const rates = products && [
      products.flops / products.seconds,
      products.flops / first.seconds,
      limit,
    ];
    printRow([
      name,
      threads,
      library,
      first.energy.toFixed(10),
      formatSeconds(medianSeconds(runs)),
      products ? '' : speedup(replies.lowrank, runs).text,
      formatBytes(Math.max(...runs.map((run) => run.peakBytes))),
      rates?.map((rate) => rounded(rate / 1e9, 2)).join(' / ') ?? '',
    ]);
  }
  // TeNPy stops only after a whole sweep, so it can end well below the target.
  const [theirs] = replies.TeNPy;
  if (replies.lowrank[0].energy - theirs.energy < margin / 2) return;
  const further = await once(startLowrank('dmrg', threads), 'solve', {
    ...problem,
    maxBond,
    target: theirs.energy,
  });
  printRow([
    name,
    threads,
    "lowrank, to TeNPy's energy",
    further.energy.toFixed(10),
    formatSeconds(further.seconds),
    speedup([further], [theirs]).text,
    formatBytes(further.peakBytes),
    '',
  ]);
}

async function smallBonds() {
  const printRow = table(['Six sweeps at bond 16', 'One thread', 'Default threads', 'Speed-up']);
  const lowrank = startLowrank('dmrg', availableParallelism());
  for (const { name, problem } of CASES) {
    const entries = {
      one: () => lowrank.run('small', { ...problem, threads: 1 }),
      all: () => lowrank.run('small', problem),
    };
    await interleave(2, entries);
    const { one, all } = await interleave(7, entries);
    printRow([
      name,
      formatSeconds(medianSeconds(one)),
      formatSeconds(medianSeconds(all)),
      speedup(all, one).text,
    ]);
  }
  await lowrank.close();
}

export async function run(wanted) {
  const printRow = table([
    'Problem',
    'Threads',
    'Library',
    'Energy',
    'Time',
    'lowrank is faster by',
    'Peak memory',
    'Gflop/s: block products / whole run / dgemm',
  ]);
  for (const entry of CASES) {
    for (const threads of [1, 2]) {
      if (wanted(`${entry.name} threads=${threads}`)) await race(printRow, entry, threads);
    }
  }
  if (wanted('small bonds')) await smallBonds();
}
