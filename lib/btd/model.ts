import { rangeError } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { range, sum } from '../core/numbers.js';
import { checkOptions, integer, listOf, optional, real, withDefault } from '../core/options.js';
import { tameColumns } from '../cp/canonical-form.js';
import { cpEntry, expandCp } from '../cp/expand.js';
import { normalize } from '../cp/factors.js';
import { CpModel, checkFactors } from '../cp/model.js';
import {
  asMatrix,
  asTensor,
  copyMatrix,
  type Matrix,
  partsOf,
  scaleColumns,
  selectColumns,
} from '../tensor/matrix.js';
import { checkIndex, type Shape } from '../tensor/shape.js';
import type { DType, Labels, Scalar, Tensor } from '../tensor/tensor.js';
import { BlockStructure } from './structure.js';

export interface BlockTerms {
  /** The rank L of each term. */
  terms: readonly number[];
  /** The modes in which a term has rank L; in the others it has rank 1. Default [0, 1]. */
  blockModes?: readonly number[];
}

export const blockTermsSpec = {
  terms: listOf(integer(1)),
  blockModes: withDefault(listOf(integer(0), 2), [0, 1]),
};

export function checkStructure(
  shape: Shape,
  complex: boolean,
  terms: readonly number[],
  blockModes: readonly number[],
): BlockStructure {
  if (
    new Set(blockModes).size < blockModes.length ||
    blockModes.some((mode) => mode >= shape.length)
  ) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      `blockModes must list distinct modes below ${shape.length}, but got [${blockModes.join(', ')}].`,
    );
  }
  // Some copies of the model, and the Gram matrices of each pair of modes.
  const rank = sum(terms);
  requireMemory(
    (12 * sum(shape) + (shape.length + 3) ** 2 * rank) * rank * partsOf(complex),
    `Terms of total rank ${rank}`,
  );
  return new BlockStructure(
    shape,
    complex,
    terms,
    blockModes.toSorted((a, b) => a - b),
  );
}

/** The CP model of the columns of one term. */
function termModel<D extends DType>(
  structure: BlockStructure,
  wide: readonly Matrix[],
  term: number,
  weight: number,
  labels?: Labels,
): CpModel<D> {
  const columns = range(structure.terms[term]).map((l) => structure.firstColumns[term] + l);
  const multipliers = new Float64Array(columns.length).fill(weight);
  return CpModel.normalized<D>(
    wide.map((factor) => selectColumns(factor, columns)),
    multipliers,
    labels,
  );
}

/**
 * A sum of terms, each of rank L in the block modes and of rank 1 in the others. Only the terms are
 * unique, not the columns within one, so compare `term(r)` and never the block factors.
 */
export class BtdModel<D extends DType = 'float64'> {
  /** The norm of each term. */
  readonly weights: Float64Array;
  /** For a block mode, size × ΣL, term by term. For any other, size × terms, with unit columns. */
  readonly factors: readonly Tensor<D>[];
  readonly terms: readonly number[];
  readonly blockModes: readonly number[];
  readonly shape: readonly number[];
  readonly dtype: D;
  readonly labels: Labels | undefined;

  private constructor(
    structure: BlockStructure,
    factors: readonly Matrix[],
    weights: Float64Array,
    labels?: Labels,
  ) {
    this.weights = weights;
    this.factors = factors.map((factor) => asTensor<D>(factor));
    this.terms = structure.terms;
    this.blockModes = structure.blockModes;
    this.shape = structure.layout.shape;
    this.dtype = this.factors[0].dtype;
    this.labels = labels;
  }

  /** From factors of any scale, which are copied and normalised. */
  static fromFactors<D extends DType>(
    factors: readonly Tensor<D>[],
    options: BlockTerms & { weights?: ArrayLike<number> },
  ): BtdModel<D> {
    const { structure, matrices, multipliers } = checkParts(factors, options);
    return BtdModel.normalized<D>(structure, matrices, multipliers);
  }

  /** @internal Like `fromFactors`, but keeps every bit of a saved model. */
  static restore(
    factors: readonly Tensor<DType>[],
    options: BlockTerms & { weights: ArrayLike<number> },
    labels?: Labels,
  ): BtdModel<DType> {
    const { structure, matrices, multipliers } = checkParts(factors, options);
    return new BtdModel(structure, matrices, multipliers, labels);
  }

  /** @internal Takes over `factors`. */
  static normalized<D extends DType>(
    structure: BlockStructure,
    factors: readonly Matrix[],
    multipliers: Float64Array,
    labels?: Labels,
  ): BtdModel<D> {
    const { blockModes, termOf } = structure;
    const scales = factors.map(tameColumns);
    const lengths = factors.map((factor) => normalize([factor]));
    const columnWeights = termOf.map((term, column) =>
      structure.columnOf.reduce(
        (weight, columnOf, mode) =>
          (weight * lengths[mode][columnOf[column]]) / scales[mode][columnOf[column]],
        multipliers[term],
      ),
    );
    const first = factors[blockModes[0]];
    const wide = structure.widen(
      factors.with(blockModes[0], scaleColumns(copyMatrix(first), columnWeights)),
    );
    const weights = multipliers.map((_, term) => termModel(structure, wide, term, 1).norm());
    const shares = columnWeights.map((weight, column) => weight / (weights[termOf[column]] || 1));
    for (const mode of blockModes)
      scaleColumns(
        factors[mode],
        shares.map((share) => Math.abs(share) ** (1 / blockModes.length)),
      );
    scaleColumns(first, shares.map(Math.sign));
    return new BtdModel<D>(structure, factors, weights, labels);
  }

  /** @internal */
  get structure(): BlockStructure {
    return new BlockStructure(this.shape, this.dtype === 'complex128', this.terms, this.blockModes);
  }

  /** Term `index` by itself, as a CP model of rank L. */
  term(index: number): CpModel<D> {
    integer(0, this.terms.length - 1)(index, 'The index of a term');
    return termModel<D>(
      this.structure,
      this.wideFactors(),
      index,
      this.weights[index],
      this.labels,
    );
  }

  /** One entry, without forming the others. */
  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    return cpEntry(this.dtype, this.wideFactors(), this.columnWeights(), index);
  }

  /** The Frobenius norm. */
  norm(): number {
    return CpModel.normalized(this.wideFactors(), this.columnWeights()).norm();
  }

  toDense(): Tensor<D> {
    return expandCp<D>(this.wideFactors(), this.columnWeights(), this.labels);
  }

  private columnWeights(): Float64Array {
    return Float64Array.from(this.structure.termOf, (term) => this.weights[term]);
  }

  private wideFactors(): Matrix[] {
    return this.structure.widen(this.factors.map((factor) => asMatrix(factor)));
  }
}

function checkParts(
  factors: unknown,
  options: unknown,
): { structure: BlockStructure; matrices: Matrix[]; multipliers: Float64Array } {
  const matrices = checkFactors(factors);
  const spec = { ...blockTermsSpec, weights: optional(listOf(real())) };
  const {
    terms,
    blockModes,
    weights = terms.map(() => 1),
  } = checkOptions('BtdModel.fromFactors', options, spec);
  const structure = checkStructure(
    matrices.map((factor) => factor.rows),
    matrices[0].complex,
    terms,
    blockModes,
  );
  for (const [mode, width] of structure.layout.widths.entries()) {
    if (matrices[mode].columns === width) continue;
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `factors[${mode}] needs ${width} columns for these terms, but has ${matrices[mode].columns}.`,
    );
  }
  if (weights.length !== terms.length) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `There are ${terms.length} terms, but ${weights.length} weights.`,
    );
  }
  return { structure, matrices, multipliers: Float64Array.from(weights) };
}
