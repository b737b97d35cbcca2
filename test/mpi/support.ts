import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { mpirunArguments } from '../../scripts/mpirun.mjs';

export const scriptAt = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs Node under mpirun, which itself ends a job that hangs, with the status 110. */
export function mpirun(processes, words, options = {}) {
  const child = spawn(
    'mpirun',
    [...mpirunArguments(processes, options), '--timeout', '280', process.execPath, ...words],
    { stdio: ['ignore', 'pipe', 'pipe'] },
  );
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (text) => {
      output[name] += text;
    });
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) => resolve({ status, ...output }));
  });
}

/** Each process's results for the cases of a module. */
export async function runCases(module, processes, folder, options = {}) {
  const { status, stderr } = await mpirun(
    processes,
    [scriptAt('run-cases.mjs'), module, folder],
    options,
  );
  if (status !== 0) throw new Error(`mpirun ended with ${status}: ${stderr}`);
  return Array.from({ length: processes }, (_, rank) =>
    JSON.parse(readFileSync(join(folder, `${rank}.json`), 'utf8')),
  );
}
