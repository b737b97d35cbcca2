// Installs lowrank in an empty project outside the checkout, and uses it there.
//   node scripts/check-package.mjs [TARBALL]   a tarball, by default a fresh one, with no compiler
//   node scripts/check-package.mjs --git       the last commit, by a git URL; this compiles
import assert from 'node:assert/strict';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { outputOf, root, run, tool } from './shell.mjs';
import { installDependencies } from './steps.mjs';

const BUILD_TOOLS = ['cc', 'c++', 'gcc', 'g++', 'clang', 'clang++', 'make', 'cmake', 'pkg-config'];

const [wanted] = process.argv.slice(2);
const fromGit = wanted === '--git';
const folder = mkdtempSync(join(tmpdir(), 'lowrank-package-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const project = join(folder, 'project');
const installed = join(project, 'node_modules/lowrank');

function packed() {
  run('npm', ['pack', '--pack-destination', folder], { quiet: true });
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz')),
  );
}

/** A search path on which every build tool fails. */
function pathWithoutCompiler() {
  const stubs = join(folder, 'stubs');
  mkdirSync(stubs);
  for (const name of BUILD_TOOLS)
    writeFileSync(join(stubs, name), '#!/bin/sh\nexit 127\n', { mode: 0o755 });
  return stubs + delimiter + process.env.PATH;
}

function check(what, work) {
  work();
  console.log(`ok: ${what}`);
}

installDependencies();
const source = fromGit ? `git+${pathToFileURL(root)}` : wanted ? resolve(wanted) : packed();
const { npm_config_local_prefix, ...env } = process.env;
const there = { cwd: project, env: fromGit ? env : { ...env, PATH: pathWithoutCompiler() } };
cpSync(join(root, 'test/package'), project, { recursive: true });
writeFileSync(join(project, 'package.json'), '{ "private": true }\n');

check(fromGit ? 'installs from git' : 'installs with no compiler', () => {
  run('npm', ['install', '--no-audit', '--no-fund', source], { ...there, quiet: true });
  assert.equal(existsSync(join(installed, 'build')), fromGit);
  for (const file of ['LICENSE', 'THIRD-PARTY-NOTICES.md'])
    assert.ok(existsSync(join(installed, file)));
});
check('fits by import', () => run(process.execPath, ['fit.mjs'], there));
check('fits by require', () => run(process.execPath, ['fit.cjs'], there));
check('fits by npx lowrank', () => {
  const command = ['--no', '--', 'lowrank', 'cp', 'data.npy', '--rank', '3', '--json'];
  assert.ok(
    JSON.parse(outputOf('npx', command, { ...there, stdio: ['ignore', 'pipe', 2] })).relativeError <
      1e-8,
  );
});
check('compiles in a strict consumer', () => {
  const strict = ['--strict', '--exactOptionalPropertyTypes', '--noUncheckedIndexedAccess'];
  const setting = ['--noEmit', '--module', 'nodenext', '--target', 'es2022', '--types', ''];
  run(tool('tsc'), [...strict, ...setting, 'consumer.mts'], there);
});
if (!fromGit && process.platform === 'linux') {
  check('needs no BLAS or Fortran library', () => {
    const binaries = join(installed, 'prebuilds', `linux-${process.arch}`);
    const libraries = outputOf('ldd', [join(binaries, readdirSync(binaries)[0])]);
    assert.match(libraries, /libc\.so/);
    assert.doesNotMatch(libraries, /blas|lapack|fortran|quadmath/i);
  });
}
