// Time per CP-ALS sweep: the difference between a long and a one-sweep call, so that no side's set-up counts.
import { synthetic } from 'lowrank';
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import { writeStart, writeTensor } from '../harness/cp-inputs.mjs';
import {
  formatBytes,
  formatSeconds,
  geometricMean,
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

/** On one thread. pyttb has no complex data. */
const AWKWARD = [
  ...[1, 5, 17, 33].map((rank) => ({ shape: [200, 200, 200], rank })),
  { shape: [211, 193, 199], rank: 16 },
  { shape: [14, 14, 14, 14, 14, 14], rank: 8 },
  { shape: [160, 160, 160], rank: 16, dtype: 'complex128' },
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

async function measure(files, peers, threads, small) {
  const entries = {};
  const processes = [];
  const ourErrors = {};
  for (const [name, { task, checked = CHECKED_SWEEPS, ...settings }] of Object.entries({
    lowrank: { task: 'sweeps' },
    ...Object.fromEntries(peers.map((peer) => [peer, PEERS[peer]])),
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
    let { seconds: oneSweep } = await call(name === 'lowrank' && small ? 10 * sweeps : 1);
    ourErrors[checked] ??= (await processes[0].run('sweeps', { ...files, sweeps: checked })).error;
    entries[name] = async () => {
      // The quickest so far, because a delay in this call would flatter the sweeps.
      oneSweep = Math.min(oneSweep, (await call(1)).seconds);
      const long = await call(sweeps, !small);
      const { error } = small ? await call(checked, true) : long;
      requireAgreement(
        Math.abs(error - ourErrors[checked]) < 1e-9,
        `after ${checked} sweeps, ${name} has error ${error} and lowrank ${ourErrors[checked]}.`,
      );
      return { ...long, seconds: (long.seconds - oneSweep) / (sweeps - 1) };
    };
  }
  const replies = await interleave(1, entries);
  const fastest = Math.min(...peers.map((name) => replies[name][0].seconds));
  const contested = Object.entries(entries).filter(
    ([name]) => replies[name][0].seconds < OUTCLASSED * fastest,
  );
  for (const [name, more] of Object.entries(
    await interleave(ROUNDS - 1, Object.fromEntries(contested)),
  ))
    replies[name].push(...more);
  const least = await processes[0].run('leastSweep', files);
  await Promise.all(processes.map((child) => child.close()));
  return { replies, share: least.seconds / medianSeconds(replies.lowrank) };
}

function against(replies, names) {
  const [theirs] = names
    .flatMap((name) => (replies[name] ? [replies[name]] : []))
    .sort((a, b) => medianSeconds(a) - medianSeconds(b));
  return theirs && speedup(replies.lowrank.slice(0, theirs.length), theirs);
}

const labelOf = ({ shape, rank, dtype }) =>
  `${shape.join('×')}, ${rank}${dtype ? ', complex' : ''}`;

async function runRows(rows, threadCounts, names) {
  if (rows.length === 0) return;
  const printRow = table([
    'Tensor, rank',
    'Threads',
    'lowrank',
    ...names,
    'Ahead of TensorLy and pyttb',
    'Target',
    'Ahead of GenTen',
    'Share of the limit',
    'Our memory above Node',
  ]);
  const leads = [];
  for (const { target, ...row } of rows) {
    const x = synthetic.noisy(synthetic.model(row).toDense(), { level: 0.1 });
    const files = { tensor: await writeTensor(x), start: await writeStart(row.shape, row.rank, 0) };
    for (const threads of threadCounts) {
      const { replies, share } = await measure(
        files,
        row.dtype ? ['TensorLy'] : names,
        threads,
        x.size < 1e6,
      );
      const ours = replies.lowrank.at(-1);
      const memory = ours.peakBytes - ours.idleBytes;
      const lead = against(replies, names.slice(0, 2));
      leads.push(lead.ratio);
      printRow([
        labelOf(row),
        threads,
        ...['lowrank', ...names].map((name) =>
          replies[name] ? formatSeconds(medianSeconds(replies[name])) : '',
        ),
        lead.text,
        target ? `${target}×` : '',
        against(replies, names.slice(2))?.text ?? '',
        `${Math.round(100 * share)}%`,
        x.size < 1e6 ? formatBytes(memory) : `${rounded(memory / x.data.byteLength)}× the tensor`,
      ]);
    }
  }
  console.log(`\nGeometric mean of the lead: ${rounded(geometricMean(leads))}×.`);
}

export async function run(wanted) {
  const names = Object.keys(PEERS);
  await runRows(
    ROWS.filter(({ shape }) => wanted(`main ${shape.join('x')}`)),
    [1, 2],
    names,
  );
  await runRows(
    AWKWARD.filter((row) => wanted(`awkward ${labelOf(row)}`)),
    [1],
    names.slice(0, 2),
  );
}
