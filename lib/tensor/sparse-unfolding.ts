import { requireMemory } from '../core/memory.js';
import { range } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import { native } from '../native/addon.js';
import type { Unfolding } from './data.js';
import { FibreTree, runStarts } from './fibre-tree.js';
import { type Matrix, matrix, PLAIN, partsOf, rowRange } from './matrix.js';
import { allocate } from './vectors.js';

/** The least number of vectors that `triangle` folds in at a time. */
const LEAST_BLOCK = 1024;

/**
 * The entries (column, row) of an unfolding, without its empty columns, and with all columns of one
 * entry in the same row merged. Both leave A·Aᴴ as it is, and most columns of a very sparse tensor go.
 */
function condense(tree: FibreTree, mode: number, leastColumns: number): FibreTree {
  const { shape, complex, scale, count } = tree;
  const order = shape.length;
  const parts = partsOf(complex);
  const { indices, values } = tree.withLeading(range(order).toSpliced(mode, 1)).entries;
  const starts = runStarts(indices, order, order - 1);
  const pairs = new Int32Array(2 * count + 2);
  const kept = allocate(values.length + parts);
  const lone = new Float64Array(shape[mode]);
  let [columns, stored] = [0, 0];
  for (let fibre = 0; fibre + 1 < starts.length; fibre++) {
    const alone = starts[fibre + 1] - starts[fibre] === 1;
    for (let entry = starts[fibre]; entry < starts[fibre + 1]; entry++) {
      const row = indices[(entry + 1) * order - 1];
      for (let k = 0; k < parts; k++) {
        const value = scale * values[entry * parts + k];
        if (alone) lone[row] += value * value;
        else kept[stored * parts + k] = value;
      }
      if (alone) continue;
      pairs[2 * stored] = columns;
      pairs[2 * stored++ + 1] = row;
    }
    if (!alone) columns++;
  }
  for (let row = 0; row < lone.length; row++) {
    if (lone[row] === 0) continue;
    kept[stored * parts] = Math.sqrt(lone[row]);
    pairs[2 * stored] = columns++;
    pairs[2 * stored++ + 1] = row;
  }
  const entries = { indices: pairs.slice(0, 2 * stored), values: kept.slice(0, stored * parts) };
  return new FibreTree(entries, [Math.max(leastColumns, columns), shape[mode]], complex);
}

/** The vectors of one side of a sparse matrix: the rows of Aᴴ, or those of A. */
class SparseVectors {
  readonly count: number;
  private readonly length: number;
  private readonly starts: Int32Array;

  constructor(
    private readonly tree: FibreTree,
    private readonly sign: 1 | -1,
  ) {
    this.starts = runStarts(tree.entries.indices, 2, 1);
    this.count = this.starts.length - 1;
    this.length = tree.shape[tree.modes[1]];
  }

  /** Writes one vector into a row of zeros. */
  write(vector: number, out: Matrix, row: number): void {
    const { indices, values } = this.tree.entries;
    for (let entry = this.starts[vector]; entry < this.starts[vector + 1]; entry++) {
      const at = row * this.length + indices[2 * entry + 1];
      if (!out.complex) out.data[at] = values[entry];
      else out.data.set([values[2 * entry], this.sign * values[2 * entry + 1]], 2 * at);
    }
  }

  gram(): Matrix {
    const { length, starts, sign } = this;
    const { complex, entries } = this.tree;
    const { indices, values } = entries;
    const out = matrix(length, length, complex);
    const { data } = out;
    for (let vector = 0; vector < this.count; vector++) {
      const end = starts[vector + 1];
      for (let a = starts[vector]; a < end; a++) {
        const line = indices[2 * a + 1] * length;
        for (let b = starts[vector]; b < end; b++) {
          const at = line + indices[2 * b + 1];
          if (!complex) {
            data[at] += values[a] * values[b];
            continue;
          }
          data[2 * at] += values[2 * a] * values[2 * b] + values[2 * a + 1] * values[2 * b + 1];
          data[2 * at + 1] +=
            sign * (values[2 * a] * values[2 * b + 1] - values[2 * a + 1] * values[2 * b]);
        }
      }
    }
    return out;
  }

  /** Folds block after block of vectors into the triangle. */
  triangle(): Matrix {
    const { length, count } = this;
    const { complex } = this.tree;
    const block = Math.min(count, Math.max(LEAST_BLOCK, 4 * length));
    const stack = matrix(length + block, length, complex);
    const r = matrix(length, length, complex);
    for (let first = 0; first < count; first += block) {
      const taken = Math.min(block, count - first);
      stack.data.fill(0).set(r.data);
      for (let j = 0; j < taken; j++) this.write(first + j, stack, length + j);
      const { rows, data } = rowRange(stack, 0, length + taken);
      native.unfoldingTriangle(complex, 1, rows, length, data, PLAIN, 1, r.data);
    }
    return r;
  }
}

/** A sparse matrix with the same A·Aᴴ as an unfolding, and so the same left singular vectors. */
export class SparseUnfolding implements Unfolding {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly storedEntries: number;
  private readonly tree: FibreTree;

  /** Columns of zeros make up `leastColumns`. */
  constructor(tensor: FibreTree, mode: number, leastColumns = 1) {
    this.tree = condense(tensor, mode, leastColumns);
    [this.columns, this.rows] = this.tree.shape;
    this.complex = tensor.complex;
    this.storedEntries = this.tree.count;
  }

  gram(): Matrix {
    return this.shorterVectors().gram();
  }

  triangle(): Matrix {
    return this.shorterVectors().triangle();
  }

  sumRows(f: Matrix, out = matrix(this.columns, f.columns, this.complex)): Matrix {
    return this.tree.mttkrp(0, [undefined, f], out);
  }

  sumColumns(f: Matrix, out = matrix(this.rows, f.columns, this.complex)): Matrix {
    return this.tree.mttkrp(1, [f, undefined], out);
  }

  sample(count: number, random: Random): Matrix {
    const vectors = new SparseVectors(this.tree, -1);
    const out = matrix(count, this.rows, this.complex);
    for (let j = 0; j < count && vectors.count > 0; j++) {
      vectors.write(random.below(vectors.count), out, j);
    }
    return out;
  }

  private shorterVectors(): SparseVectors {
    const side = Math.min(this.rows, this.columns);
    requireMemory(
      8 * side * side * partsOf(this.complex),
      `Factoring a sparse unfolding of ${this.rows} rows`,
      "Give ranks, with svd 'auto' or 'lanczos'.",
    );
    return side === this.rows
      ? new SparseVectors(this.tree, -1)
      : new SparseVectors(this.tree.rootedAt(1), 1);
  }
}
