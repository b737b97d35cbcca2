import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import { listOf, real } from '../core/options.js';
import type { AnyTensor } from '../tensor/data-of.js';
import { asMatrix, asTensor, copyMatrix, type Matrix } from '../tensor/matrix.js';
import { type ProjectOptions, type SampleScores, scoreSamples } from '../tensor/sample-scores.js';
import { checkIndex, sameShape } from '../tensor/shape.js';
import {
  asComplex,
  checkTensor,
  type DType,
  type Labels,
  requireFinite,
  type Scalar,
  type Tensor,
} from '../tensor/tensor.js';
import { canonicalForm, isCanonical } from './canonical-form.js';
import { angularErrorBounds, conditionNumber } from './conditioning.js';
import { cpEntry, expandCp } from './expand.js';
import { congruences, normOfSum } from './factors.js';
import { type FactorMatch, matchFactors } from './matching.js';
import { cpScorer } from './scorer.js';

/** At least two finite, non-empty matrices of one dtype, as copies. */
export function checkFactors(value: unknown): Matrix[] {
  const tensors = listOf(checkTensor, 2)(value, 'factors');
  const complex = tensors.some((factor) => factor.isComplex);
  return tensors.map((factor, mode) => {
    if (factor.shape.length !== 2 || factor.size === 0) {
      const message = `factors[${mode}] must be a non-empty matrix, but has shape ${describeShape(factor.shape)}.`;
      throw rangeError('ERR_SHAPE_MISMATCH', message);
    }
    requireFinite(factor, `factors[${mode}]`);
    return copyMatrix(asMatrix(complex ? asComplex(factor) : factor));
  });
}

/** A sum of rank-1 components: X[i, j, …] ≈ Σ_r weights[r] · factors[0][i, r] · factors[1][j, r] · … */
export class CpModel<D extends DType = 'float64'> {
  /** Non-negative and descending. */
  readonly weights: Float64Array;
  /**
   * One size × rank matrix per mode, with unit columns. A column's largest entry is real and positive,
   * except in mode 0, which carries the component's sign. Fixed and non-negative modes keep their
   * signs, and the first other mode then carries it.
   */
  readonly factors: readonly Tensor<D>[];
  readonly shape: readonly number[];
  readonly rank: number;
  readonly dtype: D;
  /** Those of the data, where it had any. */
  readonly labels: Labels | undefined;

  private constructor(factors: readonly Matrix[], weights: Float64Array, labels?: Labels) {
    if (!weights.every(Number.isFinite)) {
      throw rangeError('ERR_NON_FINITE', "A component's weight overflows. Scale the data down.");
    }
    this.weights = weights;
    this.factors = factors.map((factor) => asTensor<D>(factor));
    this.shape = factors.map((factor) => factor.rows);
    this.rank = weights.length;
    this.dtype = this.factors[0].dtype;
    this.labels = labels;
  }

  /** From size × rank matrices of any scale, which are copied, normalised and sorted. */
  static fromFactors<D extends DType>(
    factors: readonly Tensor<D>[],
    weights?: ArrayLike<number>,
  ): CpModel<D> {
    const { matrices, multipliers } = checkParts(factors, weights);
    return CpModel.normalized<D>(matrices, multipliers);
  }

  /** @internal Like `fromFactors`, but a model that is normalised already keeps every bit. */
  static restore(
    factors: readonly Tensor<DType>[],
    weights: ArrayLike<number>,
    labels?: Labels,
  ): CpModel<DType> {
    const { matrices, multipliers } = checkParts(factors, weights);
    return isCanonical(matrices, multipliers)
      ? new CpModel(matrices, multipliers, labels)
      : CpModel.normalized(matrices, multipliers, labels);
  }

  /** @internal */
  static normalized<D extends DType>(
    factors: readonly Matrix[],
    multipliers: Float64Array,
    labels?: Labels,
    signMode = 0,
    keptModes: readonly number[] = [],
  ): CpModel<D> {
    const form = canonicalForm(factors, multipliers, signMode, keptModes);
    return new CpModel<D>(form.factors, form.weights, labels);
  }

  /** @internal Views of the factors. */
  get matrices(): Matrix[] {
    return this.factors.map((factor) => asMatrix(factor));
  }

  /** One entry, without forming the others. */
  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    return cpEntry(this.dtype, this.matrices, this.weights, index);
  }

  /** The Frobenius norm. */
  norm(): number {
    return normOfSum(this.weights, congruences(this.matrices));
  }

  toDense(): Tensor<D> {
    return expandCp<D>(this.matrices, this.weights, this.labels);
  }

  /**
   * The least-squares scores of new samples that lie along `mode` of `y`, with the weights and the other
   * factors fixed, and each sample's residual. NaN marks a gap.
   */
  project(y: AnyTensor<D> | AnyTensor<'float64'>, options?: ProjectOptions): SampleScores<D> {
    return scoreSamples<D>(cpScorer(this.matrices, this.weights), this.labels, y, options);
  }

  /** Pairs each component with one of `other`, which has the same shape and at least this rank. */
  match(other: CpModel<D>): FactorMatch {
    if (!(other instanceof CpModel)) {
      throw typeError(
        'ERR_INVALID_ARGUMENT',
        `match needs a CpModel, but got ${describeValue(other)}.`,
      );
    }
    if (
      !sameShape(this.shape, other.shape) ||
      this.dtype !== other.dtype ||
      this.rank > other.rank
    ) {
      const [a, b] = [this, other].map(
        (m) => `a ${describeShape(m.shape)} ${m.dtype} model of rank ${m.rank}`,
      );
      throw rangeError(
        'ERR_SHAPE_MISMATCH',
        `Cannot match ${a} with ${b}. The second needs the same shape and dtype, and at least the same rank.`,
      );
    }
    return matchFactors(this.matrices, other.matrices);
  }

  /**
   * How much a change of the tensor can be amplified in its components: 1 at best, and `Infinity` when
   * they are not unique. Times `norm() / weights[r]`, it is the relative one of component r.
   */
  conditionNumber(): number {
    return conditionNumber(this.matrices);
  }

  /**
   * The least root mean square angular error, in radians, that an unbiased fit can have when each entry
   * has independent noise of standard deviation `noise`: the Cramér-Rao bound, by mode and component.
   */
  angularErrorBounds(noise: number): number[][] {
    return angularErrorBounds(this.matrices, this.weights, real({ above: 0 })(noise, 'noise'));
  }
}

function checkParts(
  factors: unknown,
  weights: unknown,
): { matrices: Matrix[]; multipliers: Float64Array } {
  const matrices = checkFactors(factors);
  const rank = matrices[0].columns;
  const multipliers =
    weights === undefined
      ? new Float64Array(rank).fill(1)
      : Float64Array.from(listOf(real())(weights, 'weights'));
  const counts = [...matrices.map((factor) => factor.columns), multipliers.length];
  const odd = counts.findIndex((count) => count !== rank);
  if (odd >= 0) {
    const culprit =
      odd < matrices.length
        ? `factors[${odd}] has ${counts[odd]}`
        : `there are ${counts[odd]} weights`;
    throw rangeError('ERR_SHAPE_MISMATCH', `factors[0] has ${rank} columns, but ${culprit}.`);
  }
  return { matrices, multipliers };
}
