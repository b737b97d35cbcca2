// Every operation begins with a roll call, a small reduction in which each process says what it is
// about to do. A process that has failed, ended or gone another way shows there, so none waits for it.
import { createHash } from 'node:crypto';
import { cpus } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import { Communicator, type Message } from '../core/communicator.js';
import { LowrankError } from '../core/errors.js';
import { range } from '../core/numbers.js';
import { errorOf, failureOf } from '../core/portable-error.js';
import { info } from '../native/info.js';
import { loadMpiAddon } from '../native/mpi-addon.js';
import { limitDefaultThreads } from '../native/threads.js';

const mpi = loadMpiAddon();

const INTENTS = ['sum', 'sumParts', 'shareParts', 'exchange', 'compare', 'agree', 'exit'] as const;
type Intent = (typeof INTENTS)[number];

const OUT_OF_STEP =
  'The processes are out of step. Each must make the same calls, with the same options.';
const ENDED = 'A process ended while the others were still at work.';

/** All the processes that `mpirun` started. */
export class World extends Communicator {
  override readonly rank: number;
  override readonly size: number;
  #bytesSent = 0;
  readonly #roll = new Float64Array(7);
  /** Errors that every process knows of. */
  readonly #shared = new WeakSet<Error>();

  /** @internal */
  constructor() {
    super();
    const { rank, size, onThisMachine } = mpi.start();
    [this.rank, this.size] = [rank, size];
    limitDefaultThreads(Math.floor(cpus().length / onThisMachine));
    // After a failure there is nobody to wait for: mpirun ends the others.
    process.on('exit', (code) => code === 0 && this.#leave());
  }

  /** The bytes that this process has handed to MPI to send or to sum, roll calls included. */
  get bytesSent(): number {
    return this.#bytesSent;
  }

  /** @internal */
  override sum(x: Float64Array, witness = 0): Float64Array {
    this.#announce('sum', x.length, witness);
    this.#bytesSent += x.byteLength;
    mpi.sum(x);
    return x;
  }

  /** @internal */
  override sumParts(x: Float64Array, bounds: readonly number[]): void {
    this.#announce('sumParts', x.length);
    for (const root of range(this.size)) {
      const part = x.subarray(bounds[root], bounds[root + 1]);
      if (root !== this.rank) this.#bytesSent += part.byteLength;
      mpi.sumAt(root, part);
    }
  }

  /** @internal */
  override shareParts(x: Float64Array, bounds: readonly number[]): void {
    this.#announce('shareParts', x.length);
    this.#bytesSent += 8 * (bounds[this.rank + 1] - bounds[this.rank]);
    for (const root of range(this.size))
      mpi.broadcast(root, x.subarray(bounds[root], bounds[root + 1]));
  }

  /** @internal */
  override exchange(outgoing: readonly Message[], incoming: readonly Message[]): void {
    this.#announce('exchange');
    for (const [, data] of outgoing) this.#bytesSent += data.byteLength;
    mpi.exchange(outgoing.length, ...outgoing.flat(), incoming.length, ...incoming.flat());
  }

  /** @internal */
  override collect(value: number): number[] {
    const values = new Float64Array(this.size);
    values[this.rank] = value;
    return [...this.sum(values)];
  }

  /** @internal */
  override requireSame(what: string, describe: () => string): void {
    const digest = createHash('sha256').update(describe()).digest().readUIntLE(0, 6);
    this.#announce('compare', 0, digest, `The processes differ in ${what}.`);
  }

  /** @internal */
  override together<T>(work: () => T): T {
    try {
      const result = work();
      this.agree();
      return result;
    } catch (error) {
      throw this.share(error);
    }
  }

  /** @internal Waits for the others, and throws the error of any that has failed. */
  agree(): void {
    this.#announce('agree');
  }

  /** @internal Tells the others of an error. Returns the one that all will throw: the first process's. */
  share(thrown: unknown): unknown {
    if (thrown instanceof Error && this.#shared.has(thrown)) return thrown;
    const own = thrown instanceof Error ? thrown : new Error(String(thrown));
    this.#callRoll('agree', 0, 0, true);
    return this.#firstFailure(own);
  }

  /** Returns whether all said the same. Each value goes with its negative, so a maximum shows that. */
  #callRoll(intent: Intent, length: number, witness: number, failed = false): boolean {
    const roll = this.#roll;
    const said = [INTENTS.indexOf(intent), length, witness || 0];
    roll.set([failed ? this.size - this.rank : 0, ...said, ...said.map((value) => -value)]);
    this.#bytesSent += roll.byteLength;
    mpi.maximum(roll);
    return said.every((_, at) => roll[1 + at] === -roll[4 + at]);
  }

  #announce(intent: Intent, length = 0, witness = 0, disagreement = OUT_OF_STEP): void {
    const alike = this.#callRoll(intent, length, witness);
    const [failure, lastIntent] = this.#roll;
    if (failure > 0) throw this.#firstFailure();
    if (alike) return;
    const error = new LowrankError(
      'ERR_MPI',
      INTENTS[lastIntent] === 'exit' ? ENDED : disagreement,
    );
    this.#shared.add(error);
    throw error;
  }

  /** Follows a roll call that showed a failure. */
  #firstFailure(own?: Error): Error {
    const root = this.size - this.#roll[0];
    const mine = root === this.rank ? own : undefined;
    const text = Float64Array.from(Buffer.from(mine ? JSON.stringify(failureOf(mine)) : ''));
    const length = Float64Array.of(text.length);
    mpi.broadcast(root, length);
    const bytes = mine ? text : new Float64Array(length[0]);
    mpi.broadcast(root, bytes);
    const error = mine ?? errorOf(JSON.parse(Buffer.from(Uint8Array.from(bytes)).toString()));
    this.#shared.add(error);
    return error;
  }

  /** Answers roll calls until all have come this far, so that any still at work gets an error. */
  #leave(): void {
    while (!this.#callRoll('exit', 0, 0)) if (this.#roll[0] > 0) this.#firstFailure();
    mpi.finish();
  }
}

let started: World | undefined;

/** The processes that `mpirun` started, or this one alone. The first call starts MPI. */
export function world(): World {
  if (started) return started;
  if (!isMainThread) throw new LowrankError('ERR_MPI', 'lowrank/mpi runs on the main thread only.');
  const processes = new World();
  // What every process computes for itself must come out the same to the bit.
  const { version, instructionSet, blas } = info();
  processes.requireSame(
    'their version or their kernels. On unlike CPUs, set LOWRANK_SIMD and OPENBLAS_CORETYPE to what all can run',
    () => [version, instructionSet, blas].join(),
  );
  started = processes;
  return started;
}
