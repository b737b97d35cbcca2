import { range } from '../../../core/numbers.js';
import { cholesky, choleskySolve } from '../../../linalg/factorizations.js';
import { dogleg, type Quadratic } from '../../../optimize/dogleg.js';
import type { LocalModel, Proposal } from '../../../optimize/model-steps.js';
import {
  addToDiagonal,
  columnNorms,
  copyMatrix,
  diagonalOf,
  type Matrix,
  matrix,
  matrixLike,
  multiply,
  PLAIN,
  selectColumns,
  setBlock,
} from '../../../tensor/matrix.js';
import { copyIfChanged, copyOf, dot, norm, scale } from '../../../tensor/vectors.js';
import { normalize } from '../../factors.js';
import type { CpProblem } from '../../problem.js';
import { TangentSpace } from '../../tangent-space.js';
import { type RetractionSettings, retractTerm } from './retraction.js';

/** A Cholesky pivot below this marks an ill-conditioned decomposition. */
const SMALLEST_PIVOT = 1e-5;

/** The Gauss-Newton model on the product of the manifolds of rank-1 tensors, with dogleg steps. Real data. */
export class TangentModel implements LocalModel {
  private readonly center: Float64Array;
  private space: TangentSpace;
  private weights: Float64Array = new Float64Array(0);
  private hessian: Matrix | undefined;
  private lower: Matrix | undefined;
  private factored = false;
  private quadratic: Quadratic | undefined;

  /** `shift` gives what to add to the diagonal of TᵀT, relative to its norm. */
  constructor(
    private readonly problem: CpProblem,
    x: Float64Array,
    private readonly settings: RetractionSettings,
    private readonly shift: () => number,
  ) {
    this.center = copyOf(x);
    this.space = this.factor();
  }

  /** Whether TᵀT at `x` has a Cholesky factor with no tiny pivot. */
  isWellConditioned(x: Float64Array): boolean {
    this.moveTo(x);
    const pivots = this.factored && this.lower ? diagonalOf(this.lower) : [0];
    return (
      pivots.every((pivot) => pivot >= SMALLEST_PIVOT) && this.weights.every((weight) => weight > 0)
    );
  }

  linearize(x: Float64Array): void {
    this.moveTo(x);
    const { hessian, lower } = this;
    this.quadratic = undefined;
    if (hessian === undefined || lower === undefined) return;
    const size = norm(hessian.data);
    // A singular matrix takes a growing shift.
    for (let shift = 1e-14; !this.factored && shift < 1; shift *= 100) {
      this.factored = cholesky(addToDiagonal(hessian, shift * size), lower) !== undefined;
    }
    if (!this.factored) return;
    const gradient = this.gradient();
    const asColumn = (v: Float64Array) => matrix(v.length, 1, false, v);
    const newtonStep = choleskySolve(lower, asColumn(scale(copyOf(gradient), -1))).data;
    this.quadratic = {
      gradient,
      newtonStep,
      curvature: (v) => dot(v, multiply(hessian, PLAIN, asColumn(v), PLAIN).data),
    };
  }

  propose(radius: number, out: Float64Array): Proposal | undefined {
    if (this.quadratic === undefined) return undefined;
    const step = new Float64Array(this.space.dimension);
    const proposal = dogleg(this.quadratic, radius, step);
    this.retract(step, out);
    return proposal;
  }

  /** Tᵀ·residual: the gradient in the factors, less the lengths of the other vectors, in the tangent basis. */
  gradient(): Float64Array {
    const { problem, space } = this;
    const { layout } = problem;
    const blocks = layout.split(problem.gradientAlone(this.center, layout.zeros()));
    const gradient = new Float64Array(space.dimension);
    for (const [mode, factor] of layout.split(this.center).entries()) {
      const lengths = columnNorms(factor);
      const basis = space.bases[mode];
      for (let column = 0; column < basis.columns; column++) {
        const r = Math.floor(column / space.counts[mode]);
        let total = 0;
        for (let i = 0; i < basis.rows; i++)
          total += basis.data[i * basis.columns + column] * blocks[mode].data[i * space.rank + r];
        gradient[space.offsets[mode] + column] =
          this.weights[r] > 0 ? (total * lengths[r]) / this.weights[r] : 0;
      }
    }
    return gradient;
  }

  /** Writes the balanced factors that a step in tangent coordinates leads to. */
  retract(step: Float64Array, out: Float64Array): void {
    const { space } = this;
    const targets = this.problem.layout.split(out);
    for (const r of range(space.rank)) {
      const vectors = space.factors.map((factor) => selectColumns(factor, [r]).data);
      const increments = space.bases.map(({ rows, columns, data }, mode) => {
        const count = space.counts[mode];
        const own = step.subarray(
          space.offsets[mode] + r * count,
          space.offsets[mode] + (r + 1) * count,
        );
        return new Float64Array(rows).map((_, i) =>
          dot(own, data.subarray(i * columns + r * count)),
        );
      });
      const weight = retractTerm(this.weights[r], vectors, increments, this.settings);
      const share = Math.abs(weight) ** (1 / vectors.length);
      for (const [mode, vector] of vectors.entries()) {
        scale(vector, mode === 0 && weight < 0 ? -share : share);
        setBlock(targets[mode], 0, r, matrix(vector.length, 1, false, vector));
      }
    }
  }

  private moveTo(x: Float64Array): void {
    if (copyIfChanged(x, this.center)) this.space = this.factor();
  }

  private factor(): TangentSpace {
    const units = this.problem.layout.split(this.center).map(copyMatrix);
    this.weights = normalize(units);
    const space = new TangentSpace(units);
    this.hessian = space.gram(this.hessian);
    this.lower ??= matrixLike(this.hessian);
    addToDiagonal(this.hessian, this.shift() * norm(this.hessian.data));
    this.factored = cholesky(this.hessian, this.lower) !== undefined;
    return space;
  }
}
