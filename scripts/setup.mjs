// Installs and builds whatever a checkout is missing. Safe to run at any time.
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { filesIn, root, run, tool } from './shell.mjs';
import { ADDON_PACKAGES, ensurePackages } from './system-packages.mjs';

/** Runs `step` unless it has already succeeded on exactly these inputs. */
function whenChanged(stamp, inputs, step) {
  const hash = createHash('sha256');
  for (const file of inputs) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest('hex');
  const path = join(root, stamp);
  if (existsSync(path) && readFileSync(path, 'utf8') === digest) return;
  rmSync(path, { force: true });
  step();
  writeFileSync(path, digest);
}

ensurePackages([...ADDON_PACKAGES, 'cmake']);

whenChanged('node_modules/.setup-stamp', ['package-lock.json'], () => {
  console.error('Installing npm packages');
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    quiet: true,
  });
});

whenChanged('build/.setup-stamp', ['CMakeLists.txt', ...filesIn('native', /\.(cpp|h)$/)], () => {
  console.error('Compiling the native kernels');
  // node-gyp uses the same folder, and its makefiles would be taken for CMake's.
  if (!existsSync(join(root, 'build/CMakeCache.txt'))) {
    rmSync(join(root, 'build'), { recursive: true, force: true });
  }
  const jobs = String(availableParallelism());
  run(tool('cmake-js'), ['build', '--parallel', jobs, '--log-level', 'error'], { quiet: true });
});

whenChanged('dist/.setup-stamp', ['tsconfig.json', ...filesIn('lib', /\.ts$/)], () => {
  console.error('Compiling the library');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  run(tool('tsc'), []);
  const command = join(root, 'dist/cli/main.js');
  if (existsSync(command)) chmodSync(command, 0o755);
});
