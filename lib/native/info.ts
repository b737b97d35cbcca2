import { native, packageVersion } from './addon.js';
import { threadCount } from './threads.js';

export interface Info {
  readonly version: string;
  readonly threads: number;
  /** `avx512`, `avx2`, `neon` or `portable`. The variable `LOWRANK_SIMD` forces one. */
  readonly instructionSet: string;
  /** OpenBLAS's own account of its version and kernels. */
  readonly blas: string;
}

/** What this installation runs on. */
export function info(): Info {
  return {
    version: packageVersion,
    threads: threadCount(),
    instructionSet: native.instructionSet(),
    blas: native.blasBuild(),
  };
}
