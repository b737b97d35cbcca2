import { product, range, sum } from '../core/numbers.js';
import type { Bases, Projections, TensorData, Turns } from './data.js';
import { ADJOINT, type Matrix, partsOf } from './matrix.js';
import { cheapestOrder, isFrugal, productCost } from './mode-chain.js';
import { modeProduct } from './products.js';
import type { Shape } from './shape.js';
import type { DType, Tensor } from './tensor.js';
import { allocate, copyIfChanged } from './vectors.js';

/** The product of the level above with one more factor. */
interface Level {
  readonly mode: number;
  readonly tensor: Tensor<DType>;
}

/** Writing an entry takes as long as this many multiply-adds. */
const WRITE_COST = 16;

/**
 * The data projected in all modes but a few, on a dimension tree of which one branch is stored. It
 * notices which factors have changed. Each new level contracts the mode that serves the coming
 * turns most cheaply, so branches carry over into the next sweep: 1.5 passes a sweep at order 3.
 */
export class ProjectionTree implements Projections {
  private readonly branch: Level[] = [];
  private readonly buffers: Float64Array[] = [];
  private readonly snapshots: Float64Array[];
  private readonly choices = new Map<string, number>();

  constructor(
    private readonly data: TensorData,
    private readonly ranks: readonly number[],
    private readonly modes: readonly number[],
  ) {
    this.snapshots = data.shape.map((size, mode) =>
      allocate(modes.includes(mode) ? size * ranks[mode] * partsOf(data.complex) : 0),
    );
  }

  project(turns: Turns, factors: Bases): Tensor<DType> {
    const { branch } = this;
    const changed = (mode: number) =>
      copyIfChanged((factors[mode] as Matrix).data, this.snapshots[mode]);
    const stale = branch.findIndex(({ mode }) => turns[0].includes(mode) || changed(mode));
    if (stale >= 0) branch.length = stale;
    while (branch.length < this.modes.length - turns[0].length) {
      const key = `${branch.map(({ mode }) => mode)}/${turns.join(' ')}`;
      const mode = this.choices.get(key) ?? this.choose(turns);
      this.choices.set(key, mode);
      changed(mode);
      branch.push({ mode, tensor: this.contract(mode, factors[mode] as Matrix) });
    }
    return branch[branch.length - 1].tensor;
  }

  private buffer(depth: number, shape: Shape): Float64Array {
    const length = product(shape) * partsOf(this.data.complex);
    if (!(this.buffers[depth]?.length >= length)) {
      this.buffers[depth] = allocate(length, 'A partial projection');
    }
    return this.buffers[depth];
  }

  private contract(mode: number, factor: Matrix): Tensor<DType> {
    const depth = this.branch.length;
    const above = this.branch.at(-1)?.tensor;
    const shape = (above ?? this.data).shape.with(mode, factor.columns);
    const buffer = this.buffer(depth, shape);
    if (above) return modeProduct(above, mode, factor, ADJOINT, 1, buffer);
    const bases = shape.map((_, other) => (other === mode ? factor : undefined));
    return this.data.project(bases, buffer);
  }

  private choose(turns: Turns): number {
    const { shape } = this.branch.at(-1)?.tensor ?? this.data;
    const done = this.branch.map(({ mode }) => mode);
    const open = (kept: readonly number[], taken: readonly number[]) =>
      this.modes.filter((mode) => !kept.includes(mode) && !taken.includes(mode));
    const costPerTurn = (mode: number) => {
      const taken = [...done, mode];
      const end = turns.findIndex((kept) => kept.some((other) => taken.includes(other)));
      const served = end < 0 ? turns : turns.slice(0, end);
      const shrunk = shape.with(mode, this.ranks[mode]);
      const rests = served.map((kept) => this.chainCost(shrunk, open(kept, taken)));
      return (this.chainCost(shape, [mode]) + sum(rests)) / served.length;
    };
    const candidates = open(turns[0], done);
    const frugal = candidates.filter((mode) => isFrugal(shape, mode, this.ranks[mode]));
    const allowed = done.length === 0 && frugal.length > 0 ? frugal : candidates;
    const costs = allowed.map(costPerTurn);
    return allowed[costs.lastIndexOf(Math.min(...costs))];
  }

  private chainCost(shape: Shape, modes: readonly number[]): number {
    let size = product(shape);
    let cost = 0;
    for (const mode of cheapestOrder(modes, shape, this.ranks)) {
      const shrunk = (size / shape[mode]) * this.ranks[mode];
      cost += size * productCost(this.ranks[mode]) + shrunk * WRITE_COST;
      size = shrunk;
    }
    return cost;
  }
}

/** For each place in an endless `cycle` of requests, the turns from there on. */
export function turnsOf(cycle: Turns): Turns[] {
  return cycle.map((_, at) => range(cycle.length).map((step) => cycle[(at + step) % cycle.length]));
}
