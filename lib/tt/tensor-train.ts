import { modulus } from '../core/complex.js';
import { describeValue, mismatch, rangeError } from '../core/errors.js';
import { checkSeed } from '../core/monitor.js';
import { type Complex, sum } from '../core/numbers.js';
import { checkOptions, checkScalar, integer, listOf, withDefault } from '../core/options.js';
import { Random } from '../core/random.js';
import { asMatrix } from '../tensor/matrix.js';
import type { ModeRange } from '../tensor/ranges.js';
import { checkIndex } from '../tensor/shape.js';
import {
  asComplex,
  checkDType,
  checkTensor,
  type DType,
  dtypeOf,
  type Scalar,
  Tensor,
} from '../tensor/tensor.js';
import { addTrains, partOfTrain, stackTrains, subtractTrains } from './assembly.js';
import {
  chainDot,
  chainNorm,
  chainOf,
  formCores,
  hadamardChain,
  scaledDot,
  scaledNorm,
  sumChain,
} from './chain.js';
import {
  checkArray,
  checkList,
  checkModeSizes,
  notA,
  type Promoted,
  type RoundOptions,
  readCores,
  requireSameModes,
  type TruncationOptions,
  truncationSpec,
  withRounding,
} from './checks.js';
import { applyToMode, denseEntries, entryReader } from './contraction.js';
import {
  conjugated,
  constantTrain,
  feasibleRanks,
  promote,
  randomTrain,
  ranksOf,
  sizesOf,
  type Train,
} from './cores.js';
import { scaledTrain } from './exponents.js';
import { orthogonalAround, round } from './rounding.js';
import { sliceTrain, sumModes } from './slicing.js';
import { ttSvd } from './tt-svd.js';

function scalarOf<D extends DType>(value: Complex, complex: boolean): Scalar<D> {
  return (complex ? value : value.re) as Scalar<D>;
}

/** A tensor as a chain of cores: entry (i₁, i₂, …) is G₁[:, i₁, :] · G₂[:, i₂, :] ⋯. It never changes. */
export class TensorTrain<D extends DType = 'float64'> {
  readonly shape: readonly number[];
  /** One per bond, with a 1 at each end. */
  readonly ranks: readonly number[];
  readonly dtype: D;
  /** @internal */
  readonly parts: Train;

  private constructor(parts: Train) {
    this.parts = parts;
    this.shape = Object.freeze(sizesOf(parts));
    this.ranks = Object.freeze(ranksOf(parts));
    this.dtype = dtypeOf<D>(parts[0].complex);
  }

  /** @internal Shares the cores, unchecked. */
  static wrap<D extends DType = DType>(parts: Train): TensorTrain<D> {
    return new TensorTrain<D>(parts);
  }

  /** From tensors of shape left rank × size × right rank, which are copied. */
  static fromCores<D extends DType>(cores: readonly Tensor<D>[]): TensorTrain<D> {
    return new TensorTrain(readCores(cores, ['size']));
  }

  /** By the TT-SVD. */
  static fromDense<D extends DType>(x: Tensor<D>, options?: TruncationOptions): TensorTrain<D> {
    checkModeSizes(checkTensor(x, 'The argument of fromDense').shape, "The tensor's shape");
    const cores = withRounding('fromDense', options, (cut) => ttSvd(x, cut), truncationSpec);
    return new TensorTrain(cores);
  }

  /** The outer product of one vector per mode. */
  static rankOne<D extends DType>(vectors: readonly Tensor<D>[]): TensorTrain<D> {
    const checked = checkList(vectors, 'vectors', 'Tensor', (v, name) =>
      checkArray(v, name, ['size']),
    );
    return new TensorTrain(
      readCores(
        checked.map((v) => v.reshape([1, v.size, 1])),
        ['size'],
      ),
    );
  }

  static ones<D extends DType = 'float64'>(shape: readonly number[], dtype?: D): TensorTrain<D> {
    return new TensorTrain(constantOf(shape, 1, dtype));
  }

  static zeros<D extends DType = 'float64'>(shape: readonly number[], dtype?: D): TensorTrain<D> {
    return new TensorTrain(constantOf(shape, 0, dtype));
  }

  /** Gaussian cores, scaled so that the entries have a mean square near 1. */
  static random<D extends DType = 'float64'>(
    shape: readonly number[],
    options?: { rank?: number; seed?: number; dtype?: D },
  ): TensorTrain<D> {
    const sizes = checkModeSizes(shape, 'shape');
    const spec = { rank: withDefault(integer(1), 1), seed: checkSeed, dtype: checkDType };
    const { rank, seed, dtype } = checkOptions('random', options, spec);
    const ranks = feasibleRanks(sizes, rank);
    return new TensorTrain(randomTrain(sizes, ranks, dtype === 'complex128', new Random(seed)));
  }

  /** Σ weights[i] · trains[i]: exact, or with `options` rounded without forming the exact sum. */
  static combine<D extends DType>(
    weights: readonly (number | Scalar<D>)[],
    trains: readonly TensorTrain<D>[],
    options?: RoundOptions,
  ): TensorTrain<D> {
    const factors = listOf(checkScalar)(weights, 'weights');
    const terms = alike(
      'combine',
      trains,
      factors.some((factor) => typeof factor !== 'number'),
    );
    if (factors.length !== terms.length) {
      throw mismatch(`combine got ${factors.length} weights for ${terms.length} trains.`);
    }
    const scaled = terms.map((term, i) => scaledTrain(term, factors[i]));
    if (options === undefined) return new TensorTrain(addTrains(scaled));
    const chain = sumChain(scaled.map(chainOf));
    return new TensorTrain(withRounding('combine', options, (cut) => round(chain, cut)));
  }

  /** The train whose slices along a new first mode are the given ones. */
  static stack<D extends DType>(trains: readonly TensorTrain<D>[]): TensorTrain<D> {
    return new TensorTrain(stackTrains(alike('stack', trains)));
  }

  /** Left rank × size × right rank. They share the train's memory: do not change them. */
  get cores(): Tensor<D>[] {
    return this.parts.map((c) => Tensor.wrap<D>(c.data, [c.left, c.size, c.right], c.complex));
  }

  /** How many entries the cores hold. */
  get storage(): number {
    return sum(this.parts.map((c) => c.left * c.size * c.right));
  }

  /** @internal */
  get isComplex(): boolean {
    return this.dtype === 'complex128';
  }

  get(index: ArrayLike<number>): Scalar<D> {
    checkIndex(index, this.shape);
    return scalarOf(entryReader(this.parts)(index), this.isComplex);
  }

  /** Refused, with the size, if it cannot fit in memory. */
  toDense(): Tensor<D> {
    return Tensor.wrap(denseEntries(this.parts), this.shape, this.isComplex);
  }

  /** The Frobenius norm. Only the result itself can overflow. */
  norm(): number {
    return chainNorm(chainOf(this.parts));
  }

  /** The natural logarithm of the norm, which never overflows. */
  logNorm(): number {
    const { value, exponent } = scaledNorm(chainOf(this.parts));
    return Math.log(value) + exponent * Math.LN2;
  }

  /** The inner product, which conjugates this train. */
  dot<E extends DType>(other: TensorTrain<E>): Scalar<Promoted<D, E>> {
    const [x, y] = alike('dot', [this, other]);
    return scalarOf(chainDot(x, chainOf(y)), x[0].complex);
  }

  /** The inner product as sign · exp(log). The sign has modulus 1, or is 0 with a log of −∞. */
  logDot<E extends DType>(other: TensorTrain<E>): { log: number; sign: Scalar<Promoted<D, E>> } {
    const [x, y] = alike('logDot', [this, other]);
    const { value, exponent } = scaledDot(x, chainOf(y));
    const size = modulus(value);
    const sign = { re: value.re / (size || 1), im: value.im / (size || 1) };
    return { log: Math.log(size) + exponent * Math.LN2, sign: scalarOf(sign, x[0].complex) };
  }

  /** The sum of all entries; or over the given modes, which leaves a train in the others. */
  sum(): Scalar<D>;
  sum(modes: readonly number[]): TensorTrain<D>;
  sum(modes?: readonly number[]): Scalar<D> | TensorTrain<D> {
    if (modes !== undefined) return new TensorTrain(sumModes(this.parts, modes));
    const ones = constantTrain(this.shape, 1, this.isComplex);
    return scalarOf<D>(chainDot(ones, chainOf(this.parts)), this.isComplex);
  }

  /** Per mode: an index, which removes the mode; `[start, end]`, end excluded; or `null` for all. */
  slice(ranges: readonly ModeRange[]): TensorTrain<D> {
    return new TensorTrain(sliceTrain(this.parts, ranges));
  }

  /** Exact, so the ranks add. */
  add<E extends DType>(other: TensorTrain<E>): TensorTrain<Promoted<D, E>> {
    return new TensorTrain(addTrains(alike('add', [this, other])));
  }

  subtract<E extends DType>(other: TensorTrain<E>): TensorTrain<Promoted<D, E>> {
    const [x, y] = alike('subtract', [this, other]);
    return new TensorTrain(subtractTrains(x, y));
  }

  scale(factor: number): TensorTrain<D>;
  scale(factor: Complex): TensorTrain<'complex128'>;
  scale(factor: number | Complex): TensorTrain<DType> {
    const checked = checkScalar(factor, 'The factor');
    return new TensorTrain(scaledTrain(promote(this.parts, typeof checked !== 'number'), checked));
  }

  /** The entrywise product: exact, or with `options` rounded without forming the exact product. */
  hadamard<E extends DType>(
    other: TensorTrain<E>,
    options?: RoundOptions,
  ): TensorTrain<Promoted<D, E>> {
    const [x, y] = alike('hadamard', [this, other]);
    const chain = hadamardChain(x, y);
    if (options === undefined) return new TensorTrain(formCores(chain));
    return new TensorTrain(withRounding('hadamard', options, (cut) => round(chain, cut)));
  }

  /** The Kronecker, or outer, product: this train's modes and then the other's. */
  kron<E extends DType>(other: TensorTrain<E>): TensorTrain<Promoted<D, E>> {
    const { parts, isComplex } = checkTrain(other, 'The argument of kron');
    return new TensorTrain([...promote(this.parts, isComplex), ...promote(parts, this.isComplex)]);
  }

  /** Applies a matrix to one mode, whose size becomes the matrix's number of rows. */
  modeProduct<E extends DType>(mode: number, matrix: Tensor<E>): TensorTrain<Promoted<D, E>> {
    const k = integer(0, this.shape.length - 1)(mode, 'mode');
    const m = checkArray(matrix, 'The matrix', ['rows', 'columns']);
    if (m.shape[1] !== this.shape[k]) {
      throw mismatch(
        `Core ${k} has size ${this.shape[k]}, but the matrix has ${m.shape[1]} columns.`,
      );
    }
    const parts = promote(this.parts, m.isComplex);
    const applied = applyToMode(parts[k], asMatrix(this.isComplex ? asComplex(m) : m));
    return new TensorTrain(parts.with(k, applied));
  }

  conjugate(): TensorTrain<D> {
    return new TensorTrain(conjugated(this.parts));
  }

  /** Of a complex train, at twice the ranks. */
  real(): TensorTrain {
    return new TensorTrain(this.isComplex ? partOfTrain(this.parts, 0) : this.parts);
  }

  imaginary(): TensorTrain {
    return this.isComplex
      ? new TensorTrain(partOfTrain(this.parts, 1))
      : TensorTrain.zeros(this.shape);
  }

  toComplex(): TensorTrain<'complex128'> {
    return new TensorTrain(promote(this.parts, true));
  }

  /** The same tensor, with the cores before `center` left-orthogonal and those after it right-orthogonal. */
  orthogonalize(center = this.shape.length - 1): TensorTrain<D> {
    const cores = orthogonalAround(this.parts, integer(0, this.shape.length - 1)(center, 'center'));
    if (cores !== undefined) return new TensorTrain(cores);
    const size = describeValue(Number(this.logNorm().toPrecision(6)));
    throw rangeError(
      'ERR_TOO_LARGE',
      `No single core can hold this train's norm, exp(${size}). Scale it first.`,
    );
  }

  /** The train of least ranks within `maxError`, or a near-best one within `maxRank`. */
  round(options?: RoundOptions): TensorTrain<D> {
    return new TensorTrain(
      withRounding('round', options, (cut) => round(chainOf(this.parts), cut)),
    );
  }
}

function constantOf(shape: unknown, value: number, dtype: unknown): Train {
  const complex = checkDType(dtype, 'dtype') === 'complex128';
  return constantTrain(checkModeSizes(shape, 'shape'), value, complex);
}

export function checkTrain(value: unknown, name: string): TensorTrain<DType> {
  if (value instanceof TensorTrain) return value;
  throw notA('a TensorTrain', name, value);
}

/** The cores of trains of one shape, all complex if any is. */
function alike(owner: string, values: unknown, complex = false): Train[] {
  const trains = checkList(values, `The operands of ${owner}`, 'TensorTrain', checkTrain);
  for (const [i, { shape }] of trains.entries()) {
    requireSameModes(owner, ['train 0', trains[0].shape], [`train ${i}`, shape]);
  }
  const anyComplex = complex || trains.some((train) => train.isComplex);
  return trains.map((train) => promote(train.parts, anyComplex));
}
