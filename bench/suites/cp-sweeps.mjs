// Time per CP-ALS sweep: the difference between a long and a one-sweep call, so that no side's set-up counts.
import { synthetic } from 'lowrank';
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import { writeStart, writeTensor } from '../harness/cp-inputs.mjs';
import {
  formatBytes,
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';

const ROWS = [
  { shape: [300, 300, 300], rank: 16, target: 5 },
  { shape: [64, 64, 64, 64], rank: 16, target: 8 },
  { shape: [24, 24, 24, 24, 24], rank: 8, target: 8 },
  { shape: [200, 200, 200], rank: 100, target: 2.5 },
  { shape: [5, 201, 61], rank: 3, target: 4 },
  { shape: [10, 40, 20000], rank: 12, target: 3 },
  { shape: [20000, 40, 10], rank: 12, target: 3 },
  // A tenth of the first row's entries, to show how time grows with size.
  { shape: [139, 139, 139], rank: 16 },
];

const PEERS = {
  TensorLy: { task: 'tensorly', algebra: 'core' },
  pyttb: { task: 'pyttb' },
  'GenTen (Phan)': { task: 'genten', mttkrp: 'MttkrpPhan' },
  'GenTen (rows)': { task: 'genten', mttkrp: 'MttkrpRowBased', checked: 2 },
};

const ROUNDS = 3;
const CHECKED_SWEEPS = 10;
/** A peer this many times slower than the fastest gets one round only. */
const OUTCLASSED = 2.5;

async function measure(files, threads, small) {
  const entries = {};
  const processes = [];
  const ourErrors = {};
  for (const [name, { task, checked = CHECKED_SWEEPS, ...settings }] of Object.entries({
    lowrank: { task: 'sweeps' },
    ...PEERS,
  })) {
    const child =
      name === 'lowrank'
        ? startLowrank('cp', threads)
        : startPeer('decompositions', 'cp_sweeps', threads);
    processes.push(child);
    const call = (sweeps, check = false) =>
      child.run(task, { ...files, ...settings, sweeps, check });
    const sweeps = small ? 30 * checked : checked;
    // The first call loads the file; on a small tensor it also warms the JIT compiler.
    await call(name === 'lowrank' && small ? 10 * sweeps : 1);
    ourErrors[checked] ??= (await processes[0].run('sweeps', { ...files, sweeps: checked })).error;
    entries[name] = async () => {
      const short = await call(1);
      const long = await call(sweeps, !small);
      const { error } = small ? await call(checked, true) : long;
      requireAgreement(
        Math.abs(error - ourErrors[checked]) < 1e-9,
        `after ${checked} sweeps, ${name} has error ${error} and lowrank ${ourErrors[checked]}.`,
      );
      return { ...long, seconds: (long.seconds - short.seconds) / (sweeps - 1) };
    };
  }
  const replies = await interleave(1, entries);
  const fastest = Math.min(...Object.keys(PEERS).map((name) => replies[name][0].seconds));
  const contested = Object.entries(entries).filter(
    ([name]) => replies[name][0].seconds < OUTCLASSED * fastest,
  );
  for (const [name, more] of Object.entries(
    await interleave(ROUNDS - 1, Object.fromEntries(contested)),
  ))
    replies[name].push(...more);
  await Promise.all(processes.map((child) => child.close()));
  return replies;
}

function against(replies, names) {
  const [theirs] = names
    .map((name) => replies[name])
    .sort((a, b) => medianSeconds(a) - medianSeconds(b));
  return speedup(replies.lowrank.slice(0, theirs.length), theirs).text;
}

export async function run(wanted) {
  const names = Object.keys(PEERS);
  const printRow = table([
    'Tensor, rank',
    'Threads',
    'lowrank',
    ...names,
    'Ahead of TensorLy and pyttb',
    'Target',
    'Ahead of GenTen',
    'Our memory above Node',
    "pyttb's peak",
  ]);
  for (const { shape, rank, target } of ROWS.filter((row) => wanted(row.shape.join('x')))) {
    const x = synthetic.noisy(synthetic.model({ shape, rank }).toDense(), { level: 0.1 });
    const files = { tensor: await writeTensor(x), start: await writeStart(shape, rank, 0) };
    for (const threads of [1, 2]) {
      const replies = await measure(files, threads, x.size < 1e6);
      const ours = replies.lowrank.at(-1);
      const memory = ours.peakBytes - ours.idleBytes;
      printRow([
        `${shape.join('×')}, ${rank}`,
        threads,
        ...Object.values(replies).map((each) => formatSeconds(medianSeconds(each))),
        against(replies, names.slice(0, 2)),
        target ? `${target}×` : '',
        against(replies, names.slice(2)),
        x.size < 1e6 ? formatBytes(memory) : `${rounded(memory / x.data.byteLength)}× the tensor`,
        formatBytes(replies.pyttb.at(-1).peakBytes),
      ]);
    }
  }
}
