import { ONE_PROCESS } from '../../core/communicator.js';
import { READ_AHEAD } from '../../native/block-kernels.js';
import { partsOf } from '../../tensor/matrix.js';
import { allocate } from '../../tensor/vectors.js';
import { Plan } from './plan.js';

/** Sizes drift from bond to bond, so a new buffer has room to grow, and a loose fit is accepted. */
const HEADROOM = 1.1;
const LOOSEST_FIT = 1.6;
const SMALL = 512;
const MOST_IDLE = 48;

/** The plan and the recycled buffers of one computation, so that a sweep allocates almost nothing. */
export class Workspace {
  readonly parts: number;
  private readonly sharedPlan: Plan;
  private readonly idle: ArrayBufferLike[] = [];
  private unitEntries = new Float64Array(0);

  constructor(
    readonly complex: boolean,
    readonly communicator = ONE_PROCESS,
  ) {
    this.parts = partsOf(complex);
    this.sharedPlan = new Plan(complex);
  }

  /** An empty plan, which lasts until the next call. */
  plan(): Plan {
    return this.sharedPlan.reset();
  }

  /** Room for `entries`, holding any finite values. */
  take(entries: number): Float64Array {
    const length = entries * this.parts;
    const needed = 8 * (length + READ_AHEAD);
    const { idle } = this;
    let best = -1;
    let bestSize = LOOSEST_FIT * needed + 8 * SMALL;
    for (let i = idle.length - 1; i >= 0; i--) {
      const size = idle[i].byteLength;
      if (size >= needed && size < bestSize) [best, bestSize] = [i, size];
    }
    const buffer =
      best >= 0
        ? idle.splice(best, 1)[0]
        : allocate(Math.ceil(HEADROOM * length) + 8 * READ_AHEAD, 'A tensor of DMRG').buffer;
    return new Float64Array(buffer, 0, length);
  }

  /** At least `count` entries that are 1. */
  ones(count: number): Float64Array {
    if (this.unitEntries.length < count * this.parts) {
      this.unitEntries = new Float64Array(2 * count * this.parts).map((_, at) =>
        Number(at % this.parts === 0),
      );
    }
    return this.unitEntries;
  }

  /** Takes back arrays from `take` that nothing uses any more. */
  release(...arrays: Float64Array[]): void {
    for (const { buffer } of arrays) this.idle.push(buffer);
    if (this.idle.length > MOST_IDLE) this.idle.splice(0, this.idle.length - MOST_IDLE);
  }
}

/** An array with the spare room after it, which lets the kernels read whole vectors. */
export function padded(array: Float64Array): Float64Array {
  return new Float64Array(array.buffer, array.byteOffset);
}
