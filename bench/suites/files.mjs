// Loading speed and memory for each format, beside NumPy, SciPy and pandas.
import {
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { gzipSync } from 'node:zlib';
import { save, Tensor } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { interleave, startLowrank, startPeer, workFile } from '../harness/contenders.mjs';
import {
  formatBytes,
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';

const ROUNDS = 3;

/** Entries of a 20000×5000×365 tensor, in random order, so that loading must sort them. */
function entries(count, header, line) {
  return (path) => {
    const random = new Random(1);
    const file = openSync(path, 'w');
    writeFileSync(file, header);
    for (let done = 0; done < count; done += 1e4) {
      const lines = Array.from({ length: 1e4 }, () =>
        line(...[20_000, 5000, 365].map((size) => 1 + random.below(size)), random),
      );
      writeFileSync(file, `${lines.join('\n')}\n`);
    }
    closeSync(file);
  };
}

function dense(size) {
  const values = () => new Random(2).fillUniform(new Float64Array(size ** 3));
  return (path) => save(path, Tensor.from(values(), [size, size, size]));
}

const dates = Array.from({ length: 366 }, (_, day) =>
  new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10),
);
const HEADER = 'user,item,day,count\n';
const counts = (i, j, k, random) => `${i} ${j} ${k} ${1 + random.below(20)}`;
const reals = (i, j, k, random) => `${i} ${j} ${k} ${random.uniform()}`;
const sales = (i, j, k, random) => `user${i},item${j},${dates[k]},${1 + random.below(20)}`;
const quoted = (i, j, k, random) => `"user${i}","item${j}","${dates[k]}",${random.uniform()}`;
const numbered = (i, j, k, random) => counts(i, j, k, random).replaceAll(' ', ',');

function gzipped(path) {
  entries(1e6, '', reals)(path);
  writeFileSync(path, gzipSync(readFileSync(path)));
}

const ROWS = [
  ['.tns, 1 million counts', 'counts-1.tns', entries(1e6, '', counts)],
  ['.tns, 5 million counts', 'counts-5.tns', entries(5e6, '', counts)],
  ['.tns, 1 million 17-digit values', 'reals.tns', entries(1e6, '', reals)],
  ['.tns.gz of those', 'reals.tns.gz', gzipped],
  ['Tensor Toolbox text, 120³', 'dense.txt', dense(120)],
  ['CSV, 1 million rows of names', 'sales-1.csv', entries(1e6, HEADER, sales)],
  ['CSV, 5 million rows of names', 'sales-5.csv', entries(5e6, HEADER, sales)],
  ['CSV, 1 million quoted rows', 'quoted.csv', entries(1e6, HEADER, quoted)],
  ['CSV, 1 million rows of short numbers', 'numbered.csv', entries(1e6, HEADER, numbered)],
  ['.npy, 300³', 'dense.npy', dense(300)],
  ['.npz, 300³', 'dense.npz', dense(300)],
  ['.mat, 300³', 'dense.mat', dense(300)],
];

export async function run(wanted) {
  const printRow = table(['File', 'Size', 'lowrank', 'MB/s', 'Added memory', 'Python', 'Speed-up']);
  for (const [label, name, write] of ROWS.filter(([label]) => wanted(label))) {
    const path = workFile(`files-${name}`);
    if (!existsSync(path)) {
      await write(workFile(`unfinished-${name}`));
      renameSync(workFile(`unfinished-${name}`), path);
    }
    const peer = startPeer('files', 'files', 1);
    // A new process each time, as for a user: nothing is compiled yet, and no garbage is left over.
    const fresh = async () => {
      const ours = startLowrank('files', 1);
      const reply = await ours.run('load', { path });
      await ours.close();
      return reply;
    };
    const { theirs, ours } = await interleave(ROUNDS, {
      theirs: () => peer.run('load', { path }),
      ours: fresh,
    });
    await peer.close();
    requireAgreement(Math.abs(ours[0].total / theirs[0].total - 1) < 1e-9, `the sums of ${name}`);
    const [{ size }, seconds] = [statSync(path), medianSeconds(ours)];
    printRow([
      label,
      formatBytes(size),
      formatSeconds(seconds),
      rounded(size / 1e6 / seconds),
      formatBytes(ours[0].peakBytes - ours[0].idleBytes),
      formatSeconds(medianSeconds(theirs)),
      speedup(ours, theirs).text,
    ]);
  }
}
