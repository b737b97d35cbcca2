// Checks the format and lints all code. `--fix` rewrites what it can and skips the slow clang-tidy.

import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { mpiCompileFlags } from './mpi-addon.mjs';
import { fail, filesIn, outputOf, root, run, tool } from './shell.mjs';
import { ensurePackages, MPI_PACKAGES } from './system-packages.mjs';

const fix = process.argv.includes('--fix');
ensurePackages(['clangFormat', ...(fix ? [] : ['clangTidy', ...MPI_PACKAGES])]);
run(tool('biome'), ['check', '--error-on-warnings', ...(fix ? ['--write'] : [])]);
const nativeFiles = filesIn('native', /\.(cpp|h)$/);
run('clang-format', [...(fix ? ['-i'] : ['--dry-run', '--Werror']), ...nativeFiles]);

/** CMake knows how every file is compiled, but for the MPI addon's. */
function tidyArguments(file) {
  if (!file.startsWith('native/mpi/')) return ['-p', 'build', file];
  const folders = outputOf('mpicxx', ['--showme:incdirs']).split(' ');
  return [file, '--', ...mpiCompileFlags(), ...folders.map((folder) => `-isystem${folder}`)];
}

async function tidyEach(queue) {
  for (let file = queue.pop(); file !== undefined; file = queue.pop()) {
    const child = spawn('clang-tidy', ['--quiet', ...tidyArguments(file)], {
      cwd: root,
      stdio: ['ignore', 'inherit', 'ignore'],
    });
    const status = await new Promise((resolve) => child.on('close', resolve));
    if (status !== 0) fail(`clang-tidy found faults in ${file}`);
  }
}

if (!fix) {
  const queue = nativeFiles.filter((file) => file.endsWith('.cpp'));
  await Promise.all(Array.from({ length: availableParallelism() }, () => tidyEach(queue)));
}
