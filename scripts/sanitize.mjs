// Builds the addon with sanitizers, in a folder of its own, and runs tests on it. Linux and GCC only.
//   node scripts/sanitize.mjs address|thread [ARGUMENTS FOR VITEST…]
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { fail, outputOf, root, run, tool } from './shell.mjs';
import { compileLibrary, installDependencies } from './steps.mjs';
import { ADDON_PACKAGES, ensurePackages } from './system-packages.mjs';

const KINDS = {
  address: {
    sanitizers: 'address,undefined,float-cast-overflow',
    runtime: 'libasan.so',
    // Node frees little at exit, and a refused allocation must reach our own check.
    options: { ASAN_OPTIONS: 'detect_leaks=0', UBSAN_OPTIONS: 'print_stacktrace=1' },
    tests: [],
  },
  thread: {
    sanitizers: 'thread',
    runtime: 'libtsan.so',
    // Node and OpenBLAS are not instrumented, so their own locks cannot be seen.
    options: { TSAN_OPTIONS: 'ignore_noninstrumented_modules=1' },
    tests: ['test/native/threads'],
  },
};

const [name, ...chosen] = process.argv.slice(2);
const kind = KINDS[name] ?? fail('Usage: sanitize.mjs address|thread [arguments for vitest]');
const folder = join(root, `build-${name}`);
const reports = join(folder, 'reports');

function libraryPath(file) {
  const path = outputOf('c++', [`-print-file-name=${file}`]) ?? '';
  return isAbsolute(path) ? path : fail(`The compiler has no ${file}. This needs GCC on Linux.`);
}

ensurePackages([...ADDON_PACKAGES, 'cmake']);
// Node was built without the runtime, which must come first and find the C++ library's `throw`.
const LD_PRELOAD = [kind.runtime, 'libstdc++.so'].map(libraryPath).join(' ');
installDependencies();
compileLibrary();
console.error(`Compiling the native kernels with -fsanitize=${kind.sanitizers}`);
run(
  tool('cmake-js'),
  [
    ...['build', '--out', join(folder, 'build'), `--CDLOWRANK_SANITIZE=${kind.sanitizers}`],
    ...['--parallel', String(availableParallelism()), '--log-level', 'error'],
  ],
  { quiet: true },
);

// Reports go to files, because a test may expect a child process to fail, or hide its output.
rmSync(reports, { recursive: true, force: true });
mkdirSync(reports);
process.on('exit', () => {
  const files = readdirSync(reports);
  for (const file of files) console.error(readFileSync(join(reports, file), 'utf8'));
  console.error(`Sanitizer reports: ${files.length}`);
  if (files.length > 0) process.exitCode = 1;
});
const env = { ...process.env, LD_PRELOAD, LOWRANK_PREBUILD: folder };
for (const [variable, options] of Object.entries(kind.options)) {
  env[variable] = `${options}:allocator_may_return_null=1:log_path=${join(reports, name)}`;
}
const tests = chosen.length > 0 ? chosen : kind.tests;
run(process.execPath, [tool('vitest'), 'run', '--testTimeout=900000', ...tests], { env });
