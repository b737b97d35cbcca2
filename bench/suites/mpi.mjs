// Single-threaded processes against one: time with two, and memory with four.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { synthetic } from 'lowrank';
import { mpirunArguments } from '../../scripts/mpirun.mjs';
import { root } from '../../scripts/shell.mjs';
import { interleave } from '../harness/contenders.mjs';
import { writeTensor } from '../harness/cp-inputs.mjs';
import {
  formatBytes,
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';

/** The first process's reply, with the largest memory of any. */
function launch(processes, request) {
  const words = [
    process.execPath,
    join(root, 'bench/tasks/mpi-process.mjs'),
    JSON.stringify(request),
  ];
  const lines = execFileSync('mpirun', [...mpirunArguments(processes), ...words], {
    encoding: 'utf8',
  });
  const replies = lines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const largest = (name) => Math.max(...replies.map((reply) => reply[name]));
  return { ...replies[0], memory: largest('memory'), bytes: largest('bytes') };
}

const percent = (share) => `${rounded(100 * share)}%`;

const planted = (side, rank) =>
  writeTensor(
    synthetic.noisy(synthetic.model({ shape: [side, side, side], rank }).toDense(), { level: 0.1 }),
  );

function requireSameAnswer(name, runs, tolerance) {
  const answers = runs.map(({ answer }) => answer);
  requireAgreement(
    Math.max(...answers) - Math.min(...answers) < tolerance,
    `${name} gave ${answers}.`,
  );
}

async function cpTime() {
  const [side, rank] = [300, 100];
  const request = { task: 'sweeps', file: await planted(side, rank), rank, sweeps: 6 };
  const { one, two } = await interleave(3, {
    one: () => launch(1, request),
    two: () => launch(2, request),
  });
  requireSameAnswer('CP', [...one, ...two], 1e-10);
  table(['ALS sweep', 'One process', 'Two', 'Speed-up', 'Bytes counted', 'By the model'])([
    `${side}³, rank ${rank}`,
    ...[one, two].map((runs) => formatSeconds(medianSeconds(runs))),
    speedup(two, one).text,
    two[0].bytes,
    8 * (rank * 3 * side + 2 + 7 * 4),
  ]);
}

async function fitMemory() {
  const [side, rank] = [400, 20];
  const file = await planted(side, rank);
  const printRow = table([
    `${side}³, rank ${rank}, four processes`,
    'Largest process',
    'Of the tensor',
  ]);
  for (const [task, name] of Object.entries({
    sweeps: 'ALS',
    cp: 'Default CP',
    tucker: 'Default Tucker',
  })) {
    const { memory } = launch(4, { task, file, rank, sweeps: 2 });
    printRow([name, formatBytes(memory), percent(memory / (8 * side ** 3))]);
  }
}

function dmrgRows(length, scratch, tolerance = 1e-8) {
  const request = { task: 'dmrg', length, maxBond: [64, 250, 1000, 1000], scratch };
  const [one, two, four] = [1, 2, 4].map((processes) => launch(processes, request));
  requireSameAnswer('DMRG', [one, two, four], tolerance);
  const columns = [
    'One process',
    'Two',
    'Speed-up',
    'Sent per sweep',
    'Memory of one',
    'Largest of four',
    'Share',
  ];
  table(['J1-J2 at bond 1000, a sweep', ...columns])([
    `${length}×6, environments ${scratch === false ? 'in memory' : 'on disk'}`,
    ...[one, two].map(({ seconds }) => formatSeconds(seconds)),
    `${rounded(one.seconds / two.seconds)}×`,
    ...[two.bytes, one.memory, four.memory].map(formatBytes),
    percent(four.memory / one.memory),
  ]);
}

export async function run(wanted) {
  if (wanted('cp time')) await cpTime();
  if (wanted('fit memory')) await fitMemory();
  if (wanted('dmrg on disk')) dmrgRows(4, undefined);
  if (wanted('dmrg in memory')) dmrgRows(4, false);
  // Far from convergence, rounding alone moves this energy, also between instruction sets.
  if (wanted('dmrg longer')) dmrgRows(8, false, 1e-6);
}
