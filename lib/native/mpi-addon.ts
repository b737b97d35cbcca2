import { createRequire } from 'node:module';
import { LowrankError } from '../core/errors.js';

/** Each message as its peer and then its array. */
type Messages = (number | Float64Array)[];

/** See native/mpi/addon.cpp. Arrays are changed in place. */
export interface MpiAddon {
  start(): { rank: number; size: number; onThisMachine: number };
  finish(): void;
  sum(x: Float64Array): void;
  maximum(x: Float64Array): void;
  sumAt(root: number, x: Float64Array): void;
  broadcast(root: number, x: Float64Array): void;
  /** The number of outgoing messages and those messages, and then likewise the incoming. */
  exchange(...messages: Messages): void;
}

function requireAddon(): MpiAddon {
  try {
    return createRequire(import.meta.url)('../../build-mpi/lowrank-mpi.node');
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const lines = [
      code === 'MODULE_NOT_FOUND'
        ? 'lowrank/mpi needs an addon that is built only where Open MPI is installed.'
        : `The addon of lowrank/mpi did not load: ${message}`,
      'Install Open MPI and a C++ compiler, so that mpicxx is on the path:',
      '  Debian, Ubuntu: sudo apt-get install g++ libopenmpi-dev openmpi-bin',
      '  Fedora:         sudo dnf install gcc-c++ openmpi-devel; module load mpi',
      '  macOS:          brew install open-mpi',
      'Then run "npm rebuild lowrank" in your project, or "npm run build" in a checkout.',
    ];
    throw new LowrankError('ERR_ADDON_LOAD', lines.join('\n'), { cause });
  }
}

/** The addon, with MPI's own failures as `LowrankError`s. */
export function loadMpiAddon(): MpiAddon {
  const calls = Object.entries(requireAddon()).map(([name, call]) => [
    name,
    (...parameters: unknown[]) => {
      try {
        return call(...parameters);
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        throw code === 'ERR_MPI' ? new LowrankError(code, message) : error;
      }
    },
  ]);
  return Object.fromEntries(calls);
}
