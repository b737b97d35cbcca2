import { product, sum } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import type { Bases, TensorData } from '../tensor/data.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { ADJOINT, type Matrix, matrix, multiply, PLAIN, partsOf } from '../tensor/matrix.js';
import { modeProduct } from '../tensor/products.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { allocate, dot, scale } from '../tensor/vectors.js';
import { projectOut, rotationOnto } from './grassmann.js';
import type { Projection } from './hosvd.js';
import { ProjectionTree, type Turns, turnsOf } from './projection-tree.js';
import { automaticSubspace } from './subspaces/automatic.js';
import { SubspaceTracker } from './subspaces/tracker.js';

/** Below this squared relative error, a difference of squares has too few digits left. */
export const LEAST_SQUARED_ERROR = 1e-6;
/** The share of the squared error that one update may forgo. */
const UPDATE_SLACK = 1e-10;

export const SWEEPS = ['forward', 'forward-backward'] as const;
export type SweepKind = (typeof SWEEPS)[number];

/**
 * Half the squared residual of the best core, as a function of orthonormal factors. A point holds
 * the factors of `modes` one after another; the other modes are left alone.
 */
export class TuckerObjective {
  /** Doubles in a point. */
  readonly size: number;
  readonly energy: number;
  readonly tree: ProjectionTree;
  private readonly views = new WeakMap<Float64Array, Matrix[]>();
  private readonly trackers: SubspaceTracker[];
  private readonly sweeps: Record<SweepKind, Turns[]>;
  /** Backwards, so that a gradient ends on the projections that a sweep begins with. */
  private readonly gradientTurns: Turns[];
  private readonly coreBuffer: Float64Array;
  private readonly weights: Float64Array;
  /** Set once the error is too small for Gram matrices. */
  private delicate = false;

  /** There must be two modes or more, and no rank above the product of the others. */
  constructor(
    readonly data: TensorData,
    readonly ranks: readonly number[],
    readonly modes: readonly number[],
    private readonly random: Random,
  ) {
    const parts = partsOf(data.complex);
    this.size = parts * sum(modes.map((mode) => data.shape[mode] * ranks[mode]));
    this.energy = data.norm ** 2;
    this.tree = new ProjectionTree(data, ranks, modes);
    this.trackers = ranks.map(() => new SubspaceTracker());
    const forward = modes.map((mode) => [mode]);
    const backward = forward.toReversed();
    this.sweeps = {
      forward: turnsOf(forward),
      'forward-backward': turnsOf([...forward, ...backward.slice(1)]),
    };
    this.gradientTurns = turnsOf([...backward, ...forward]).slice(0, modes.length);
    this.coreBuffer = allocate(parts * product(ranks));
    this.weights = allocate(parts * product(ranks));
  }

  /** Views of the factors in a point or a tangent vector, in the order of `modes`. */
  readonly split = (x: Float64Array): readonly Matrix[] => {
    let start = 0;
    const { shape, complex } = this.data;
    const blocks =
      this.views.get(x) ??
      this.modes.map((mode) => {
        const block = matrix(shape[mode], this.ranks[mode], complex, x.subarray(start));
        start += block.data.length;
        return block;
      });
    this.views.set(x, blocks);
    return blocks;
  };

  /** The same views, by mode. */
  factorsOf(x: Float64Array): Bases {
    const blocks = this.split(x);
    return this.ranks.map((_, mode) => blocks[this.modes.indexOf(mode)]);
  }

  pack(factors: Bases): Float64Array {
    const x = allocate(this.size);
    for (const [at, block] of this.split(x).entries()) {
      block.data.set((factors[this.modes[at]] as Matrix).data);
    }
    return x;
  }

  /** The core lasts until the next call. After a sweep, `turns` finds its projections still stored. */
  projectionAt(x: Float64Array, turns = this.gradientTurns[0]): Projection {
    const factors = this.factorsOf(x);
    const [[mode]] = turns;
    const y = this.tree.project(turns, factors);
    return {
      factors,
      core: modeProduct(y, mode, factors[mode] as Matrix, ADJOINT, 1, this.coreBuffer),
    };
  }

  value(x: Float64Array): number {
    return this.valueOf(this.projectionAt(x));
  }

  valueOf({ core, factors }: Projection): number {
    const squared = this.energy - dot(core.data, core.data);
    if (squared > LEAST_SQUARED_ERROR * this.energy) return squared / 2;
    return this.data.tuckerResidual(core, factors) ** 2 / 2;
  }

  errorOf(value: number): number {
    return Math.sqrt((2 * value) / this.energy);
  }

  /** Writes the Riemannian gradient, −(I − A·Aᴴ)·Y·Yᴴ·A in each mode, and returns the value. */
  gradient(x: Float64Array, out: Float64Array): number {
    const [factors, blocks] = [this.factorsOf(x), this.factorsOf(out)];
    for (const turns of this.gradientTurns) {
      const [[mode]] = turns;
      const [factor, block] = [factors[mode] as Matrix, blocks[mode] as Matrix];
      const y = new DenseUnfolding(this.tree.project(turns, factors), mode);
      const weights = y.sumRows(factor, matrix(y.columns, factor.columns, y.complex, this.weights));
      projectOut(factor, y.sumColumns(weights, block));
    }
    scale(out, -1);
    return this.valueOf(this.projectionAt(x, this.gradientTurns.at(-1)));
  }

  /** One sweep of HOOI, in place. It returns a function that finds the new core cheaply. */
  sweep(x: Float64Array, kind: SweepKind = 'forward', aligned = false): () => Projection {
    const factors = this.factorsOf(x);
    for (const turns of this.sweeps[kind]) {
      const [[mode]] = turns;
      this.update(mode, this.tree.project(turns, factors), factors[mode] as Matrix, aligned);
    }
    return () => this.projectionAt(x, this.sweeps[kind].at(-1));
  }

  /**
   * Overwrites `factor` by the leading left singular vectors of y's unfolding; with `aligned`, by
   * the basis of their span that is nearest to the old one.
   */
  update(mode: number, y: Tensor<DType>, factor: Matrix, aligned: boolean): void {
    const basis = this.leadingVectors(mode, y, factor);
    if (aligned) multiply(basis, PLAIN, rotationOnto(basis, factor), PLAIN, factor);
    else factor.data.set(basis.data);
  }

  private leadingVectors(mode: number, y: Tensor<DType>, factor: Matrix): Matrix {
    const a = new DenseUnfolding(y, mode);
    if (!this.delicate) {
      const { basis, kept } = this.trackers[mode].follow(a, factor);
      this.delicate = this.energy - kept <= LEAST_SQUARED_ERROR * this.energy;
      if (!this.delicate) return basis;
    }
    const energy = dot(y.data, y.data);
    const goal = { rank: factor.columns };
    return automaticSubspace({ a, energy, goal, slack: UPDATE_SLACK, random: this.random }).basis;
  }
}
