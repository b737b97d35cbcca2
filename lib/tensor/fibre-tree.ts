import { range } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { TreeAndModel } from '../native/sparse-kernels.js';
import type { Bases } from './data.js';
import { type Matrix, partsOf } from './matrix.js';
import type { Shape } from './shape.js';
import type { Entries } from './sparse-entries.js';
import type { DType, Tensor } from './tensor.js';
import { allocate } from './vectors.js';

/** A CP model, or with a core a Tucker model, in the data's own order of modes. */
export interface Factored {
  readonly factors: Bases;
  readonly core?: Tensor<DType>;
}

/** Opening a fibre takes as long as reading this many factor rows. */
const FIBRE_COST = 8;

/** The first mode in which the entry at `at` differs from the one before it. */
function branchAt(indices: Int32Array, at: number, order: number): number {
  let mode = 0;
  while (mode < order - 1 && indices[at + mode] === indices[at + mode - order]) mode++;
  return mode;
}

/** The first entry of each run of equal first `depth` indices, and then the number of entries. */
export function runStarts(indices: Int32Array, order: number, depth: number): Int32Array {
  const count = indices.length / order;
  const opens = (entry: number) => entry === 0 || branchAt(indices, entry * order, order) < depth;
  let runs = 0;
  for (let entry = 0; entry < count; entry++) if (opens(entry)) runs++;
  const starts = new Int32Array(runs + 1).fill(count);
  for (let entry = 0, run = 0; entry < count; entry++) if (opens(entry)) starts[run++] = entry;
  return starts;
}

/** How many leading modes a fibre should share. Where few entries share any, long slices are faster. */
function cheapestDepth(indices: Int32Array, order: number): number {
  const branches = new Float64Array(order);
  for (let at = order; at < indices.length; at += order) branches[branchAt(indices, at, order)]++;
  let fibres = 1;
  const costs = range(order - 1).map((mode) => {
    fibres += branches[mode];
    return fibres * (mode + FIBRE_COST) + (indices.length / order) * (order - 1 - mode);
  });
  return 1 + costs.indexOf(Math.min(...costs));
}

/**
 * Slices, fibres and entries of a sparse tensor. The tree lies over the sorted entries, which it
 * does not copy, and adds four bytes per fibre.
 */
export class FibreTree {
  readonly count: number;
  /** By level of the tree. */
  private readonly sizes: number[];
  private readonly depth: number;
  private readonly starts: Int32Array;
  private readonly rooted = new Map<number, FibreTree>();

  /** `modes` says which mode of `shape` each level holds. Kernels see the values times `scale`. */
  constructor(
    readonly entries: Entries,
    readonly shape: Shape,
    readonly complex: boolean,
    readonly scale = 1,
    readonly modes: readonly number[] = range(shape.length),
  ) {
    this.count = entries.indices.length / shape.length;
    this.sizes = modes.map((mode) => shape[mode]);
    this.depth = cheapestDepth(entries.indices, shape.length);
    this.starts = runStarts(entries.indices, shape.length, this.depth);
  }

  /** The tree whose slices are those of `mode`. It is a sorted copy, made once. */
  rootedAt(mode: number): FibreTree {
    const tree = this.rooted.get(mode) ?? this.withLeading([mode]);
    this.rooted.set(mode, tree);
    return tree;
  }

  /** A tree that begins with `leading`; the other modes keep their order. */
  withLeading(leading: readonly number[]): FibreTree {
    let { entries, modes } = this;
    for (let at = leading.length - 1; at >= 0; at--) {
      if (leading.every((mode, level) => modes[level] === mode)) break;
      const level = modes.indexOf(leading[at]);
      if (level === 0) continue;
      entries = sortedBy(entries, modes.length, level, this.shape[leading[at]], this.complex);
      modes = [leading[at], ...modes.toSpliced(level, 1)];
    }
    if (entries === this.entries) return this;
    return new FibreTree(entries, this.shape, this.complex, this.scale, modes);
  }

  /** The arguments that every kernel begins with. `values` may stand in for the tree's own. */
  operands({ factors, core }: Factored, values?: Float64Array): TreeAndModel {
    const rank = factors.find((factor) => factor !== undefined)?.columns ?? 1;
    return [
      this.sizes,
      this.modes.map((mode) => factors[mode]?.columns ?? core?.shape[mode] ?? rank),
      this.depth,
      this.entries.indices,
      this.starts,
      values ?? this.entries.values,
      values ? 1 : this.scale,
      core !== undefined,
      core?.data ?? null,
      ...this.modes.map((mode) => factors[mode]?.data ?? null),
    ];
  }

  /** Likewise for the kernels that work slice by slice. */
  sliceOperands({ factors, core }: Factored): TreeAndModel {
    return this.operands({ factors, core: core?.permute([...this.modes.slice(1), this.modes[0]]) });
  }

  mttkrp(mode: number, factors: Bases, out: Matrix, values?: Float64Array): Matrix {
    const operands = this.operands({ factors }, values);
    native.sparseMttkrp(this.complex, ...operands, this.modes.indexOf(mode), out.data);
    return out;
  }

  /** The model at each entry, in the tree's order. */
  modelValues(model: Factored, out = allocate(this.entries.values.length)): Float64Array {
    native.modelAtEntries(this.complex, ...this.sliceOperands(model), out);
    return out;
  }
}

/** A stable counting sort by the index at `level`, which moves to the front. */
function sortedBy(
  { indices, values }: Entries,
  order: number,
  level: number,
  size: number,
  complex: boolean,
): Entries {
  const parts = partsOf(complex);
  const places = new Int32Array(size + 1);
  for (let at = level; at < indices.length; at += order) places[indices[at] + 1]++;
  for (let index = 0; index < size; index++) places[index + 1] += places[index];
  const sorted = { indices: new Int32Array(indices.length), values: allocate(values.length) };
  for (let entry = 0, at = 0; at < indices.length; entry++, at += order) {
    const place = places[indices[at + level]]++;
    let to = place * order;
    sorted.indices[to++] = indices[at + level];
    for (let k = 0; k < order; k++) if (k !== level) sorted.indices[to++] = indices[at + k];
    for (let k = 0; k < parts; k++) sorted.values[place * parts + k] = values[entry * parts + k];
  }
  return sorted;
}
