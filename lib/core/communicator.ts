import { range } from './numbers.js';
import { type Check, reject, withDefault } from './options.js';

/** An array on its way to or from another process. */
export type Message = readonly [peer: number, data: Float64Array];

/**
 * The processes that share a computation. Each must make the same calls in the same order. This class
 * is the case of one process, and `world()` of lowrank/mpi returns that of many.
 */
export class Communicator {
  /** This process, from 0. */
  readonly rank: number = 0;
  /** The number of processes. */
  readonly size: number = 1;

  /**
   * @internal Replaces `x` by its sum over the processes. `witness` is a number that all should have
   * alike, which shows if they have drifted apart.
   */
  sum(x: Float64Array, _witness?: number): Float64Array {
    return x;
  }

  /** @internal Sums only each process's own part, which runs from its bound to the next. */
  sumParts(_x: Float64Array, _bounds: readonly number[]): void {}

  /** @internal Copies each process's own part to the others. */
  shareParts(_x: Float64Array, _bounds: readonly number[]): void {}

  /** @internal No message may be to or from this process itself. */
  exchange(_outgoing: readonly Message[], _incoming: readonly Message[]): void {}

  /** @internal Every process's value. */
  collect(value: number): number[] {
    return [value];
  }

  /** @internal Refuses `what` unless its description is the same everywhere. */
  requireSame(_what: string, _describe: () => string): void {}

  /** @internal If `work` throws on any process, this throws that error on all. */
  together<T>(work: () => T): T {
    return work();
  }
}

export const ONE_PROCESS = new Communicator();

export const checkCommunicator: Check<Communicator> = withDefault(
  (value, name) =>
    value instanceof Communicator ? value : reject(name, "world() of 'lowrank/mpi'", value),
  ONE_PROCESS,
);

/** The bounds of `parts` runs of nearly equal length, from 0 to `count`. */
export function evenBounds(count: number, parts: number): number[] {
  return range(parts + 1).map((part) => Math.ceil((count * part) / parts));
}

/** The 2-norm of a vector, from that of each process's part. */
export function normAcross(communicator: Communicator, own: number): number {
  return communicator.size === 1 ? own : Math.hypot(...communicator.collect(own));
}
