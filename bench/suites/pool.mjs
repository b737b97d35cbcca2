// The worker pool: throughput, the event loop's delay, aborts and memory.
import { Tensor } from 'lowrank';
import { outputOf } from '../../scripts/shell.mjs';
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import { writeStart, writeTensor } from '../harness/cp-inputs.mjs';
import { plantedTensor } from '../harness/cp-problems.mjs';
import { seedsUpTo } from '../harness/experiments.mjs';
import {
  formatBytes,
  formatSeconds,
  median,
  medianSeconds,
  requireAgreement,
  speedup,
  table,
} from '../harness/figures.mjs';

const SMALL = { shape: [20, 20, 20], rank: 3, fits: 2000, sweeps: 50 };

async function fastestAlgebra(peer, request) {
  const seconds = async (algebra) =>
    (await peer.run('smallFits', { ...request, fits: 40, workers: 2, algebra })).seconds;
  return (await seconds('core')) <= (await seconds('einsum')) ? 'core' : 'einsum';
}

async function throughput(ours) {
  const { shape, rank, fits, sweeps } = SMALL;
  const xs = seedsUpTo(20).map((seed) => plantedTensor({ shape, rank, level: 0.1, seed }).data);
  const tensors = await writeTensor(Tensor.from(xs, [xs.length, ...shape]), 'small fits');
  const request = { tensors, start: await writeStart(shape, rank, 0), fits, sweeps };
  const peer = startPeer('decompositions', 'pool', 1);
  const algebra = await fastestAlgebra(peer, request);
  const pooled = (workers) => () => ours.run('smallFits', { ...request, workers });
  const first = await interleave(1, { one: pooled(1), two: pooled(2) });
  const { one, two, theirs } = await interleave(3, {
    one: pooled(1),
    two: pooled(2),
    theirs: () => peer.run('smallFits', { ...request, workers: 2, algebra }),
  });
  await peer.close();
  requireAgreement(one[0].equal && two[0].equal, 'a pooled fit is not the direct one');
  const gaps = two[0].errors.map((error, i) => Math.abs(error - theirs[0].errors[i]));
  requireAgreement(
    Math.max(...gaps) < 1e-6,
    `the errors differ from TensorLy's by ${Math.max(...gaps)}`,
  );

  const printRow = table([`${fits} small fits`, 'Time', 'Two workers are faster by']);
  const time = (replies) => formatSeconds(medianSeconds(replies));
  printRow(['two workers', time(two), '']);
  printRow(['one worker', time(one), speedup(two, one).text]);
  printRow([`TensorLy, two processes (${algebra})`, time(theirs), speedup(two, theirs).text]);
  printRow(['two workers, new pool', time(first.two), '']);
  printRow(['one worker, new pool', time(first.one), speedup(first.two, first.one).text]);
}

async function delay(ours) {
  const printRow = table(['32 fits on two workers', 'Time', 'Delay, 99th percentile', 'Longest']);
  for (const [size, shared, sweeps] of [
    [30, false, 1000],
    [100, false, 50],
    [200, false, 10],
    [200, true, 10],
  ]) {
    const { seconds, p99, most, equal } = await ours.run('loopDelay', { size, shared, sweeps });
    requireAgreement(equal, 'a pooled fit is not the direct one');
    const name = `${size}³${shared ? ' in shared memory' : ''}, ${sweeps} sweeps`;
    printRow([name, ...[seconds, p99, most].map(formatSeconds)]);
  }
}

async function abort(ours) {
  const reply = await ours.run('abort', { size: 200, rank: 50, trials: 20 });
  const printRow = table(['Abort, 200³ at rank 50', 'Median', 'Longest']);
  const names = {
    iterations: 'one iteration',
    rejected: 'until the promise rejects',
    freed: 'until the worker has done its next job',
  };
  for (const [key, name] of Object.entries(names)) {
    printRow([name, ...[median(reply[key]), Math.max(...reply[key])].map(formatSeconds)]);
  }
}

function memory() {
  const printRow = table(['Jobs', 'Main heap and buffers', 'Resident']);
  for (const jobs of [10_000, 100_000]) {
    const soak = ['--expose-gc', 'test/pool/soak.mjs', String(jobs)];
    const { before, after } = JSON.parse(outputOf(process.execPath, soak));
    for (const [done, { kept, rss }] of [
      [jobs / 5, before],
      [jobs, after],
    ]) {
      printRow([done, `${(kept / 1e6).toFixed(1)} MB`, formatBytes(rss)]);
    }
  }
}

export async function run(wanted) {
  for (const [name, measure] of Object.entries({ throughput, delay, abort, memory })) {
    if (!wanted(name)) continue;
    const ours = startLowrank('pool', 1);
    await measure(ours);
    await ours.close();
  }
}
