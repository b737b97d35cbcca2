import { memoryLimit } from '../core/memory.js';
import { product, range, sum } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { PairwiseOperators } from './data.js';
import { splitAround } from './dimension-tree.js';
import { type Matrix, partsOf } from './matrix.js';
import { KhatriRao } from './products.js';
import type { DType, Tensor } from './tensor.js';
import { allocate } from './vectors.js';

type Pair = readonly [number, number];

/** The tensor contracted with the factors of all modes but `kept`, on the way to some pairs. */
interface OperatorNode {
  readonly kept: readonly number[];
  readonly length: number;
  readonly children: readonly OperatorNode[];
}

/**
 * The operators of a dense tensor, from a tree: cut the modes in three runs, and contract each run
 * away in turn. Every pair survives one of the three, so the tensor is read three times at any order.
 */
export class DensePairwiseOperators implements PairwiseOperators {
  readonly fitInMemory: boolean;
  private readonly root: OperatorNode;
  private readonly operators = new Map<number, Float64Array>();
  /** The working buffer of each depth. */
  private readonly lengths: number[] = [];
  private readonly buffers: Float64Array[] = [];
  private readonly khatriRao = new KhatriRao();

  /** The tensor must have at least three modes. */
  constructor(
    private readonly tensor: Tensor<DType>,
    private readonly scale: number,
    private readonly rank: number,
  ) {
    const modes = range(tensor.shape.length);
    const pairs = modes.flatMap((i) => modes.slice(i + 1).map((j): Pair => [i, j]));
    this.root = this.plan(modes, pairs, 0);
    const lengths = [...this.lengths.slice(1), ...pairs.map((pair) => this.lengthOf(pair))];
    this.fitInMemory = 2 * sum(lengths) <= memoryLimit() / 8 - tensor.data.length;
  }

  build(factors: readonly Matrix[]): void {
    this.descend(this.root, this.tensor.data, 0, factors);
  }

  apply(mode: number, other: number, factor: Matrix, accumulate: boolean, out: Matrix): void {
    const operator = this.operators.get(this.keyOf([Math.min(mode, other), Math.max(mode, other)]));
    if (operator === undefined)
      throw new Error('A fault in lowrank: the operators were not built.');
    const [before, after] = mode < other ? [out.rows, 1] : [1, out.rows];
    native.contractPartial(
      out.complex,
      1,
      before,
      factor.rows,
      after,
      this.rank,
      operator,
      factor.data,
      accumulate,
      out.data,
    );
  }

  private keyOf(pair: readonly number[]): number {
    return pair[0] * this.tensor.shape.length + pair[1];
  }

  private lengthOf(modes: readonly number[]): number {
    const entries = product(modes.map((mode) => this.tensor.shape[mode])) * this.rank;
    return entries * partsOf(this.tensor.isComplex);
  }

  private plan(kept: readonly number[], pairs: readonly Pair[], depth: number): OperatorNode {
    const length = this.lengthOf(kept);
    if (kept.length === 2) return { kept, length, children: [] };
    this.lengths[depth] = Math.max(this.lengths[depth] ?? 0, length);
    const children: OperatorNode[] = [];
    let left = pairs;
    for (const third of [2, 0, 1]) {
      const modes = kept.filter((_, at) => Math.floor((3 * at) / kept.length) !== third);
      const served = left.filter((pair) => pair.every((mode) => modes.includes(mode)));
      left = left.filter((pair) => !served.includes(pair));
      if (served.length > 0) children.push(this.plan(modes, served, depth + 1));
    }
    return { kept, length, children };
  }

  private descend(
    parent: OperatorNode,
    source: Float64Array,
    depth: number,
    factors: readonly Matrix[],
  ): void {
    const { isComplex, shape } = this.tensor;
    for (const node of parent.children) {
      const out = this.storageOf(node, depth + 1);
      const summed = parent.kept.filter((mode) => !node.kept.includes(mode));
      const f = this.khatriRao.of(summed.map((mode) => factors[mode])).data;
      const [outer, before, inner, after] = splitAround(shape, parent.kept, node.kept);
      if (depth === 0)
        native.contractTensor(
          isComplex,
          outer,
          before,
          inner,
          after,
          this.rank,
          source,
          f,
          this.scale,
          out,
        );
      else
        native.contractPartial(
          isComplex,
          outer,
          before,
          inner,
          after,
          this.rank,
          source,
          f,
          false,
          out,
        );
      this.descend(node, out, depth + 1, factors);
    }
  }

  private storageOf(node: OperatorNode, depth: number): Float64Array {
    if (node.children.length > 0) {
      this.buffers[depth] ??= allocate(this.lengths[depth]);
      return this.buffers[depth];
    }
    const key = this.keyOf(node.kept);
    const operator = this.operators.get(key) ?? allocate(node.length);
    this.operators.set(key, operator);
    return operator;
  }
}
