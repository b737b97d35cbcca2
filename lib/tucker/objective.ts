import { product, sum } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import { projectOut } from '../linalg/orthonormalize.js';
import type { SweepOrder } from '../optimize/accelerator-options.js';
import type { FitProblem } from '../optimize/run.js';
import type { Bases, Projections, TensorData, Turns } from '../tensor/data.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { ADJOINT, type Matrix, matrix, multiply, PLAIN, partsOf } from '../tensor/matrix.js';
import { modeProduct } from '../tensor/products.js';
import { turnsOf } from '../tensor/projection-tree.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { allocate, copyIfChanged, dot, scale } from '../tensor/vectors.js';
import { rotationOnto } from './grassmann.js';
import { automaticSubspace } from './subspaces/automatic.js';
import { SubspaceTracker } from './subspaces/tracker.js';

/** Below this squared relative error, a difference of squares has too few digits left. */
const LEAST_SQUARED_ERROR = 1e-6;
/** The share of the squared error that one update may forgo. */
const UPDATE_SLACK = 1e-10;

/**
 * Half the squared residual of the best core, as a function of orthonormal factors. A point holds
 * the factors of `modes` one after another; the other modes are left alone.
 */
export class TuckerObjective implements FitProblem {
  /** Doubles in a point. */
  readonly size: number;
  readonly energy: number;
  readonly tree: Projections;
  private readonly views = new WeakMap<Float64Array, Matrix[]>();
  private readonly trackers: SubspaceTracker[];
  private readonly sweeps: Record<SweepOrder, Turns[]>;
  /** Backwards, so that a gradient ends on the projections that a sweep begins with. */
  private readonly gradientTurns: Turns[];
  private readonly coreBuffer: Float64Array;
  /** The last point whose core was found, and that core. */
  private readonly known: { x: Float64Array; core?: Tensor<DType>; value?: number };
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
    this.tree = data.projections(ranks, modes);
    this.trackers = ranks.map(() => new SubspaceTracker(random));
    const forward = modes.map((mode) => [mode]);
    const backward = forward.toReversed();
    this.sweeps = {
      forward: turnsOf(forward),
      'forward-backward': turnsOf([...forward, ...backward.slice(1)]),
    };
    this.gradientTurns = turnsOf([...backward, ...forward]).slice(0, modes.length);
    this.coreBuffer = allocate(parts * product(ranks));
    this.known = { x: allocate(this.size) };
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

  /** The point of the given factors. Their core, if that is at hand, saves a pass over the data. */
  pointOf(factors: Bases, core?: Tensor<DType>): Float64Array {
    const x = allocate(this.size);
    for (const [at, block] of this.split(x).entries()) {
      block.data.set((factors[this.modes[at]] as Matrix).data);
    }
    this.known.x.set(x);
    this.known.core = core;
    this.known.value = undefined;
    return x;
  }

  /** It lasts until the next point. `turns` says which projections are stored or will be needed. */
  coreAt(x: Float64Array, turns = this.gradientTurns[0]): Tensor<DType> {
    const { known } = this;
    if (copyIfChanged(x, known.x) || known.core === undefined) {
      const factors = this.factorsOf(x);
      const [[mode]] = turns;
      const y = this.tree.project(turns, factors);
      known.core = modeProduct(y, mode, factors[mode] as Matrix, ADJOINT, 1, this.coreBuffer);
      known.value = undefined;
    }
    return known.core;
  }

  value(x: Float64Array, turns?: Turns): number {
    const { data } = this.coreAt(x, turns);
    const squared = this.energy - dot(data, data);
    this.known.value ??=
      squared > LEAST_SQUARED_ERROR * this.energy
        ? squared / 2
        : this.objective(x, this.exactError(x));
    return this.known.value;
  }

  /** A sweep from `x` reuses its pass over the data. */
  error(x: Float64Array): number {
    return this.errorAt(x, this.value(x, this.sweeps.forward[0]));
  }

  exactError(x: Float64Array): number {
    return this.data.tuckerResidual(this.coreAt(x), this.factorsOf(x)) / this.data.norm;
  }

  objective(_x: Float64Array, error: number): number {
    return (error * error * this.energy) / 2;
  }

  errorAt(_x: Float64Array, value: number): number {
    return Math.sqrt((2 * value) / this.energy);
  }

  gradient(x: Float64Array, out: Float64Array): number {
    this.gradientAlone(x, out);
    return this.value(x, this.gradientTurns.at(-1));
  }

  /** The Riemannian gradient: −(I − A·Aᴴ)·Y·Yᴴ·A in each mode. */
  gradientAlone(x: Float64Array, out: Float64Array): Float64Array {
    const [factors, blocks] = [this.factorsOf(x), this.factorsOf(out)];
    for (const turns of this.gradientTurns) {
      const [[mode]] = turns;
      const [factor, block] = [factors[mode] as Matrix, blocks[mode] as Matrix];
      const y = new DenseUnfolding(this.tree.project(turns, factors), mode);
      const weights = y.sumRows(factor, matrix(y.columns, factor.columns, y.complex, this.weights));
      // Near a minimum, one projection leaves rounding errors as large as the gradient itself.
      projectOut(factor, projectOut(factor, y.sumColumns(weights, block)));
    }
    return scale(out, -1);
  }

  /** One sweep of HOOI, in place. */
  improve(x: Float64Array, kind: SweepOrder, aligned: boolean): void {
    const factors = this.factorsOf(x);
    for (const turns of this.sweeps[kind]) {
      const [[mode]] = turns;
      this.update(mode, this.tree.project(turns, factors), factors[mode] as Matrix, aligned);
    }
  }

  /** `improve`, returning the new relative error, which the last projection gives for free. */
  sweep(x: Float64Array, kind: SweepOrder = 'forward', aligned = false): number {
    this.improve(x, kind, aligned);
    return this.errorAt(x, this.value(x, this.sweeps[kind].at(-1)));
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
