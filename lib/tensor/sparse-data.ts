import { describeShape, rangeError } from '../core/errors.js';
import { product, range, unitScale } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type {
  Bases,
  Mttkrp,
  PairwiseOperators,
  Projections,
  TensorData,
  Turns,
  Unfolding,
} from './data.js';
import { type Factored, FibreTree } from './fibre-tree.js';
import { copyMatrix, gram, type Matrix, matrixLike, partsOf } from './matrix.js';
import type { Shape } from './shape.js';
import { SparseTensor } from './sparse-tensor.js';
import { SparseUnfolding } from './sparse-unfolding.js';
import { type DType, Tensor } from './tensor.js';
import {
  addScaled,
  allocate,
  copyIfChanged,
  dot,
  hadamard,
  scale as scaleVector,
} from './vectors.js';

/** A difference of squares that keeps this share of its terms has lost at most two digits. */
const MILD_CANCELLATION = 0.02;

/** Refuses NaN and infinities, giving the first one's index. */
export function requireFiniteEntries(x: SparseTensor<DType>, name: string): void {
  const at = native.firstNonFinite(x.values);
  if (at < 0) return;
  const start = Math.floor(at / partsOf(x.isComplex)) * x.shape.length;
  const index = x.indices.subarray(start, start + x.shape.length).join(', ');
  throw rangeError('ERR_NON_FINITE', `${name} has ${x.values[at]} at index [${index}].`);
}

/** The tree's entries, or `values` in their place, times the adjoint of each basis. */
export function projectEntries(
  entries: FibreTree,
  bases: Bases,
  out?: Float64Array,
  values?: Float64Array,
): Tensor<DType> {
  const { shape, complex } = entries;
  const kept = range(shape.length).filter((mode) => bases[mode] === undefined);
  const sizes = shape.map((size, mode) => bases[mode]?.columns ?? size);
  const length = product(sizes) * partsOf(complex);
  const fresh = () => allocate(length, `A dense ${describeShape(sizes)} projection`);
  const result = out?.subarray(0, length) ?? fresh();
  const tree = kept.length === 1 ? entries.rootedAt(kept[0]) : entries.withLeading(kept);
  const inOrder = tree.modes.every((mode, level) => mode === level);
  const target = inOrder ? result : fresh();
  native.sparseProject(complex, ...tree.operands({ factors: bases }, values), kept.length, target);
  if (!inOrder) {
    const levels = shape.map((_, mode) => tree.modes.indexOf(mode));
    const targetSizes = tree.modes.map((mode) => sizes[mode]);
    native.permute(complex, targetSizes, levels, target, result);
  }
  return Tensor.wrap(result, sizes, complex);
}

/** A pair's operator would be as large as the tensor, so each use reads the tensor itself. */
class SparsePairwiseOperators implements PairwiseOperators {
  readonly fitInMemory = true;
  private factors: Matrix[] = [];

  constructor(private readonly tree: FibreTree) {}

  build(factors: readonly Matrix[]): void {
    this.factors = factors.map(copyMatrix);
  }

  apply(mode: number, other: number, factor: Matrix, accumulate: boolean, out: Matrix): void {
    const term = accumulate ? matrixLike(out) : out;
    this.tree.mttkrp(mode, this.factors.with(other, factor), term);
    if (accumulate) addScaled(out.data, 1, term.data);
  }
}

/** A partial product of sparse data would be far larger than they are, so only the last result is kept. */
class SparseProjections implements Projections {
  private readonly snapshots: Float64Array[] = [];
  private buffer: Float64Array = new Float64Array(0);
  private last: { kept: string; tensor: Tensor<DType> } | undefined;

  constructor(
    private readonly data: TensorData,
    private readonly modes: readonly number[],
  ) {}

  project([kept]: Turns, factors: Bases): Tensor<DType> {
    const { data, modes, snapshots } = this;
    const bases = factors.map((factor, mode) =>
      modes.includes(mode) && !kept.includes(mode) ? factor : undefined,
    );
    const changed = bases.filter((basis, mode) => {
      if (basis === undefined) return false;
      snapshots[mode] ??= allocate(basis.data.length);
      return copyIfChanged(basis.data, snapshots[mode]);
    });
    if (changed.length === 0 && this.last?.kept === `${kept}`) return this.last.tensor;
    const length =
      product(data.shape.map((size, mode) => bases[mode]?.columns ?? size)) * partsOf(data.complex);
    if (this.buffer.length < length) this.buffer = allocate(length, 'A partial projection');
    this.last = { kept: `${kept}`, tensor: data.project(bases, this.buffer) };
    return this.last.tensor;
  }
}

/** A sparse tensor of two modes or more, whose absent entries are zero, read in place. */
export class SparseData implements TensorData {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly scale: number;
  readonly norm: number;
  readonly storedEntries: number;
  readonly tree: FibreTree;

  /** Refuses NaN and infinities. `scale` is for values that are at a working scale already. */
  constructor(
    readonly tensor: SparseTensor<DType>,
    scale?: number,
  ) {
    this.shape = tensor.shape;
    this.complex = tensor.isComplex;
    this.storedEntries = tensor.nnz;
    const norm = tensor.norm();
    if (!Number.isFinite(norm)) {
      requireFiniteEntries(tensor, 'The tensor');
      throw rangeError('ERR_NON_FINITE', "The tensor's norm overflows. Scale the data down.");
    }
    this.scale = scale ?? unitScale(norm);
    this.norm = Math.sqrt(native.squaredDistance(this.scale, tensor.values, null));
    this.tree = new FibreTree(tensor, this.shape, this.complex, this.scale);
  }

  mttkrp(): Mttkrp {
    return { compute: (mode, factors, out) => this.tree.mttkrp(mode, factors, out) };
  }

  pairwiseOperators(): PairwiseOperators {
    return new SparsePairwiseOperators(this.tree);
  }

  project(bases: Bases, out?: Float64Array): Tensor<DType> {
    if (bases.some((basis) => basis !== undefined)) return projectEntries(this.tree, bases, out);
    const { data } = this.tensor.toDense();
    const copy = scaleVector(data, this.scale, out?.subarray(0, data.length));
    return Tensor.wrap(copy, this.shape, this.complex);
  }

  projections(_ranks: readonly number[], modes: readonly number[]): Projections {
    return new SparseProjections(this, modes);
  }

  shrunk(mode: number, basis: Matrix, room: number): TensorData | undefined {
    const fibres = Math.min(this.storedEntries, product(this.shape.toSpliced(mode, 1)));
    const doubles = fibres * basis.columns * (partsOf(this.complex) + this.shape.length / 2);
    return doubles < room ? new SparseData(this.projectFibres(mode, basis), 1) : undefined;
  }

  /** The data times the adjoint of one basis, which fills only the fibres that had entries. */
  projectFibres(mode: number, basis: Matrix): SparseTensor<DType> {
    const { shape, complex } = this;
    const order = shape.length;
    const others = range(order).toSpliced(mode, 1);
    const { indices, values } = this.tree.withLeading(others).entries;
    const pairs = new Int32Array(2 * this.storedEntries);
    const firsts: number[] = [];
    for (let entry = 0, at = 0; at < indices.length; entry++, at += order) {
      const before = at - order;
      if (entry === 0 || others.some((_, k) => indices[at + k] !== indices[before + k])) {
        firsts.push(at);
      }
      pairs[2 * entry] = firsts.length - 1;
      pairs[2 * entry + 1] = indices[at + order - 1];
    }
    const sizes = [Math.max(1, firsts.length), shape[mode]];
    const fibres = new FibreTree({ indices: pairs, values }, sizes, complex, this.scale);
    const filled = new Int32Array(firsts.length * basis.columns * order);
    for (let to = 0, entry = 0; to < filled.length; entry++, to += order) {
      const from = firsts[Math.floor(entry / basis.columns)];
      for (let k = 0; k < order - 1; k++) filled[to + others[k]] = indices[from + k];
      filled[to + mode] = entry % basis.columns;
    }
    const { data } = projectEntries(fibres, [undefined, basis]);
    const entries = { indices: filled, values: firsts.length > 0 ? data : data.subarray(0, 0) };
    return SparseTensor.wrap(entries, shape.with(mode, basis.columns), complex);
  }

  unfolding(mode: number): Unfolding {
    return new SparseUnfolding(this.tree, mode);
  }

  cpResidual(factors: readonly Matrix[]): number {
    const products = factors
      .map((factor) => gram(factor).data)
      .reduce((total, each) => hadamard(this.complex, total, each, total))
      .filter((_, at) => !this.complex || at % 2 === 0);
    const image = this.tree.mttkrp(0, factors, matrixLike(factors[0]));
    let squared = this.norm ** 2 - 2 * dot(image.data, factors[0].data);
    let magnitude = this.norm ** 2;
    for (const term of products) {
      squared += term;
      magnitude += Math.abs(term);
    }
    return squared > MILD_CANCELLATION * magnitude
      ? Math.sqrt(squared)
      : this.preciseResidual({ factors });
  }

  tuckerResidual(core: Tensor<DType>, factors: Bases): number {
    return this.preciseResidual({ factors, core });
  }

  /** By sums in twice the working precision, which resolve 1e-14 of the norm. */
  preciseResidual(model: Factored): number {
    return Math.sqrt(native.sparseSquaredResidual(this.complex, ...this.tree.operands(model)));
  }
}
