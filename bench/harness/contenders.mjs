// Each contender, lowrank included, runs in a process of its own, so that its threads and its peak
// memory are its own.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { root, run } from '../../scripts/shell.mjs';
import { ensurePackages } from '../../scripts/system-packages.mjs';

const THREAD_VARIABLES = ['OMP', 'OPENBLAS', 'MKL', 'NUMBA'].map((name) => `${name}_NUM_THREADS`);

/** The Python of an environment with the pinned packages of peers/requirements/`group`.txt. */
export function pythonWith(group) {
  const requirements = join(root, 'bench/peers/requirements', `${group}.txt`);
  const folder = join(root, 'bench', `.venv-${group}`);
  const stamp = join(folder, 'requirements.txt');
  const wanted = readFileSync(requirements, 'utf8');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
    ensurePackages(['python', 'venv']);
    console.error(`Installing the peers for ${group}`);
    run('python3', ['-m', 'venv', folder]);
    run(join(folder, 'bin/python'), ['-m', 'pip', 'install', '--quiet', '-r', requirements]);
    writeFileSync(stamp, wanted);
  }
  return join(folder, 'bin/python');
}

/** A path for an input file that both sides read. */
export function workFile(name) {
  mkdirSync(join(root, 'bench/.work'), { recursive: true });
  return join(root, 'bench/.work', name);
}

class Contender {
  constructor(command, args, threads) {
    const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
    for (const name of THREAD_VARIABLES) env[name] = String(threads);
    // Kokkos, under GenTen, warns unless this is set. Binding would pin every process to one core.
    env.OMP_PROC_BIND ??= 'false';
    this.child = spawn(command, args, { env, stdio: ['pipe', 'ignore', 'inherit', 'pipe'] });
    this.ended = new Promise((resolve) => this.child.on('close', resolve));
    this.replies = createInterface({ input: this.child.stdio[3] })[Symbol.asyncIterator]();
  }

  /** The task's reply, with `peakBytes` added. */
  async run(task, request = {}) {
    this.child.stdin.write(`${JSON.stringify({ task, ...request })}\n`);
    const { value, done } = await this.replies.next();
    if (done) throw new Error(`The process for '${task}' ended without a reply.`);
    return JSON.parse(value);
  }

  close() {
    this.child.stdin.end();
    return this.ended;
  }
}

/** A process whose tasks are the exports of bench/tasks/`name`.mjs. */
export function startLowrank(name, threads) {
  const args = [join(root, 'bench/harness/serve.mjs'), join(root, 'bench/tasks', `${name}.mjs`)];
  return new Contender(process.execPath, args, threads);
}

/** A process that runs bench/peers/`name`.py with the packages of `group`. */
export function startPeer(group, name, threads) {
  return new Contender(pythonWith(group), [join(root, 'bench/peers', `${name}.py`)], threads);
}

/** Calls each of `entries` (name → async function of the round) in turn, `rounds` times over. */
export async function interleave(rounds, entries) {
  const replies = Object.fromEntries(Object.keys(entries).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, entry] of Object.entries(entries)) {
      replies[name].push(await entry(round));
      // The threads of OpenBLAS and OpenMP spin for a while after their work ends.
      await sleep(60);
    }
  }
  return replies;
}
