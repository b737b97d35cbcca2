import { allocate } from '../../tensor/vectors.js';
import { checkSample } from '../sampling.js';

export type SpeedFunction = (x: number, t: number) => number;

/** The advection speed at every node and face of the finest grid, where all coarse faces lie too. */
export class SpeedTable {
  /** Per time point, 2·period values: node 0, the face after it, node 1, … One row if steady. */
  readonly values: Float64Array;
  private readonly width: number;

  /** `positionAt` takes a node's number, or a face's, which is a half more. */
  constructor(
    speed: number | SpeedFunction,
    period: number,
    steps: number,
    positionAt: (node: number) => number,
    timeAt: (point: number) => number,
  ) {
    this.width = 2 * period;
    this.values = allocate(this.width);
    if (typeof speed === 'number') {
      this.values.fill(speed);
      return;
    }
    const positions = this.values.map((_, half) => positionAt(half / 2));
    const row = allocate(this.width);
    for (let point = 0; point <= steps; point++) {
      const t = timeAt(point);
      let changed = false;
      for (let half = 0; half < row.length; half++) {
        row[half] = checkSample(speed(positions[half], t), 'speed', positions[half], t);
        changed ||= row[half] !== this.values[half];
      }
      if (changed && point > 0 && this.isSteady) {
        const first = this.values;
        this.values = allocate((steps + 1) * this.width, 'The table of speeds');
        for (let before = 0; before < point; before++) this.values.set(first, before * this.width);
      }
      if (point === 0 || !this.isSteady) this.values.set(row, point * this.width);
    }
  }

  get isSteady(): boolean {
    return this.values.length === this.width;
  }

  /** The speeds at a time point of the finest level. Entry i + j lies midway between nodes i and j. */
  at(point: number): Float64Array {
    const start = this.isSteady ? 0 : point * this.width;
    return this.values.subarray(start, start + this.width);
  }
}
