// Under mpirun: runs one task, and prints a line of JSON from each process.
import { cp, setThreads, tucker } from 'lowrank';
import { dmrg, models } from 'lowrank/dmrg';
import { loadDistributed, world } from 'lowrank/mpi';
import { peakBytes } from '../harness/memory.mjs';

const tasks = {
  async sweeps({ file, rank, sweeps }) {
    const sent = [];
    const onProgress = () => sent.push(world().bytesSent);
    const options = { rank, method: 'als', tolerance: 0, maxIterations: sweeps + 1, onProgress };
    const { history, relativeError } = cp(await loadDistributed(file), options);
    const seconds = (history[sweeps].seconds - history[0].seconds) / sweeps;
    return { seconds, answer: relativeError, bytes: (sent[sweeps] - sent[0]) / sweeps };
  },
  async cp({ file, rank }) {
    return { answer: cp(await loadDistributed(file), { rank }).relativeError };
  },
  async tucker({ file, rank }) {
    return {
      answer: tucker(await loadDistributed(file), { ranks: [rank, rank, rank] }).relativeError,
    };
  },
  /** The time is that of the last sweep, in which every bond that can has the full dimension. */
  dmrg({ length, maxBond, scratch }) {
    const sent = [];
    const { history, energy } = dmrg(models.j1j2(length, 6), {
      sector: { Sz: 0 },
      method: { name: 'two-site', mixing: 0 },
      maxBond,
      maxIterations: maxBond.length,
      davidson: { maxIterations: 4, tolerance: 0 },
      scratch,
      communicator: world(),
      onProgress: () => sent.push(world().bytesSent),
    });
    const [before, last] = history.slice(-2);
    return {
      seconds: last.seconds - before.seconds,
      answer: energy,
      bytes: sent.at(-1) - sent.at(-2),
    };
  },
};

const { task, ...request } = JSON.parse(process.argv[2]);
setThreads(1);
world();
const idleBytes = peakBytes();
const reply = await tasks[task](request);
console.log(JSON.stringify({ ...reply, memory: peakBytes() - idleBytes }));
