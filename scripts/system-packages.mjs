// What the project needs from the operating system, how to find it, and how to get it.
import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { fail, outputOf, run } from './shell.mjs';

export function pkgConfig(...args) {
  // Homebrew keeps OpenBLAS off the search path.
  const folders = ['/opt/homebrew', '/usr/local'].map((at) => `${at}/opt/openblas/lib/pkgconfig`);
  const path = [process.env.PKG_CONFIG_PATH, ...folders].filter(Boolean).join(delimiter);
  return outputOf('pkg-config', args, { env: { ...process.env, PKG_CONFIG_PATH: path } });
}

/** Fedora's OpenBLAS has no pkg-config file. */
export const FEDORA_OPENBLAS = '/usr/include/openblas';

const hasCommand = (name) => () => outputOf(name, ['--version']) !== undefined;
const hasLibrary = (name) => () => pkgConfig('--exists', name) !== undefined;
const isDebian = () => existsSync('/etc/debian_version');

/** Debian installs mpicxx with the runtime, and the header only with the development package. */
const hasMpiHeader = () =>
  outputOf('mpicxx', ['-E', '-x', 'c++', '-'], {
    input: '#if !__has_include(<mpi.h>)\n#error\n#endif\n',
  }) !== undefined;

const PACKAGES = {
  compiler: { present: hasCommand('c++'), apt: 'g++', dnf: 'gcc-c++' },
  make: { present: hasCommand('make'), apt: 'make', dnf: 'make' },
  cmake: { present: hasCommand('cmake'), apt: 'cmake', dnf: 'cmake', brew: 'cmake' },
  pkgConfig: {
    present: hasCommand('pkg-config'),
    apt: 'pkg-config',
    dnf: 'pkgconf',
    brew: 'pkgconf',
  },
  openblas: {
    present: () => hasLibrary('openblas')() || existsSync(FEDORA_OPENBLAS),
    apt: 'libopenblas-dev',
    dnf: 'openblas-devel',
    brew: 'openblas',
  },
  // Only Debian and its descendants build OpenBLAS without LAPACKE.
  lapacke: { present: () => !isDebian() || hasLibrary('lapacke')(), apt: 'liblapacke-dev' },
  eigen: {
    present: hasLibrary('eigen3'),
    apt: 'libeigen3-dev',
    dnf: 'eigen3-devel',
    brew: 'eigen',
  },
  python: { present: hasCommand('python3'), apt: 'python3', dnf: 'python3', brew: 'python' },
  venv: {
    present: () => outputOf('python3', ['-c', 'import ensurepip']) !== undefined,
    apt: 'python3-venv',
    dnf: 'python3',
    brew: 'python',
  },
  mpiCompiler: {
    present: hasMpiHeader,
    apt: 'libopenmpi-dev',
    dnf: 'openmpi-devel',
    brew: 'open-mpi',
  },
  mpirun: { present: hasCommand('mpirun'), apt: 'openmpi-bin', dnf: 'openmpi', brew: 'open-mpi' },
  clangFormat: {
    present: hasCommand('clang-format'),
    apt: 'clang-format',
    dnf: 'clang-tools-extra',
    brew: 'clang-format',
  },
  clangTidy: {
    present: hasCommand('clang-tidy'),
    apt: 'clang-tidy',
    dnf: 'clang-tools-extra',
    brew: 'llvm',
  },
  armCompiler: {
    present: hasCommand('aarch64-linux-gnu-g++'),
    apt: 'g++-aarch64-linux-gnu',
    dnf: 'gcc-c++-aarch64-linux-gnu',
  },
  armEmulator: { present: hasCommand('qemu-aarch64'), apt: 'qemu-user', dnf: 'qemu-user' },
};

export const ADDON_PACKAGES = ['compiler', 'make', 'pkgConfig', 'openblas', 'lapacke', 'eigen'];

export const MPI_PACKAGES = ['mpiCompiler', 'mpirun'];

export function missingPackages(names) {
  return names.filter((name) => !PACKAGES[name].present());
}

function namesFor(manager, names) {
  return [...new Set(names.map((name) => PACKAGES[name][manager]).filter(Boolean))];
}

export function installAdvice(names) {
  const brew = namesFor('brew', names);
  return [
    'lowrank needs system packages that are missing here. Install them and try again:',
    `  Debian, Ubuntu: sudo apt-get install ${namesFor('apt', names).join(' ')}`,
    `  Fedora:         sudo dnf install ${namesFor('dnf', names).join(' ')}`,
    `  macOS:          xcode-select --install${brew.length > 0 ? `; brew install ${brew.join(' ')}` : ''}`,
  ].join('\n');
}

/** Installs what is missing on Debian and Ubuntu; elsewhere says what to install, and ends. */
export function ensurePackages(names) {
  const missing = missingPackages(names);
  if (missing.length === 0) return;
  const prefix = process.getuid?.() === 0 ? [] : ['sudo'];
  if (!isDebian() || (prefix.length > 0 && !hasCommand('sudo')())) fail(installAdvice(missing));
  const packages = namesFor('apt', missing);
  console.error(`Installing ${packages.join(', ')}`);
  const [command, ...apt] = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  // One unreachable source fails the update, though the others may serve all that we need.
  outputOf(command, [...apt, 'update'], { stdio: ['inherit', 'pipe', 2] });
  run(command, [...apt, 'install', '-y', '--no-install-recommends', ...packages]);
}
