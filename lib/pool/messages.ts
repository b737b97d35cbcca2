// What passes between the pool and a worker.
import type { Failure } from '../core/portable-error.js';
import type { Parcel } from './parcel.js';
import type { SolverName } from './solvers.js';

/** The words of a worker's shared flags. lib/core/interrupt.ts watches the first. */
export const INTERRUPT = 0;
export const STOP = 1;

/** What sets one task of a job apart from its others. */
export interface Part {
  /** These replace the job's own. */
  readonly options?: object;
  /** The number of the next start that no worker has taken, in shared memory. */
  readonly nextStart?: Int32Array;
}

export interface Request extends Part {
  readonly solver: SolverName;
  /** Of a `Call`. */
  readonly parcel: Parcel;
  readonly threads: number;
  readonly reportsProgress: boolean;
}

export interface Call {
  readonly inputs: readonly unknown[];
  readonly options: { readonly starts?: number };
}

export type Ending = { readonly result: Parcel } | { readonly failure: Failure };
export type Reply = Ending | { readonly progress: readonly object[] };
