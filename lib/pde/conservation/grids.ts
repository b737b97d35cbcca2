// The cells of each level at each time. A grid is a list of the finest grid's nodes, from node 0.
import type { GridArguments } from '../../native/time-step-kernels.js';

/** Spatial coarsening stops before a grid has fewer cells than this. */
export const FEWEST_CELLS = 4;

export class Grids {
  private constructor(
    readonly period: number,
    readonly width: number,
    private readonly table: Int32Array,
  ) {}

  /** One grid for every time. */
  static steady(period: number, nodes: ArrayLike<number>): Grids {
    const grids = new Grids(period, nodes.length, new Int32Array(nodes.length + 1));
    grids.set(0, nodes);
    return grids;
  }

  /** Room for a grid of up to `width` cells at each of `times`, to be `set`. */
  static varying(period: number, width: number, times: number): Grids {
    return new Grids(period, width, new Int32Array(times * (width + 1)));
  }

  /** The given grids, one per time, in no more room than they need. */
  static of(period: number, grids: readonly Int32Array[]): Grids {
    const [first] = grids;
    const isFirst = (nodes: Int32Array) =>
      nodes.length === first.length && nodes.every((node, j) => node === first[j]);
    if (grids.every(isFirst)) return Grids.steady(period, first);
    const width = grids.reduce((most, nodes) => Math.max(most, nodes.length), 0);
    const result = Grids.varying(period, width, grids.length);
    for (const [time, nodes] of grids.entries()) result.set(time, nodes);
    return result;
  }

  get isSteady(): boolean {
    return this.table.length === this.width + 1;
  }

  get arguments(): GridArguments {
    return [this.period, this.width, this.table];
  }

  nodesAt(time: number): Int32Array {
    const at = this.isSteady ? 0 : time * (this.width + 1);
    return this.table.subarray(at + 1, at + 1 + this.table[at]);
  }

  set(time: number, nodes: ArrayLike<number>): void {
    this.table[time * (this.width + 1)] = nodes.length;
    this.table.set(nodes, time * (this.width + 1) + 1);
  }
}

/** Whether uniform coarsening to this spacing keeps `node`. The last gap is never the narrow one. */
export function isAnchor(node: number, spacing: number, period: number): boolean {
  return node % spacing === 0 && node + spacing <= period;
}

export function uniformGrids(period: number, spacing: number): Grids {
  const count = Math.floor(period / spacing);
  return Grids.steady(
    period,
    Int32Array.from({ length: count }, (_, j) => j * spacing),
  );
}
