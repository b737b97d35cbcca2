import type { FitMonitor } from '../../core/fit-monitor.js';
import { product, sum } from '../../core/numbers.js';
import { ConjugateGradients } from '../../linalg/conjugate-gradients.js';
import { qr } from '../../linalg/factorizations.js';
import { GramSolver } from '../../linalg/gram-solver.js';
import { denseSpace } from '../../linalg/vector-space.js';
import type { FitProblem } from '../../optimize/run.js';
import type { Bases, Projections, Turns } from '../../tensor/data.js';
import {
  ADJOINT,
  identity,
  type Matrix,
  matrix,
  matrixLike,
  PLAIN,
  partsOf,
} from '../../tensor/matrix.js';
import { ModeChain } from '../../tensor/mode-chain.js';
import type { ObservedData } from '../../tensor/observations.js';
import { modeProduct } from '../../tensor/products.js';
import { turnsOf } from '../../tensor/projection-tree.js';
import { RowSystems } from '../../tensor/row-systems.js';
import { projectEntries } from '../../tensor/sparse-data.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { addScaled, allocate, copyOf } from '../../tensor/vectors.js';
import type { Projection } from '../hosvd.js';
import { factorEquations, gramsOf } from './equations.js';

const CORE_CG = { tolerance: 0.1, maxIterations: 6 };
/** Projected gradient steps on a non-negative core. With gaps, each reads the data twice. */
const CORE_STEPS = { complete: 30, gaps: 6 };
const FACTOR_PASSES = 10;

/**
 * Half the squared residual on the observed entries, as a function of the core and of factors that need
 * not be orthonormal. A sweep improves the core, and then each factor row by row.
 */
export class RowwiseTucker implements FitProblem {
  /** Doubles in a point: the factors of `modes`, and then the core. */
  readonly size: number;
  /** A passing ridge on the rows, relative to their mean curvature. */
  damping = 0;
  private readonly systems: RowSystems[] = [];
  /** Sums over a list of entries need a matrix in every mode. */
  private readonly identities: Bases;
  private readonly tree: Projections;
  private readonly turns: Turns[];
  private readonly chain = new ModeChain();
  private readonly cg: ConjugateGradients<Float64Array>;

  constructor(
    private readonly observed: ObservedData,
    private readonly ranks: readonly number[],
    private readonly modes: readonly number[],
    private readonly nonNegative: boolean,
    private readonly monitor: FitMonitor,
  ) {
    const { shape, complex } = observed.data;
    const coreDoubles = product(ranks) * partsOf(complex);
    this.size = coreDoubles + partsOf(complex) * sum(modes.map((m) => shape[m] * ranks[m]));
    this.identities = shape.map((size, mode) =>
      observed.observations && !modes.includes(mode) ? identity(size, complex) : undefined,
    );
    this.tree = observed.data.projections(ranks, modes);
    this.turns = turnsOf(modes.map((mode) => [mode]));
    this.cg = new ConjugateGradients(denseSpace(coreDoubles));
  }

  /** Views of a point. */
  split(x: Float64Array): Projection {
    const { shape, complex } = this.observed.data;
    let start = 0;
    const factors = shape.map((size, mode) => {
      if (!this.modes.includes(mode)) return undefined;
      const factor = matrix(size, this.ranks[mode], complex, x.subarray(start));
      start += factor.data.length;
      return factor;
    });
    return { factors, core: Tensor.wrap(x.subarray(start), this.ranks, complex) };
  }

  sweep(x: Float64Array): number {
    if (this.nonNegative) for (let at = 0; at < x.length; at++) x[at] = Math.max(0, x[at]);
    const model = this.split(x);
    this.improveCore(model);
    let value = Number.NaN;
    for (const mode of this.modes) {
      const factor = model.factors[mode] as Matrix;
      const systems = this.equationsOf(model, mode);
      if (this.damping > 0) addScaled(systems.shifts, this.damping, systems.diagonals().mean);
      if (this.nonNegative) systems.descend(factor, FACTOR_PASSES);
      else systems.solve(factor);
      this.observed.observations?.clearEmptyRows(mode, factor);
      systems.shifts.fill(0);
      if (mode === this.modes.at(-1)) value = systems.value(factor);
      if (!this.nonNegative) moveTriangleToCore(model, mode);
    }
    const squared = 1 + (2 * value) / this.observed.data.norm ** 2;
    // Factors that are not orthonormal let further terms cancel.
    return this.monitor.resolve(squared, 8, () => this.exactError(x));
  }

  improveCore(model: Projection): void {
    const { data } = model.core;
    const grams = gramsOf(model.factors);
    const apply = (v: Float64Array, out: Float64Array) => this.normalProduct(model, grams, v, out);
    const target = this.coreSide(model);
    if (this.nonNegative) {
      const steps = this.observed.observations ? CORE_STEPS.gaps : CORE_STEPS.complete;
      descendNonNegative(data, apply, target, steps);
      return;
    }
    const inverses = grams.map(
      (g) => g && new GramSolver(g.rows, g.complex).factor(g).inverse(matrixLike(g)),
    );
    const precondition = (v: Float64Array, out: Float64Array) =>
      this.chain.apply(this.asCore(v), inverses, PLAIN, 1, out).data;
    addScaled(target, -1, apply(data, allocate(data.length)));
    addScaled(data, 1, this.cg.solve(apply, target, { ...CORE_CG, precondition }).x);
  }

  exactError(x: Float64Array): number {
    const { data, observations } = this.observed;
    const model = this.split(x);
    const residual = observations?.residual(this.whole(model));
    return (residual ?? data.tuckerResidual(model.core, model.factors)) / data.norm;
  }

  error(x: Float64Array): number {
    return this.exactError(x);
  }

  objective(_x: Float64Array, error: number): number {
    return (error * this.observed.data.norm) ** 2 / 2;
  }

  errorAt(_x: Float64Array, value: number): number {
    return Math.sqrt(2 * value) / this.observed.data.norm;
  }

  value(x: Float64Array): number {
    return this.objective(x, this.exactError(x));
  }

  gradient(x: Float64Array, out: Float64Array): number {
    this.gradientAlone(x, out);
    return this.value(x);
  }

  gradientAlone(x: Float64Array, out: Float64Array): Float64Array {
    const [model, slopes] = [this.split(x), this.split(out)];
    this.normalProduct(model, gramsOf(model.factors), model.core.data, slopes.core.data);
    addScaled(slopes.core.data, -1, this.coreSide(model));
    for (const mode of this.modes) {
      this.equationsOf(model, mode).gradient(model.factors[mode] as Matrix, slopes.factors[mode]);
    }
    return out;
  }

  private asCore(v: Float64Array): Tensor<DType> {
    return Tensor.wrap(v, this.ranks, this.observed.data.complex);
  }

  private whole({ core, factors }: Projection): Projection {
    return { core, factors: factors.map((factor, mode) => factor ?? this.identities[mode]) };
  }

  /** The zero-filled data, projected on all factors but that of `mode`. */
  private projected({ factors }: Projection, mode: number): Tensor<DType> {
    if (this.modes.length === 1) return this.observed.data.project([]);
    return this.tree.project(this.turns[this.modes.indexOf(mode)], factors);
  }

  private coreSide(model: Projection): Float64Array {
    const [mode] = this.modes;
    return modeProduct(this.projected(model, mode), mode, model.factors[mode] as Matrix, ADJOINT)
      .data;
  }

  /** The tensor of the core `v`, cut to the observed entries and projected back. */
  private normalProduct(
    model: Projection,
    grams: Bases,
    v: Float64Array,
    out: Float64Array,
  ): Float64Array {
    const { observations } = this.observed;
    const core = this.asCore(v);
    if (!observations || observations.listsGaps) this.chain.apply(core, grams, PLAIN, 1, out);
    if (!observations) return out;
    const { factors } = this.whole(model);
    const values = observations.listedValues({ core, factors });
    if (!observations.listsGaps)
      return projectEntries(observations.list, factors, out, values).data;
    return addScaled(out, -1, projectEntries(observations.list, factors, undefined, values).data);
  }

  private equationsOf(model: Projection, mode: number): RowSystems {
    const { data, observations } = this.observed;
    this.systems[mode] ??= new RowSystems(
      data.shape[mode],
      this.ranks[mode],
      data.complex,
      !observations,
    );
    const systems = this.systems[mode];
    const whole = (sides: Matrix) =>
      factorEquations(this.projected(model, mode), model, mode, sides);
    if (observations) observations.equations(mode, this.whole(model), systems, whole);
    else systems.setGrams(whole(systems.sides));
    return systems;
  }
}

/**
 * Makes a factor orthonormal, and leaves the tensor as it is. Otherwise damping draws the columns
 * together, the core grows to make up for it, and the normal equations lose all their digits.
 */
function moveTriangleToCore({ core, factors }: Projection, mode: number): void {
  const factor = factors[mode] as Matrix;
  const { q, r } = qr(factor);
  factor.data.set(q.data);
  core.data.set(modeProduct(core, mode, r, PLAIN).data);
}

/**
 * Nesterov's projected gradient steps on ½·xᵀ·A·x − bᵀ·x. A has no negative entry, so the diagonal
 * matrix (A·v) / v lies above it for any positive v, and gives each entry a step length of its own.
 */
function descendNonNegative(
  x: Float64Array,
  apply: (v: Float64Array, out: Float64Array) => Float64Array,
  b: Float64Array,
  steps: number,
): void {
  const floor = x.reduce((a, value) => a + value) / x.length || 1;
  const v = x.map((value) => value + floor);
  const image = apply(v, allocate(x.length));
  const lengths = v.map((value, at) => (image[at] > 0 ? value / image[at] : 0));
  const ahead = copyOf(x);
  for (let step = 0; step < steps; step++) {
    apply(ahead, image);
    for (let at = 0; at < x.length; at++) {
      const next = Math.max(0, ahead[at] + lengths[at] * (b[at] - image[at]));
      ahead[at] = next + (step / (step + 3)) * (next - x[at]);
      x[at] = next;
    }
  }
}
