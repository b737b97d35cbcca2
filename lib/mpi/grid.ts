import { type Communicator, evenBounds } from '../core/communicator.js';
import { product, range, sum } from '../core/numbers.js';
import { indexAt, type Shape } from '../tensor/shape.js';
import type { Box } from './boxes.js';

/** Balance comes first. Among grids that balance about equally, blocks should be near to cubes. */
const WEIGHT_OF_SIDES = 0.05;

function primeFactors(count: number): number[] {
  const factors: number[] = [];
  for (let rest = count, factor = 2; rest > 1; factor++) {
    for (; rest % factor === 0; rest /= factor) factors.push(factor);
  }
  return factors;
}

/** Into how many parts to cut each mode. Ties go to the earlier mode, whose blocks are longer runs of a file. */
export function chooseCounts(shape: Shape, processes: number): number[] {
  const costOf = (counts: number[]) => {
    const sides = shape.map((size, mode) => Math.ceil(size / counts[mode]));
    return product(sides) * sum(sides) ** WEIGHT_OF_SIDES;
  };
  return primeFactors(processes).reduceRight(
    (counts, factor) => {
      const choices = counts.map((count, mode) => counts.with(mode, count * factor));
      const costs = choices.map(costOf);
      return choices[costs.indexOf(Math.min(...costs))];
    },
    shape.map(() => 1),
  );
}

/** A tensor's modes cut into runs, with a process for each block. A block may be empty. */
export class Grid {
  readonly shape: Shape;
  readonly counts: Shape;
  /** By process. */
  readonly boxes: readonly Box[];
  readonly own: Box;

  /** `bounds` has the bounds of each mode's runs, from 0 to its size. */
  constructor(
    readonly communicator: Communicator,
    readonly bounds: readonly (readonly number[])[],
  ) {
    this.shape = bounds.map((cuts) => cuts[cuts.length - 1]);
    this.counts = bounds.map((cuts) => cuts.length - 1);
    this.boxes = range(communicator.size).map((process) => {
      const place = this.placeOf(process);
      const starts = place.map((run, mode) => bounds[mode][run]);
      return { starts, sizes: place.map((run, mode) => bounds[mode][run + 1] - starts[mode]) };
    });
    this.own = this.boxes[communicator.rank];
  }

  static even(communicator: Communicator, shape: Shape): Grid {
    const counts = chooseCounts(shape, communicator.size);
    return new Grid(
      communicator,
      shape.map((size, mode) => evenBounds(size, counts[mode])),
    );
  }

  placeOf(process: number): number[] {
    return indexAt(process, this.counts);
  }

  /** The same grid for a tensor with another size in one mode. */
  resized(mode: number, size: number): Grid {
    return new Grid(this.communicator, this.bounds.with(mode, evenBounds(size, this.counts[mode])));
  }
}
