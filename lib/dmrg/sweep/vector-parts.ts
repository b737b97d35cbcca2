import { evenBounds } from '../../core/communicator.js';
import { denseSpace, type VectorSpace } from '../../linalg/vector-space.js';
import { dot } from '../../tensor/vectors.js';
import type { Workspace } from '../blocks/workspace.js';
import type { EffectiveHamiltonian } from './effective.js';

/** The vectors of one local problem, of which each process keeps a part. They last until `release`. */
export class VectorParts {
  readonly space: VectorSpace<Float64Array>;
  private readonly bounds: number[];
  private readonly taken: Float64Array[] = [];
  private readonly shared: boolean;

  constructor(
    private readonly work: Workspace,
    private readonly size: number,
  ) {
    const { communicator, parts, complex } = work;
    this.shared = communicator.size > 1;
    this.bounds = evenBounds(size, communicator.size).map((bound) => bound * parts);
    const length = this.bounds[communicator.rank + 1] - this.bounds[communicator.rank];
    const own = {
      ...denseSpace(length, complex),
      zero: () => this.keep(work.take(length / parts)),
    };
    this.space = !this.shared
      ? own
      : {
          ...own,
          norm: (x) => Math.sqrt(communicator.sum(Float64Array.of(dot(x, x)))[0]),
          dot(x, y) {
            const term = own.dot(x, y);
            const [re, im] = communicator.sum(Float64Array.of(term.re, term.im));
            return { re, im };
          },
        };
  }

  /** Takes over one of the workspace's arrays. */
  keep(array: Float64Array): Float64Array {
    this.taken.push(array);
    return array;
  }

  /** A view of this process's part. */
  partOf(whole: Float64Array): Float64Array {
    const { rank } = this.work.communicator;
    return whole.subarray(this.bounds[rank], this.bounds[rank + 1]);
  }

  /** This process's part of the sum of all processes' vectors. */
  partOfSum(whole: Float64Array): Float64Array {
    this.work.communicator.sumParts(whole, this.bounds);
    return this.partOf(whole);
  }

  /** `h` takes whole vectors and has only this process's terms. `room` is overwritten by each product. */
  onParts(h: EffectiveHamiltonian, room: Float64Array): EffectiveHamiltonian {
    if (!this.shared) return h;
    const image = this.keep(this.work.take(this.size));
    return (x, y) => {
      h(this.join(x, room), image);
      y.set(this.partOfSum(image));
    };
  }

  /** The whole vector, in `room` unless it is whole already. */
  join(part: Float64Array, room: Float64Array): Float64Array {
    if (!this.shared) return part;
    this.partOf(room).set(part);
    this.work.communicator.shareParts(room, this.bounds);
    return room;
  }

  release(kept: Float64Array): void {
    this.work.release(...this.taken.filter((array) => array !== kept));
  }
}
