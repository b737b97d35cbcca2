// Builds the optional MPI addon with `mpicxx`, which knows the flags of whichever MPI is loaded.
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { root } from './shell.mjs';

const FOLDER = 'build-mpi';
const SOURCES = ['native/mpi/addon.cpp', 'native/bindings/arguments.cpp'];
const require = createRequire(import.meta.url);

export const MPI_STAMP = `${FOLDER}/.setup-stamp`;
export const MPI_INPUTS = [...SOURCES, 'native/bindings/arguments.h', 'scripts/mpi-addon.mjs'];

export function mpiCompileFlags() {
  const headers = [
    dirname(require.resolve('node-addon-api')),
    require('node-api-headers').include_dir,
  ];
  return [
    '-std=c++17',
    '-DNAPI_CPP_EXCEPTIONS',
    '-DOMPI_SKIP_MPICXX',
    '-Inative',
    ...headers.flatMap((folder) => ['-isystem', folder]),
  ];
}

/** The arguments of `mpicxx`. */
export function mpiBuildArguments() {
  mkdirSync(join(root, FOLDER), { recursive: true });
  const linking = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : [];
  const library = ['-O1', '-shared', '-fPIC', '-fvisibility=hidden', ...linking];
  return [...mpiCompileFlags(), ...library, ...SOURCES, '-o', `${FOLDER}/lowrank-mpi.node`];
}
