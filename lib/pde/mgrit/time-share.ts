import { type Communicator, evenBounds, normAcross } from '../../core/communicator.js';
import { range } from '../../core/numbers.js';
import type { TimePoints } from '../../native/time-step-kernels.js';
import { allocate, norm } from '../../tensor/vectors.js';

/**
 * One process's stretch of a level's time points: those after `start`, up to `start + steps`. Its
 * arrays have a row for each, after a copy of the row at `start`. On coarse levels it may have none.
 */
export class TimeShare {
  readonly start: number;
  readonly steps: number;

  private constructor(
    readonly communicator: Communicator,
    private readonly bounds: readonly number[],
  ) {
    this.start = bounds[communicator.rank];
    this.steps = bounds[communicator.rank + 1] - this.start;
  }

  static even(communicator: Communicator, steps: number): TimeShare {
    return new TimeShare(communicator, evenBounds(steps, communicator.size));
  }

  /** Of all the processes together. */
  get allSteps(): number {
    return this.bounds[this.communicator.size];
  }

  /** On the level of every `factor`-th point, where each point stays with its process. */
  coarsened(factor: number): TimeShare {
    return new TimeShare(
      this.communicator,
      this.bounds.map((bound) => Math.floor(bound / factor)),
    );
  }

  /** The rows of its points among first, first + stride, and so on. */
  points(first: number, stride: number): TimePoints {
    const row =
      first + stride * Math.max(0, Math.ceil((this.start + 1 - first) / stride)) - this.start;
    return [row, stride, Math.max(0, Math.floor((this.steps - row) / stride) + 1)];
  }

  /** Brings the copy in the first row up to date. */
  refresh(u: Float64Array, width: number): void {
    const { communicator, bounds, steps } = this;
    if (communicator.size === 1) return;
    // The first process has the initial value, even where it has no step.
    const holds = (peer: number) => peer === 0 || bounds[peer + 1] > bounds[peer];
    const holders = range(communicator.size).filter(holds);
    const place = holders.indexOf(communicator.rank);
    const [previous, next] = [place - 1, place + 1].map((at) =>
      place < 0 ? [] : holders.slice(Math.max(0, at), at + 1),
    );
    communicator.exchange(
      next.map((peer) => [peer, u.subarray(steps * width)]),
      previous.map((peer) => [peer, u.subarray(0, width)]),
    );
  }

  /** Calls `work` on each process that has points, in the order of time, with its first row up to date. */
  inTurn(u: Float64Array, width: number, work: () => void): void {
    for (const peer of range(this.communicator.size)) {
      if (this.bounds[peer + 1] === this.bounds[peer]) continue;
      this.refresh(u, width);
      if (peer === this.communicator.rank) work();
    }
  }

  /** The 2-norm over all times. */
  norm(u: Float64Array, width: number): number {
    return normAcross(
      this.communicator,
      norm(this.communicator.rank === 0 ? u : u.subarray(width)),
    );
  }

  /** The rows of all times. */
  gather(u: Float64Array, width: number): Float64Array {
    if (this.communicator.size === 1) return u;
    const whole = allocate((this.allSteps + 1) * width, 'The solution');
    whole.set(u, this.start * width);
    this.communicator.shareParts(
      whole,
      this.bounds.map((bound, peer) => peer && (bound + 1) * width),
    );
    return whole;
  }
}
