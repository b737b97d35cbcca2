import { describeShape, mismatch } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { product, range, sum, unitScale } from '../core/numbers.js';
import { type Check, listOf } from '../core/options.js';
import type { Bases } from '../tensor/data.js';
import type { AnyTensor } from '../tensor/data-of.js';
import { asMatrix, identity, PLAIN, rowRange } from '../tensor/matrix.js';
import { ModeChain } from '../tensor/mode-chain.js';
import { checkRanges, type ModeRange, sliceMode } from '../tensor/ranges.js';
import { type ProjectOptions, type SampleScores, scoreSamples } from '../tensor/sample-scores.js';
import { checkIndex, sameShape } from '../tensor/shape.js';
import {
  checkTensor,
  type DType,
  type Labels,
  requireFinite,
  type Scalar,
  scalarAt,
  Tensor,
} from '../tensor/tensor.js';
import { scale } from '../tensor/vectors.js';
import type { Projection } from './hosvd.js';
import { allOrthogonal, isNormal, modeSingularValues, orthonormalFactors } from './normal-form.js';
import { tuckerScorer } from './rowwise/equations.js';
import { isNonNegativeForm } from './rowwise/non-negative-form.js';

const checkFactor: Check<Tensor<DType> | undefined> = (value, name) =>
  value === null ? undefined : checkTensor(value, name);

/**
 * A core times one factor in each mode. The factors have orthonormal columns. In each compressed
 * mode, the core's slices are orthogonal to each other and fall in norm. A non-negative model has
 * unit columns instead, and neither they nor the slices are orthogonal.
 */
export class TuckerModel<D extends DType = 'float64'> {
  readonly core: Tensor<D>;
  /** Each is size × rank. That of an uncompressed mode is the identity, made when first read. */
  readonly factors: readonly Tensor<D>[];
  readonly shape: readonly number[];
  /** The modes that were left as they are. */
  readonly uncompressed: readonly number[];
  readonly labels: Labels | undefined;
  /** Whether the factors are orthonormal: false only for a non-negative model. */
  readonly orthonormal: boolean;
  readonly #bases: Bases;
  #singularValues: readonly Float64Array[] | undefined;

  private constructor(
    { core, factors }: Projection,
    labels: Labels | undefined,
    orthonormal = true,
  ) {
    this.orthonormal = orthonormal;
    this.core = core as Tensor<D>;
    this.#bases = factors;
    this.shape = Object.freeze(core.shape.map((rank, mode) => factors[mode]?.rows ?? rank));
    this.uncompressed = Object.freeze(range(factors.length).filter((mode) => !factors[mode]));
    this.labels = labels;
    const tensors: Tensor<D>[] = [];
    for (const [mode, size] of this.shape.entries()) {
      const build = () => {
        const { data, columns, complex } = factors[mode] ?? identity(size, core.isComplex);
        return Tensor.wrap<D>(data, [size, columns], complex, labels && [labels[mode], undefined]);
      };
      let built: Tensor<D> | undefined;
      // An uncompressed mode is often a long one, whose identity would dwarf the model.
      const lazy = { get: () => (built ??= build()), enumerable: true };
      if (factors[mode]) tensors[mode] = build();
      else Object.defineProperty(tensors, mode, lazy);
    }
    this.factors = Object.freeze(tensors);
  }

  /**
   * The model of a core and any factors, with `null` for a mode that is uncompressed. Parts that are
   * not in the form above are brought into it, which leaves the tensor as it is. Non-negative parts
   * with unit columns are kept.
   */
  static fromFactors<D extends DType = 'float64'>(
    factors: readonly (Tensor<D> | null)[],
    core: Tensor<D>,
  ): TuckerModel<D> {
    return TuckerModel.restore(factors, core);
  }

  /** @internal Like `fromFactors`, with the labels of a saved model. */
  static restore<D extends DType>(
    factors: readonly (Tensor<D> | null)[],
    core: Tensor<D>,
    labels?: Labels,
  ): TuckerModel<D> {
    requireFinite(checkTensor(core, 'core'), 'The core');
    const given = listOf(checkFactor)(factors, 'factors');
    if (given.length !== core.shape.length || core.size === 0) {
      throw mismatch(
        `The core needs one mode, not empty, for each of the ${given.length} factors, but has shape ${describeShape(core.shape)}.`,
      );
    }
    const bases = given.map((factor, mode) => {
      if (factor === undefined) return undefined;
      const { shape, dtype } = factor;
      const rank = core.shape[mode];
      if (shape.length !== 2 || shape[1] !== rank || shape[0] < rank || dtype !== core.dtype) {
        throw mismatch(
          `factors[${mode}] must be a ${core.dtype} matrix of ${rank} columns and at least as many rows, but is ${describeShape(shape)} ${dtype}.`,
        );
      }
      requireFinite(factor, `factors[${mode}]`);
      return asMatrix(factor);
    });
    const sizes = bases.map((basis, mode) => basis?.rows ?? core.shape[mode]);
    if (
      labels &&
      !sameShape(
        labels.map((names, mode) => names?.length ?? sizes[mode]),
        sizes,
      )
    ) {
      throw mismatch(
        `labels must give, per mode of ${describeShape(sizes)}, all its names or undefined.`,
      );
    }
    const parts = { core, factors: bases };
    if (isNormal(parts, unitScale(core.norm()))) return new TuckerModel(parts, labels);
    if (isNonNegativeForm(parts)) return new TuckerModel(parts, labels, false);
    const plain = orthonormalFactors(parts);
    requireFinite(plain.core, 'The product of the core and the factors');
    const unit = unitScale(plain.core.norm());
    scale(plain.core.data, unit);
    const modes = range(bases.length).filter((mode) => bases[mode]);
    return TuckerModel.wrap(allOrthogonal(plain, modes), unit, labels);
  }

  /** @internal Takes over a normal form whose core is `unit` times the true one. */
  static wrap<D extends DType>(
    form: Projection,
    unit: number,
    labels?: Labels,
    orthonormal = true,
  ): TuckerModel<D> {
    scale(form.core.data, 1 / unit);
    return new TuckerModel(form, labels, orthonormal);
  }

  get dtype(): D {
    return this.core.dtype;
  }

  get ranks(): readonly number[] {
    return this.core.shape;
  }

  /** Per mode, the singular values of the model's unfolding, in descending order. */
  get singularValues(): readonly Float64Array[] {
    this.#singularValues ??= this.shape.map((_, mode) => {
      const core = this.orthonormalCore();
      const unit = unitScale(core.norm());
      return scale(modeSingularValues(core, mode, unit), 1 / unit);
    });
    return this.#singularValues;
  }

  /** The entries of the tensor for each entry of the core and the factors. */
  get compressionRatio(): number {
    const stored = this.#bases.map((basis) => (basis ? basis.rows * basis.columns : 0));
    return product(this.shape) / (this.core.size + sum(stored));
  }

  /** The Frobenius norm. */
  norm(): number {
    return this.orthonormalCore().norm();
  }

  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    return scalarAt(this.dtype, this.slice(Array.from(index)).data, 0);
  }

  /** Part of the tensor, one range per mode, without forming the rest. */
  slice(ranges: readonly ModeRange[]): Tensor<D> {
    const { shape, labels } = this;
    const bounds = checkRanges(ranges, shape, 0);
    const kept = range(shape.length).filter((mode) => typeof ranges[mode] !== 'number');
    const sizes = kept.map((mode) => bounds[mode][1] - bounds[mode][0]);
    const advice = 'Take a smaller part with slice().';
    requireMemory(
      product(sizes) * (this.core.isComplex ? 2 : 1),
      `A ${describeShape(sizes)} tensor`,
      advice,
    );
    const names = labels && kept.map((mode) => labels[mode]?.slice(...bounds[mode]));
    if (sizes.includes(0))
      return Tensor.wrap(new Float64Array(0), sizes, this.core.isComplex, names);
    let core: Tensor<DType> = this.core;
    const rows = this.#bases.map((basis, mode) => {
      const [start, end] = bounds[mode];
      if (!basis && end - start < shape[mode]) core = sliceMode(core, mode, start, end);
      return basis && rowRange(basis, start, end);
    });
    return Tensor.wrap(new ModeChain().apply(core, rows, PLAIN).data, sizes, core.isComplex, names);
  }

  toDense(): Tensor<D> {
    return this.slice(this.shape.map(() => null));
  }

  /**
   * The least-squares scores of new samples that lie along `mode` of `y`, with the core and the other
   * factors fixed, and each sample's residual. NaN marks a gap.
   */
  project(y: AnyTensor<D> | AnyTensor<'float64'>, options?: ProjectOptions): SampleScores<D> {
    return scoreSamples<D>(
      tuckerScorer({ core: this.core, factors: this.#bases }),
      this.labels,
      y,
      options,
    );
  }

  /** @internal The factors, with undefined for the uncompressed modes. */
  bases(): Bases {
    return this.#bases;
  }

  private orthonormalCore(): Tensor<DType> {
    const { core } = this;
    return this.orthonormal ? core : orthonormalFactors({ core, factors: this.#bases }).core;
  }
}
