import { describeShape } from '../../core/errors.js';
import { requireMemory } from '../../core/memory.js';
import { product } from '../../core/numbers.js';
import { checkRanges, type ModeRange } from '../../tensor/ranges.js';
import { checkIndex, type Shape } from '../../tensor/shape.js';
import { Tensor } from '../../tensor/tensor.js';
import { mergeCores, sliceCore } from '../../tt/contraction.js';
import type { Core } from '../../tt/cores.js';
import { index as bitsOfIndex } from '../../tt/folding.js';
import { TensorTrain } from '../../tt/tensor-train.js';

/** The bits of an index below `size`. */
export const bitsFor = (size: number): number => Math.max(1, Math.ceil(Math.log2(size)));

export const paddedShape = (shape: Shape): number[] => shape.map((size) => 2 ** bitsFor(size));

/** Joins the bits of one mode, keeping at each bit only the blocks that meet the range. */
function joinRange(bits: readonly Core[], start: number, end: number): Core {
  let joined: Core | undefined;
  for (const [k, bit] of bits.entries()) {
    const block = 2 ** (bits.length - 1 - k);
    const [first, last] = [start, end - 1].map((at) => Math.floor(at / block));
    const skipped = first % 2;
    joined = sliceCore(
      joined ? mergeCores([joined, bit]) : bit,
      skipped,
      skipped + last - first + 1,
    );
  }
  return joined as Core;
}

/** A function on the space-time grid, kept as a train in the bits of its indices. */
export class GridField {
  /** Time first, then one size per direction. */
  readonly shape: readonly number[];
  /** The highest bit of time comes first. Time is padded with zeros up to a power of two. */
  readonly train: TensorTrain;

  private constructor(train: TensorTrain, shape: Shape) {
    this.train = train;
    this.shape = Object.freeze([...shape]);
  }

  /** @internal */
  static wrap(train: TensorTrain, shape: Shape): GridField {
    return new GridField(train, shape);
  }

  get(index: ArrayLike<number>): number {
    checkIndex(index, this.shape);
    return this.train.get(bitsOfIndex(Array.from(index), paddedShape(this.shape)));
  }

  /** The Frobenius norm. */
  norm(): number {
    return this.train.norm();
  }

  /** Per mode: an index, which removes the mode; `[start, end]`, end excluded; or `null` for all. Only that part is formed. */
  slice(ranges: readonly ModeRange[]): Tensor {
    const bounds = checkRanges(ranges, this.shape);
    const corner = bounds.map(([start]) => start);
    const isFixed = ranges.map((chosen) => typeof chosen === 'number');
    const free = bounds.flatMap(([start, end], k) =>
      isFixed[k] ? [] : [{ start, end, bits: bitsFor(this.shape[k]) }],
    );
    if (free.length === 0) return Tensor.from([this.get(corner)], []);
    const sizes = free.map(({ start, end }) => end - start);
    requireMemory(
      product(sizes),
      `A ${describeShape(sizes)} part of a field`,
      'Use get, or a smaller slice.',
    );

    const fixedBits = isFixed.flatMap((fixed, k) =>
      Array<boolean>(bitsFor(this.shape[k])).fill(fixed),
    );
    const chosen = bitsOfIndex(corner, paddedShape(this.shape)).map((bit, k) =>
      fixedBits[k] ? bit : null,
    );
    const cores = [...this.train.slice(chosen).round().parts];
    const joined = free.map(({ start, end, bits }) => joinRange(cores.splice(0, bits), start, end));
    return TensorTrain.wrap<'float64'>(joined).toDense();
  }

  /** Refused, with the size, if it cannot fit in memory. */
  toDense(): Tensor {
    return this.slice(this.shape.map(() => null));
  }
}
