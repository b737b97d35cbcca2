import { product, range } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { Mttkrp, MttkrpUse } from './data.js';
import { type Matrix, partsOf } from './matrix.js';
import { KhatriRao } from './products.js';
import type { Shape } from './shape.js';
import type { DType, Tensor } from './tensor.js';
import { planCyclicRoots, planFixedRoots } from './tree-plan.js';
import { allocate, copyIfChanged } from './vectors.js';

/** Storage that several nodes take turns to use. */
interface Slot {
  buffer: Float64Array;
  holder: TreeNode | undefined;
}

/** The tensor contracted, column by column, with the factors of all modes but `kept`. */
interface TreeNode {
  /** In the order of their turns. The data hold them in ascending order, with the rank last. */
  readonly kept: readonly number[];
  /** The modes that the step from the parent contracts, ascending. */
  readonly summed: readonly number[];
  /** The parent as [outer, before, inner, after], of which `outer` and `inner` are summed. */
  readonly split: readonly number[];
  readonly length: number;
  readonly slot: Slot;
  readonly children: readonly TreeNode[];
}

/** Merges `modes` into summed, kept, summed and kept runs, which is how any cyclic run lies. */
export function splitAround(
  shape: Shape,
  modes: readonly number[],
  kept: readonly number[],
): number[] {
  const split = [1, 1, 1, 1];
  // Counting from the end puts a lone summed run in the third place, where the kernels want it.
  let place = 3;
  for (const mode of modes.toSorted((a, b) => b - a)) {
    if (kept.includes(mode) !== (place % 2 === 1)) place--;
    split[place] *= shape[mode];
  }
  return split;
}

/** MTTKRPs of a dense tensor that share their partial contractions. */
export class DimensionTree implements Mttkrp {
  private readonly complex: boolean;
  private readonly slots = new Map<string, Slot>();
  private readonly roots: TreeNode[];
  /** The factors that the stored nodes were made from. */
  private readonly snapshots: Float64Array[];
  private readonly khatriRao = new KhatriRao();
  private lastRoot: TreeNode | undefined;

  constructor(
    private readonly tensor: Tensor<DType>,
    private readonly scale: number,
    private readonly rank: number,
    use: MttkrpUse,
  ) {
    const { shape } = tensor;
    this.complex = tensor.isComplex;
    this.snapshots = shape.map((size) => allocate(size * rank * partsOf(this.complex)));
    const plan = (use === 'cyclic' ? planCyclicRoots : planFixedRoots)(shape, rank);
    const built = new Map<readonly number[], TreeNode>();
    this.roots = plan.map((kept) => {
      // Cyclic roots follow one another, so they can share their memory.
      const root =
        built.get(kept) ??
        this.build(range(shape.length), kept, use === 'cyclic' ? '' : `${kept[0]}`);
      built.set(kept, root);
      return root;
    });
  }

  compute(mode: number, factors: readonly Matrix[], out: Matrix): Matrix {
    this.dropStaleNodes(mode, factors);
    const last = this.lastRoot;
    const reusable = last !== undefined && last.slot.holder === last && last.kept.includes(mode);
    let node = reusable ? last : this.roots[mode];
    this.lastRoot = node;
    let source = this.fill(node, undefined, factors);
    while (node.children.length > 0) {
      node = node.children[node.children[0].kept.includes(mode) ? 0 : 1];
      source = this.fill(node, source, factors);
    }
    out.data.set(source.length === node.length ? source : source.subarray(0, node.length));
    return out;
  }

  private build(
    parentModes: readonly number[],
    kept: readonly number[],
    slotName: string,
  ): TreeNode {
    const { shape } = this.tensor;
    const sizeOf = (modes: readonly number[]) => product(modes.map((mode) => shape[mode]));
    const slot = this.slots.get(slotName) ?? { buffer: new Float64Array(0), holder: undefined };
    this.slots.set(slotName, slot);
    const weights = range(kept.length - 1).map(
      (i) => sizeOf(kept.slice(0, i + 1)) + sizeOf(kept.slice(i + 1)),
    );
    const cut = 1 + weights.indexOf(Math.min(...weights));
    const halves = kept.length > 1 ? [kept.slice(0, cut), kept.slice(cut)] : [];
    return {
      kept,
      summed: parentModes.filter((mode) => !kept.includes(mode)).sort((a, b) => a - b),
      split: splitAround(shape, parentModes, kept),
      length: sizeOf(kept) * this.rank * partsOf(this.complex),
      slot,
      children: halves.map((half) => this.build(kept, half, `${slotName}/`)),
    };
  }

  /** The factor of `mode` itself is not used now, so its check waits until it is. */
  private dropStaleNodes(mode: number, factors: readonly Matrix[]): void {
    for (let other = 0; other < factors.length; other++) {
      if (other === mode || !copyIfChanged(factors[other].data, this.snapshots[other])) continue;
      for (const slot of this.slots.values()) {
        if (slot.holder?.kept.includes(other) === false) slot.holder = undefined;
      }
    }
  }

  private fill(
    node: TreeNode,
    parent: Float64Array | undefined,
    factors: readonly Matrix[],
  ): Float64Array {
    const { slot, split } = node;
    if (slot.holder === node) return slot.buffer;
    if (slot.buffer.length < node.length) slot.buffer = allocate(node.length, 'A partial MTTKRP');
    const f = this.khatriRao.of(node.summed.map((mode) => factors[mode])).data;
    const [outer, before, inner, after] = split;
    if (parent === undefined) {
      native.contractTensor(
        this.complex,
        outer,
        before,
        inner,
        after,
        this.rank,
        this.tensor.data,
        f,
        this.scale,
        slot.buffer,
      );
    } else {
      native.contractPartial(
        this.complex,
        outer,
        before,
        inner,
        after,
        this.rank,
        parent,
        f,
        false,
        slot.buffer,
      );
    }
    slot.holder = node;
    return slot.buffer;
  }
}
