// The steps that set up a checkout. Each does nothing if its inputs have not changed.

import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { MPI_INPUTS, MPI_STAMP, mpiBuildArguments } from './mpi-addon.mjs';
import { filesIn, root, run, tool } from './shell.mjs';

/** Runs `step` unless it has already succeeded on exactly these inputs. */
export function whenChanged(stamp, inputs, step) {
  const hash = createHash('sha256');
  for (const file of inputs) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest('hex');
  const path = join(root, stamp);
  if (existsSync(path) && readFileSync(path, 'utf8') === digest) return;
  rmSync(path, { force: true });
  step();
  writeFileSync(path, digest);
}

export const nativeFiles = () => filesIn('native', /\.(cpp|h)$/);

export function installDependencies() {
  whenChanged('node_modules/.setup-stamp', ['package-lock.json'], () => {
    console.error('Installing npm packages');
    // `npm pack --dry-run` hands its flag down to the npm that we start.
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run'];
    run('npm', ['ci', ...flags], { quiet: true });
  });
}

export function compileAddon() {
  whenChanged('build/.setup-stamp', ['CMakeLists.txt', ...nativeFiles()], () => {
    console.error('Compiling the native kernels');
    // node-gyp uses the same folder, and its makefiles would be taken for CMake's.
    if (!existsSync(join(root, 'build/CMakeCache.txt'))) {
      rmSync(join(root, 'build'), { recursive: true, force: true });
    }
    const jobs = String(availableParallelism());
    run(tool('cmake-js'), ['build', '--parallel', jobs, '--log-level', 'error'], { quiet: true });
  });
}

export function compileMpiAddon() {
  whenChanged(MPI_STAMP, MPI_INPUTS, () => {
    console.error('Compiling the MPI addon');
    run('mpicxx', mpiBuildArguments(), { quiet: true });
  });
}

export function compileLibrary() {
  whenChanged('dist/.setup-stamp', ['tsconfig.json', ...filesIn('lib', /\.ts$/)], () => {
    console.error('Compiling the library');
    rmSync(join(root, 'dist'), { recursive: true, force: true });
    run(tool('tsc'), []);
    chmodSync(join(root, 'dist/cli/main.js'), 0o755);
  });
}
