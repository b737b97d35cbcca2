import type { FitMonitor } from '../core/fit-monitor.js';
import { range } from '../core/numbers.js';
import { GramSolver } from '../linalg/gram-solver.js';
import type { FitProblem } from '../optimize/run.js';
import type { Mttkrp, MttkrpUse, TensorData } from '../tensor/data.js';
import {
  addToDiagonal,
  CONJUGATE,
  gemm,
  gram,
  type Matrix,
  matrix,
  PLAIN,
  partsOf,
} from '../tensor/matrix.js';
import { addScaled, copyIfChanged, dot } from '../tensor/vectors.js';
import { FactorLayout, gramProduct } from './factors.js';

/** Replaces `factor`, given the normal equations factor · conj(gamma) = mttkrp. It may change `gamma`. */
export type FactorUpdate = (mode: number, mttkrp: Matrix, gamma: Matrix, factor: Matrix) => void;

export interface SweepPlan {
  /** Default: 0, 1, … */
  readonly modes?: readonly number[];
  /** Default: least squares. */
  readonly update?: FactorUpdate;
  /** Default: the exact ones. */
  readonly mttkrp?: Mttkrp;
}

/** The objective ½‖X − [[A]]‖² + ½·ridge·‖A‖² of one rank, with the buffers to evaluate and sweep it. */
export class CpProblem implements FitProblem {
  readonly layout: FactorLayout;
  readonly modes: readonly number[];
  /** Turns a ridge or a damping for data of norm 1 into one for the data's working scale. */
  readonly curvatureUnit: number;
  /** At the data's working scale. */
  readonly ridge: number;
  private engine: Mttkrp | undefined;
  private readonly grams: Matrix[];
  /** The factors that `grams` belong to. */
  private readonly gramSources: Matrix[];
  private readonly mttkrps: Matrix[];
  private readonly gamma: Matrix;
  private readonly solver: GramSolver;
  /** The size of the terms that cancelled in the last Gram formula, relative to ‖X‖². */
  private magnitude = 2;

  /** `relativeRidge` is the ridge that the data would have at norm 1. */
  constructor(
    readonly data: TensorData,
    readonly rank: number,
    readonly relativeRidge: number,
    private readonly monitor: FitMonitor,
    private use: MttkrpUse = 'mixed',
  ) {
    const { shape, complex } = data;
    this.layout = FactorLayout.ofRank(shape, rank, complex);
    this.modes = range(shape.length);
    this.curvatureUnit = data.norm ** (2 - 2 / shape.length);
    this.ridge = relativeRidge * this.curvatureUnit;
    this.grams = shape.map(() => matrix(rank, rank, complex));
    this.gramSources = this.layout.split(this.layout.zeros());
    this.mttkrps = this.layout.split(this.layout.zeros());
    this.gamma = matrix(rank, rank, complex);
    this.solver = new GramSolver(rank, complex);
  }

  get mttkrp(): Mttkrp {
    this.engine ??= this.data.mttkrp(this.rank, this.use);
    return this.engine;
  }

  /** Says how MTTKRPs will be asked for from now on. */
  expect(use: MttkrpUse): void {
    if (use !== this.use) this.engine = undefined;
    this.use = use;
  }

  /** AₙᴴAₙ for each mode, in buffers that the next evaluation or sweep overwrites. */
  gramsAt(x: Float64Array): readonly Matrix[] {
    const factors = this.layout.split(x);
    for (let mode = 0; mode < factors.length; mode++) this.refreshGram(mode, factors[mode]);
    return this.grams;
  }

  readonly leastSquares: FactorUpdate = (_mode, mttkrp, gamma, factor) => {
    this.solver.factor(addToDiagonal(gamma, this.ridge)).solve(mttkrp, factor);
  };

  /** One pass of alternating updates over `x`, in place. */
  improve(x: Float64Array, plan: SweepPlan = {}): void {
    const { modes = this.modes, update = this.leastSquares, mttkrp = this.mttkrp } = plan;
    const factors = this.layout.split(x);
    this.gramsAt(x);
    for (const mode of modes) {
      mttkrp.compute(mode, factors, this.mttkrps[mode]);
      update(mode, this.mttkrps[mode], gramProduct(this.grams, this.gamma, mode), factors[mode]);
      this.refreshGram(mode, factors[mode]);
    }
  }

  /** `improve` with exact MTTKRPs, returning the new relative error, which the last one gives for free. */
  sweep(x: Float64Array, plan: Omit<SweepPlan, 'mttkrp'> = {}): number {
    this.improve(x, plan);
    return this.errorFrom(x, (plan.modes ?? this.modes).at(-1) ?? 0);
  }

  /** The relative error, as exact as the monitor needs. A sweep from `x` reuses its pass over the data. */
  error(x: Float64Array): number {
    if (dot(x, x) === 0) return 1;
    this.gramsAt(x);
    this.mttkrp.compute(0, this.layout.split(x), this.mttkrps[0]);
    return this.errorFrom(x, 0);
  }

  exactError(x: Float64Array): number {
    return this.data.cpResidual(this.layout.split(x)) / this.data.norm;
  }

  objective(x: Float64Array, error: number): number {
    return ((error * this.data.norm) ** 2 + (this.ridge > 0 ? this.ridge * dot(x, x) : 0)) / 2;
  }

  errorAt(x: Float64Array, value: number): number {
    return this.ridge > 0 ? this.error(x) : Math.sqrt(2 * value) / this.data.norm;
  }

  value(x: Float64Array): number {
    // Searches compare close values, so the formula must serve down to the tolerance or not at all.
    if (this.monitor.trusts(this.monitor.error, this.magnitude)) {
      this.gramsAt(x);
      this.mttkrp.compute(0, this.layout.split(x), this.mttkrps[0]);
      const error = Math.sqrt(this.squaredErrorByGrams(x, 0));
      if (this.monitor.trusts(error, this.magnitude)) return this.objective(x, error);
    }
    return this.objective(x, this.exactError(x));
  }

  gradient(x: Float64Array, out: Float64Array): number {
    const value = this.value(x);
    this.gradientAlone(x, out);
    return value;
  }

  /** Gₙ = Aₙ·conj(Γₙ) − Mₙ + ridge·Aₙ. */
  gradientAlone(x: Float64Array, out: Float64Array): Float64Array {
    const factors = this.layout.split(x);
    const blocks = this.layout.split(out);
    this.gramsAt(x);
    for (const mode of this.modes) {
      this.mttkrp.compute(mode, factors, blocks[mode]);
      gemm(
        1,
        factors[mode],
        PLAIN,
        gramProduct(this.grams, this.gamma, mode),
        CONJUGATE,
        -1,
        blocks[mode],
      );
    }
    return this.ridge > 0 ? addScaled(out, this.ridge, x) : out;
  }

  private refreshGram(mode: number, factor: Matrix): void {
    if (copyIfChanged(factor.data, this.gramSources[mode].data)) gram(factor, this.grams[mode]);
  }

  private errorFrom(x: Float64Array, mode: number): number {
    const squared = this.squaredErrorByGrams(x, mode);
    return this.monitor.resolve(squared, this.magnitude, () => this.exactError(x));
  }

  /** (‖X‖² − 2⟨M, A⟩ + ‖model‖²) / ‖X‖², from the current MTTKRP of `mode`. */
  private squaredErrorByGrams(x: Float64Array, mode: number): number {
    const { data } = gramProduct(this.grams, this.gamma);
    let modelSquared = 0;
    let cancelled = 0;
    for (let at = 0, step = partsOf(this.data.complex); at < data.length; at += step) {
      modelSquared += data[at];
      cancelled += Math.abs(data[at]);
    }
    const dataSquared = this.data.norm ** 2;
    this.magnitude = 1 + cancelled / dataSquared;
    const overlap = dot(this.mttkrps[mode].data, this.layout.split(x)[mode].data);
    return 1 + (modelSquared - 2 * overlap) / dataSquared;
  }
}
