// Products of a dense tensor with a matrix in each of several modes.

import { product, range } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { Bases } from './data.js';
import { fillWithOnes, type Matrix, matrix, type Op, PLAIN, partsOf, rowRange } from './matrix.js';
import { modeProduct } from './products.js';
import type { Shape } from './shape.js';
import { type DType, Tensor } from './tensor.js';
import { allocate, scale as scaleVector } from './vectors.js';

/** A product does this many multiply-adds per entry in the time that the entry takes to arrive. */
const MEMORY_BOUND_RANK = 12;
/** Entries of a model that `tuckerResidual` holds at once. */
const SLAB = 2 ** 18;

/** The time of a product that leaves `rank` rows in its mode, per entry that it reads. */
export function productCost(rank: number): number {
  return Math.max(rank, MEMORY_BOUND_RANK);
}

/** Whether a product that leaves `rank` rows in `mode` takes little memory beside its operand. */
export function isFrugal(shape: Shape, mode: number, rank: number): boolean {
  return 6 * rank <= shape[mode] || (product(shape) / shape[mode]) * rank <= 2 ** 21;
}

/**
 * `modes` in the cheapest order for steps that take each from its size in `from` to that in `to`,
 * at `costOf(mode)` per entry. Swapping two neighbours shows that this is a sort. Ties go to the
 * later mode, whose kernel is the fastest. Only memory overrules it, in the first step.
 */
export function cheapestOrder(
  modes: readonly number[],
  from: Shape,
  to: Shape,
  costOf = (mode: number) => productCost(to[mode]),
): number[] {
  const gain = (mode: number) => (1 - to[mode] / from[mode]) / costOf(mode);
  const order = modes.toSorted((a, b) => gain(b) - gain(a) || b - a);
  const first = order.findIndex((mode) => isFrugal(from, mode, to[mode]));
  return first > 0 ? [order[first], ...order.toSpliced(first, 1)] : order;
}

/** Multiplies mode after mode, through two buffers that it keeps. */
export class ModeChain {
  private readonly buffers: Float64Array[] = [new Float64Array(0), new Float64Array(0)];

  /** `scale` · x times op(matrices[mode]) in each mode that has one; in `out`, if that is given. */
  apply<D extends DType>(
    x: Tensor<D>,
    matrices: Bases,
    op: Op,
    scale = 1,
    out?: Float64Array,
  ): Tensor<D> {
    const shape = x.shape.map(
      (size, mode) => matrices[mode]?.[op & 1 ? 'columns' : 'rows'] ?? size,
    );
    const modes = range(shape.length).filter((mode) => matrices[mode] !== undefined);
    if (modes.length === 0) {
      const copy = out?.subarray(0, x.data.length) ?? allocate(x.data.length);
      return Tensor.wrap<D>(scaleVector(x.data, scale, copy), shape, x.isComplex);
    }
    let result = x;
    cheapestOrder(modes, x.shape, shape).forEach((mode, step) => {
      const length = (result.data.length / result.shape[mode]) * shape[mode];
      const buffer = step === modes.length - 1 ? out : this.buffer(step % 2, length);
      result = modeProduct(result, mode, matrices[mode] as Matrix, op, step ? 1 : scale, buffer);
    });
    return result;
  }

  private buffer(which: number, length: number): Float64Array {
    if (this.buffers[which].length < length) this.buffers[which] = allocate(length);
    return this.buffers[which];
  }
}

export function rowOfOnes(length: number, complex: boolean): Matrix {
  return fillWithOnes(matrix(1, length, complex));
}

/** ‖scale · x − core × factors‖, a slab at a time; the last mode's product is never stored. */
export function tuckerResidual(
  x: Tensor<DType>,
  scale: number,
  core: Tensor<DType>,
  factors: Bases,
): number {
  const { isComplex: complex, shape } = x;
  const last = factors[shape.length - 1];
  const width = core.shape[shape.length - 1];
  const chain = new ModeChain();
  const ones = rowOfOnes(width, complex);
  const buffer = allocate(
    Math.max(width, Math.min(SLAB, product(shape.slice(0, -1)) * width)) * partsOf(complex),
  );

  const compare = (values: Float64Array, model: Float64Array): number => {
    if (last === undefined) return native.squaredDistance(scale, values, model);
    const rows = model.length / ones.data.length;
    const sizes = [1, rows, last.rows, width] as const;
    return native.squaredResidual(complex, ...sizes, values, scale, ones.data, model, last.data);
  };

  /** `part` is the core with its modes before `mode` expanded, at the one index of `values`. */
  const visit = (values: Float64Array, part: Tensor<DType>, mode: number): number => {
    const factor = factors[mode];
    const perIndex = product(shape.slice(mode + 1, -1)) * width;
    const step = Math.max(1, Math.floor(SLAB / perIndex));
    const slabs = matrix(shape[mode], product(shape.slice(mode + 1)), complex, values);
    const rest = part.shape.slice(1);
    const rows = matrix(part.shape[0], product(rest), complex, part.data);
    let total = 0;
    for (let start = 0; start < shape[mode]; start += step) {
      const end = Math.min(shape[mode], start + step);
      const slab = rowRange(slabs, start, end).data;
      const piece = factor
        ? modeProduct(part, 0, rowRange(factor, start, end), PLAIN)
        : Tensor.wrap(rowRange(rows, start, end).data, [end - start, ...rest], complex);
      const middle = [undefined, ...factors.slice(mode + 1, -1)];
      total +=
        perIndex > SLAB && rest.length > 1
          ? visit(slab, piece.reshape(rest), mode + 1)
          : compare(slab, chain.apply(piece, middle, PLAIN, 1, buffer).data);
    }
    return total;
  };
  return Math.sqrt(visit(x.data, core, 0));
}
