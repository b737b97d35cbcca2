// tucker against TensorLy and pyttb, from the same files and the same starting factors.
import { save, tucker } from 'lowrank';
import { interleave, startLowrank, startPeer, workFile } from '../harness/contenders.mjs';
import {
  formatSeconds,
  medianSeconds,
  requireAgreement,
  rounded,
  speedup,
  table,
} from '../harness/figures.mjs';
import { lowRankPlusNoise, noisyRecipe } from '../harness/tucker-recipes.mjs';

const CASES = [
  { label: '300³ to 20³', shape: [300, 300, 300], ranks: [20, 20, 20] },
  { label: '64⁴ to 8⁴', shape: [64, 64, 64, 64], ranks: [8, 8, 8, 8] },
  { label: '2000×200×50 to 30×15×5', shape: [2000, 200, 50], ranks: [30, 15, 5] },
];
const THREADS = [1, 2];
const SWEEPS = 8;
const ROUNDS = 3;

async function writeInput(x, ranks) {
  const { model } = tucker(x, { ranks, method: 'hosvd' });
  const files = {
    tensor: workFile('tucker.npy'),
    factors: ranks.map((_, mode) => workFile(`tucker-${mode}.npy`)),
  };
  await save(files.tensor, x);
  for (const [mode, path] of files.factors.entries()) await save(path, model.factors[mode]);
  return files;
}

/** Calls `work` with a function that runs a task, round by round, on the named contenders. */
async function withContenders(files, threads, work) {
  const contenders = {
    lowrank: startLowrank('tucker', threads),
    pyttb: startPeer('decompositions', 'tucker', threads),
    tensorly: startPeer('decompositions', 'tucker', threads),
  };
  const compete = (rounds, task, request, libraries = Object.keys(contenders)) => {
    const entry = (library) => [
      library,
      () => contenders[library].run(task, { library, ...request }),
    ];
    return interleave(rounds, Object.fromEntries(libraries.map(entry)));
  };
  await compete(1, 'read', files);
  await work(compete);
  await Promise.all(Object.values(contenders).map((contender) => contender.close()));
}

function cells(label, { lowrank, ...peers }, tolerance, divisor = 1) {
  const [{ error }] = lowrank;
  for (const [name, [reply]] of Object.entries(peers)) {
    const message = `${label}: ${error} against ${reply.error} by ${name}`;
    requireAgreement(Math.abs(error / reply.error - 1) < tolerance, message);
  }
  const [fastest] = Object.values(peers).sort((a, b) => medianSeconds(a) - medianSeconds(b));
  const time = (replies) => (replies ? formatSeconds(medianSeconds(replies) / divisor) : 'none');
  return [
    rounded(error, 7),
    time(lowrank),
    time(peers.pyttb),
    time(peers.tensorly),
    speedup(lowrank, fastest).text,
  ];
}

/** The peak of a fresh process over one call, less that of Node with the library loaded. */
async function peakMemory(files, bytes, task, request) {
  const fresh = startLowrank('tucker', 2);
  await fresh.run('read', files);
  const { peakBytes, idleBytes } = await fresh.run(task, request);
  await fresh.close();
  return `${rounded((peakBytes - idleBytes) / bytes)}×`;
}

export async function run(wanted) {
  const columns = ['Threads', 'Error', 'lowrank', 'pyttb', 'TensorLy', 'Speed-up'];
  const print = table(['Task', ...columns, 'Peak memory']);
  for (const { label, shape, ranks } of CASES.filter(({ label }) => wanted(label))) {
    const x = lowRankPlusNoise(shape, ranks, 0.1, 1);
    const files = await writeInput(x, ranks);
    const tasks = [
      { name: 'ST-HOSVD', task: 'hosvd', libraries: ['lowrank', 'pyttb'], tolerance: 1e-6 },
      { name: 'HOOI sweep', task: 'sweeps', count: SWEEPS, tolerance: 1e-9 },
    ];
    for (const threads of THREADS) {
      await withContenders(files, threads, async (compete) => {
        for (const { name, task, count, libraries, tolerance } of tasks) {
          await compete(1, task, { count }, ['lowrank']);
          const replies = await compete(ROUNDS, task, { count }, libraries);
          const memory =
            threads === 2 ? await peakMemory(files, x.data.byteLength, task, { count }) : '';
          print([`${name}, ${label}`, threads, ...cells(label, replies, tolerance, count), memory]);
        }
      });
    }
  }

  if (!wanted('noisy 120³')) return;
  const printRun = table(['Noisy 120³ to 20³', ...columns, 'Iterations']);
  for (const [at, threads] of THREADS.entries()) {
    const seed = at + 1;
    const files = await writeInput(noisyRecipe(120, seed), [20, 20, 20]);
    await withContenders(files, threads, async (compete) => {
      const replies = await compete(1, 'converge', { tolerance: 1e-10 });
      const counts = Object.values(replies).map(([reply]) => reply.iterations);
      printRun([
        `tensor ${seed}`,
        threads,
        ...cells(`tensor ${seed}`, replies, 1e-4),
        counts.join(', '),
      ]);
    });
  }
}
