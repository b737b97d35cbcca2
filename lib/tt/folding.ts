// Splits modes of size 2^bits into `bits` modes of size 2, the highest bit first, and joins them again.
import { describeShape, mismatch, rangeError } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { product, range, sum } from '../core/numbers.js';
import { multiply, PLAIN, partsOf } from '../tensor/matrix.js';
import { checkIndex, type Shape } from '../tensor/shape.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { norm } from '../tensor/vectors.js';
import { operatorCore } from './assembly.js';
import { chainOf } from './chain.js';
import {
  checkModeSizes,
  notA,
  type TruncationOptions,
  truncationSpec,
  withRounding,
} from './checks.js';
import { mergeCores } from './contraction.js';
import { type Core, core, fromTall, permuted, sizesOf, type Train, tall } from './cores.js';
import { withExponent } from './exponents.js';
import { requireSquare, TTOperator } from './operator.js';
import { leftOrthogonal, type Rounding, round } from './rounding.js';
import { TensorTrain } from './tensor-train.js';
import { splitModes } from './tt-svd.js';

/** The sizes that each mode splits into. A mode of size 1 stays. */
function binaryModes(shape: Shape): number[][] {
  return shape.map((size, k) => {
    const bits = Math.round(Math.log2(size));
    if (2 ** bits === size) return bits === 0 ? [1] : Array<number>(bits).fill(2);
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `Mode ${k} has size ${size}, which is not a power of two.`,
    );
  });
}

/** Splits without loss, from the right of an orthogonal train, and leaves the cutting to `round`. */
function splitTrain(train: Train, groups: readonly Shape[], rounding: Rounding): Train {
  const { value, exponent } = leftOrthogonal(chainOf(train));
  const parts: Core[][] = [];
  let rest = tall(value[value.length - 1]);
  for (let k = value.length - 1; k >= 0; k--) {
    const sizes = k === 0 ? groups[0].slice(1) : groups[k];
    const split = splitModes(rest, sizes, rest.columns, {
      maxDropped: 4 * Number.EPSILON * norm(rest.data),
    });
    parts.unshift(split.cores);
    rest = k === 0 ? split.rest : multiply(tall(value[k - 1]), PLAIN, split.rest, PLAIN);
  }
  return round(
    chainOf(withExponent([fromTall(rest, groups[0][0]), ...parts.flat()], exponent)),
    rounding,
  );
}

/** A tensor, train or square operator with modes of size 2^bits, as a train or operator in the bits. */
export function fold<D extends DType>(
  x: Tensor<D> | TensorTrain<D>,
  options?: TruncationOptions,
): TensorTrain<D>;
export function fold<D extends DType>(x: TTOperator<D>, options?: TruncationOptions): TTOperator<D>;
export function fold(
  x: unknown,
  options?: TruncationOptions,
): TensorTrain<DType> | TTOperator<DType> {
  if (x instanceof Tensor)
    return TensorTrain.fromDense(x.reshape(binaryModes(x.shape).flat()), options);
  const split = (train: Train, groups: Shape[]) =>
    withRounding('fold', options, (cut) => splitTrain(train, groups, cut), truncationSpec);
  if (x instanceof TensorTrain) return TensorTrain.wrap(split(x.parts, binaryModes(x.shape)));
  if (!(x instanceof TTOperator))
    throw notA('a Tensor, TensorTrain or TTOperator', 'The argument of fold', x);
  requireSquare('fold', x.parts);
  const groups = binaryModes(x.rowShape);
  const paired = x.parts.map((c, k) => {
    const bits = groups[k].length;
    const order = [0, ...range(bits).flatMap((bit) => [1 + bit, 1 + bits + bit]), 2 * bits + 1];
    return { ...c, data: permuted(c, [c.left, ...groups[k], ...groups[k], c.right], order) };
  });
  const cores = split(
    paired,
    groups.map((sizes) => sizes.map((size) => size * size)),
  );
  return TTOperator.wrap(cores.map((c) => operatorCore(c, Math.sqrt(c.size))));
}

/** The runs of cores whose sizes multiply to each size of `shape`. */
function groupCores<C extends Core>(cores: readonly C[], sizes: Shape, shape: Shape): C[][] {
  let next = 0;
  const groups = shape.map((wanted) => {
    const first = next;
    let size = 1;
    while (next < cores.length && (size < wanted || next === first)) size *= sizes[next++];
    return size === wanted && next > first ? cores.slice(first, next) : [];
  });
  if (next < cores.length || groups.some((group) => group.length === 0)) {
    throw mismatch(
      `unfold cannot join ${cores.length} cores into the shape ${describeShape(shape)}: it fails near core ${Math.min(next, cores.length - 1)}.`,
    );
  }
  const doubles = groups.map(
    (group) => group[0].left * product(sizesOf(group)) * group[group.length - 1].right,
  );
  requireMemory(
    sum(doubles) * partsOf(cores[0].complex),
    `Cores of the sizes ${describeShape(shape)}`,
  );
  return groups;
}

/** The reverse of `fold`: joins neighbouring modes into those of `shape`, exactly. */
export function unfold<D extends DType>(
  x: TensorTrain<D>,
  shape: readonly number[],
): TensorTrain<D>;
export function unfold<D extends DType>(
  x: TTOperator<D>,
  rowShape: readonly number[],
): TTOperator<D>;
export function unfold(
  x: unknown,
  shape: readonly number[],
): TensorTrain<DType> | TTOperator<DType> {
  const sizes = checkModeSizes(shape, 'shape');
  if (x instanceof TensorTrain)
    return TensorTrain.wrap(groupCores(x.parts, x.shape, sizes).map(mergeCores));
  if (!(x instanceof TTOperator))
    throw notA('a TensorTrain or TTOperator', 'The argument of unfold', x);
  const cores = groupCores(x.parts, x.rowShape, sizes).map((group, k) => {
    const merged = mergeCores(group);
    const { left, size, right, complex } = merged;
    const modes = range(group.length);
    const order = [
      0,
      ...modes.map((i) => 1 + 2 * i),
      ...modes.map((i) => 2 + 2 * i),
      2 * group.length + 1,
    ];
    const data = permuted(
      merged,
      [left, ...group.flatMap((c) => [c.rows, c.columns]), right],
      order,
    );
    return operatorCore(core(left, size, right, complex, data), sizes[k]);
  });
  return TTOperator.wrap(cores);
}

/** Where `fold` puts the entry at `position` of a tensor of this shape. */
export function index(position: readonly number[], shape: readonly number[]): number[] {
  const sizes = checkModeSizes(shape, 'shape');
  checkIndex(position, sizes);
  return binaryModes(sizes).flatMap(({ length }, k) =>
    range(length).map((bit) => Math.floor(position[k] / 2 ** (length - 1 - bit)) % 2),
  );
}
