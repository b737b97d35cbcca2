import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { LowrankError } from '../core/errors.js';
import { oneOf } from '../core/options.js';
import type { BlockKernels } from './block-kernels.js';
import type { EntryKernels } from './entry-kernels.js';
import type { FactorizationKernels } from './factorization-kernels.js';
import type { ProductKernels } from './product-kernels.js';
import type { RuntimeKernels } from './runtime-kernels.js';
import type { SparseKernels } from './sparse-kernels.js';
import type { SubspaceKernels } from './subspace-kernels.js';
import type { TimeStepKernels } from './time-step-kernels.js';
import type { TrainKernels } from './train-kernels.js';
import type { VectorKernels } from './vector-kernels.js';

/** One interface per file of native/bindings. Matrices are row-major; outputs are the caller's. */
interface Addon
  extends FactorizationKernels,
    ProductKernels,
    RuntimeKernels,
    BlockKernels,
    SubspaceKernels,
    TimeStepKernels,
    TrainKernels,
    SparseKernels,
    EntryKernels,
    VectorKernels {}

const require = createRequire(import.meta.url);
const packageRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Says what was tried, and what to do. `file` is the binary that was found, if any. */
function loadFailure(file: string | undefined, cause: unknown): LowrankError {
  const platform = `${process.platform}-${process.arch}`;
  const reason = cause instanceof Error ? cause.message.trim() : String(cause);
  const tried =
    file === undefined
      ? `There is no binary for ${platform} in build/Release or prebuilds/${platform} of ${process.env.LOWRANK_PREBUILD || packageRoot}.`
      : `Tried ${file} on ${platform}, Node ${process.versions.node}: ${reason}`;
  const lines = [
    "lowrank's native addon did not load.",
    tried,
    'In a project that depends on lowrank, run "npm rebuild lowrank". It compiles the addon, or names the system packages that are missing.',
    'In a checkout, run "npm run build".',
    'If you use a bundler, mark lowrank as external.',
  ];
  return new LowrankError('ERR_ADDON_LOAD', lines.join('\n'), { cause });
}

function loadAddon(): Addon {
  // OpenBLAS starts its threads as it loads, and they spin; we never use them.
  const blasThreads = process.env.OPENBLAS_NUM_THREADS;
  process.env.OPENBLAS_NUM_THREADS = '1';
  let file: string | undefined;
  try {
    file = require('node-gyp-build').resolve(packageRoot) as string;
    return require(file);
  } catch (cause) {
    throw loadFailure(file, cause);
  } finally {
    if (blasThreads === undefined) delete process.env.OPENBLAS_NUM_THREADS;
    else process.env.OPENBLAS_NUM_THREADS = blasThreads;
  }
}

/**
 * In a worker that is being terminated, a kernel may fail to read its arguments. Node drops the error
 * and runs on for a moment, with outputs that were never written. Such a call waits here for the end.
 */
function haltingOnFailure(addon: Addon): Addon {
  const halt = () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    throw new LowrankError('ERR_WORKER_DIED', 'This worker is being terminated.');
  };
  const guarded = Object.entries(addon).map(([name, kernel]) => [
    name,
    (...args: unknown[]) => {
      const result = kernel(...args);
      return result === undefined ? halt() : result;
    },
  ]);
  return Object.fromEntries(guarded);
}

export const native = isMainThread ? loadAddon() : haltingOnFailure(loadAddon());

export const packageVersion: string = require('../../package.json').version;

const forced = process.env.LOWRANK_SIMD;
if (forced) native.useInstructionSet(oneOf(native.instructionSets())(forced, 'LOWRANK_SIMD'));
