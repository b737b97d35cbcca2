import { describeShape, mismatch } from '../core/errors.js';
import { type Complex, product, range } from '../core/numbers.js';
import { checkIndex } from '../tensor/shape.js';
import { checkDType, type DType, dtypeOf, type Scalar, Tensor } from '../tensor/tensor.js';
import {
  diagonalCore,
  diagonalOperator,
  identityCore,
  kroneckerSumCores,
  multiplyCores,
  multiplyOperators,
  operatorCore,
  shapedLike,
  transposed,
} from './assembly.js';
import { productChain } from './chain.js';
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
  withRounding,
} from './checks.js';
import { denseEntries } from './contraction.js';
import { conjugated, promote, ranksOf } from './cores.js';
import type { Operator } from './packed-core.js';
import { round } from './rounding.js';
import { checkTrain, TensorTrain } from './tensor-train.js';

/** A matrix, or an operator over several modes of its own. */
export type Factor<D extends DType> = Tensor<D> | TTOperator<D>;

/** A matrix whose rows and columns are both multi-indices, as a chain of cores. It never changes. */
export class TTOperator<D extends DType = 'float64'> {
  readonly rowShape: readonly number[];
  readonly columnShape: readonly number[];
  /** One per bond, with a 1 at each end. */
  readonly ranks: readonly number[];
  readonly dtype: D;
  /** @internal */
  readonly parts: Operator;

  private constructor(parts: Operator) {
    this.parts = parts;
    this.rowShape = Object.freeze(parts.map((c) => c.rows));
    this.columnShape = Object.freeze(parts.map((c) => c.columns));
    this.ranks = Object.freeze(ranksOf(parts));
    this.dtype = dtypeOf<D>(parts[0].complex);
  }

  /** @internal Shares the cores, unchecked. */
  static wrap<D extends DType = DType>(parts: Operator): TTOperator<D> {
    return new TTOperator<D>(parts);
  }

  /** From tensors of shape left rank × rows × columns × right rank, which are copied. */
  static fromCores<D extends DType>(cores: readonly Tensor<D>[]): TTOperator<D> {
    const train = readCores(cores, ['rows', 'columns']);
    return new TTOperator(train.map((c, k) => operatorCore(c, cores[k].shape[1])));
  }

  /** By the TT-SVD of a matrix whose rows and columns split, row-major, into these shapes. */
  static fromDense<D extends DType>(
    matrix: Tensor<D>,
    rowShape: readonly number[],
    columnShape: readonly number[],
    options?: TruncationOptions,
  ): TTOperator<D> {
    const { shape } = checkArray(matrix, 'The matrix', ['rows', 'columns']);
    const rows = checkModeSizes(rowShape, 'rowShape');
    const columns = checkModeSizes(columnShape, 'columnShape');
    if (
      rows.length !== columns.length ||
      product(rows) !== shape[0] ||
      product(columns) !== shape[1]
    ) {
      const [given, a, b] = [shape, rows, columns].map(describeShape);
      throw mismatch(
        `A ${given} matrix does not split into ${a} rows and ${b} columns, core by core.`,
      );
    }
    const paired = matrix
      .reshape([...rows, ...columns])
      .permute(rows.flatMap((_, k) => [k, rows.length + k]))
      .reshape(rows.map((size, k) => size * columns[k]));
    const { parts } = TensorTrain.fromDense(paired, options);
    return new TTOperator(parts.map((c, k) => operatorCore(c, rows[k])));
  }

  static identity<D extends DType = 'float64'>(shape: readonly number[], dtype?: D): TTOperator<D> {
    const complex = checkDType(dtype, 'dtype') === 'complex128';
    return new TTOperator(
      checkModeSizes(shape, 'shape').map((size) => identityCore(size, complex)),
    );
  }

  /** Multiplication by a train, entry by entry. */
  static diagonal<D extends DType>(train: TensorTrain<D>): TTOperator<D> {
    return new TTOperator(diagonalOperator(checkTrain(train, 'The argument of diagonal').parts));
  }

  /** factors[0] ⊗ factors[1] ⊗ …. */
  static kronecker<D extends DType>(factors: readonly Factor<D>[]): TTOperator<D> {
    return new TTOperator(readFactors(factors, 'factors').flat());
  }

  /** Σ I ⊗ … ⊗ terms[k] ⊗ … ⊗ I of square terms. Matrices give rank 2. */
  static kroneckerSum<D extends DType>(terms: readonly Factor<D>[]): TTOperator<D> {
    const operators = readFactors(terms, 'terms');
    requireSquare('kroneckerSum', operators.flat());
    return new TTOperator(kroneckerSumCores(operators));
  }

  /** Left rank × rows × columns × right rank. They share the operator's memory: do not change them. */
  get cores(): Tensor<D>[] {
    return this.parts.map((c) =>
      Tensor.wrap<D>(c.data, [c.left, c.rows, c.columns, c.right], c.complex),
    );
  }

  /** @internal */
  get isComplex(): boolean {
    return this.dtype === 'complex128';
  }

  get(row: ArrayLike<number>, column: ArrayLike<number>): Scalar<D> {
    checkIndex(row, this.rowShape);
    checkIndex(column, this.columnShape);
    return this.toTrain().get(this.columnShape.map((size, k) => row[k] * size + column[k]));
  }

  /** The matrix. Refused, with the size, if it cannot fit in memory. */
  toDense(): Tensor<D> {
    const shape = [product(this.rowShape), product(this.columnShape)];
    const pairs = this.parts.flatMap((c) => [c.rows, c.columns]);
    const modes = range(this.parts.length);
    return Tensor.wrap<D>(denseEntries(this.parts, shape), pairs, this.isComplex)
      .permute([...modes.map((k) => 2 * k), ...modes.map((k) => 2 * k + 1)])
      .reshape(shape);
  }

  /** The entries as a train whose index in each mode is row · columns + column. */
  toTrain(): TensorTrain<D> {
    return TensorTrain.wrap(this.parts);
  }

  /** The Frobenius norm. */
  norm(): number {
    return this.toTrain().norm();
  }

  diagonal(): TensorTrain<D> {
    requireSquare('diagonal', this.parts);
    return TensorTrain.wrap(this.parts.map(diagonalCore));
  }

  trace(): Scalar<D> {
    return this.diagonal().sum();
  }

  /** The product with a train: exact, or with `options` rounded without forming the exact product. */
  apply<E extends DType>(
    train: TensorTrain<E>,
    options?: RoundOptions,
  ): TensorTrain<Promoted<D, E>> {
    const { shape, parts, isComplex } = checkTrain(train, 'The argument of apply');
    requireSameModes('apply', ["the operator's columns", this.columnShape], ['the train', shape]);
    const [a, x] = [promote(this.parts, isComplex), promote(parts, this.isComplex)];
    if (options === undefined) return TensorTrain.wrap(multiplyCores(a, x));
    return TensorTrain.wrap(
      withRounding('apply', options, (cut) => round(productChain(a, x), cut)),
    );
  }

  /** The matrix product. Exact, so the ranks multiply. */
  multiply<E extends DType>(other: TTOperator<E>): TTOperator<Promoted<D, E>> {
    const { rowShape, parts, isComplex } = checkOperator(other, 'The argument of multiply');
    requireSameModes(
      'multiply',
      ["the first one's columns", this.columnShape],
      ["the second one's rows", rowShape],
    );
    return new TTOperator(
      multiplyOperators(promote(this.parts, isComplex), promote(parts, this.isComplex)),
    );
  }

  /** Exact, so the ranks add. */
  add<E extends DType>(other: TTOperator<E>): TTOperator<Promoted<D, E>> {
    return this.reshaped(this.toTrain().add(this.entriesOf('add', other)));
  }

  subtract<E extends DType>(other: TTOperator<E>): TTOperator<Promoted<D, E>> {
    return this.reshaped(this.toTrain().subtract(this.entriesOf('subtract', other)));
  }

  /** The entrywise product. */
  hadamard<E extends DType>(
    other: TTOperator<E>,
    options?: RoundOptions,
  ): TTOperator<Promoted<D, E>> {
    return this.reshaped(this.toTrain().hadamard(this.entriesOf('hadamard', other), options));
  }

  scale(factor: number): TTOperator<D>;
  scale(factor: Complex): TTOperator<'complex128'>;
  scale(factor: number | Complex): TTOperator<DType> {
    return this.reshaped(this.toTrain().scale(factor as number));
  }

  /** The Kronecker product: this operator's modes and then the other's. */
  kron<E extends DType>(other: TTOperator<E>): TTOperator<Promoted<D, E>> {
    return new TTOperator(readFactors([this, other], 'The operands of kron').flat());
  }

  transpose(): TTOperator<D> {
    return new TTOperator(transposed(this.parts));
  }

  /** The conjugate transpose. */
  adjoint(): TTOperator<D> {
    return new TTOperator(conjugated(transposed(this.parts)));
  }

  /** As a train of its entries. The result has lost any zero and identity blocks. */
  round(options?: RoundOptions): TTOperator<D> {
    return this.reshaped(this.toTrain().round(options));
  }

  private entriesOf<E extends DType>(owner: string, other: TTOperator<E>): TensorTrain<E> {
    const { rowShape, columnShape } = checkOperator(other, `The argument of ${owner}`);
    requireSameModes(
      owner,
      ["the first one's rows", this.rowShape],
      ["the second one's", rowShape],
    );
    requireSameModes(
      owner,
      ["the first one's columns", this.columnShape],
      ["the second one's", columnShape],
    );
    return other.toTrain();
  }

  private reshaped<E extends DType>(entries: TensorTrain<E>): TTOperator<E> {
    return new TTOperator(shapedLike(this.parts, entries.parts));
  }
}

export function checkOperator(value: unknown, name: string): TTOperator<DType> {
  if (value instanceof TTOperator) return value;
  throw notA('a TTOperator', name, value);
}

export function requireSquare(owner: string, a: Operator): void {
  const k = a.findIndex((c) => c.rows !== c.columns);
  if (k < 0) return;
  throw mismatch(
    `${owner} needs square cores, but core ${k} has ${a[k].rows} rows and ${a[k].columns} columns.`,
  );
}

/** The cores of matrices and operators, all complex if any is. A repeated factor is read once. */
export function readFactors(values: unknown, name: string): Operator[] {
  const read = new Map<unknown, Operator>();
  const factors = checkList(values, name, 'Tensor or TTOperator', (value, itemName) => {
    if (value instanceof TTOperator) read.set(value, value.parts);
    else if (!read.has(value)) {
      const matrix = checkArray(value, itemName, ['rows', 'columns']);
      read.set(value, TTOperator.fromCores([matrix.reshape([1, ...matrix.shape, 1])]).parts);
    }
    return value;
  });
  const complex = [...read.values()].some((parts) => parts[0].complex);
  for (const [value, parts] of read) read.set(value, promote(parts, complex));
  return factors.flatMap((value) => [read.get(value) ?? []]);
}
