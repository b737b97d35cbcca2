import { type Communicator, evenBounds } from '../core/communicator.js';
import { sum } from '../core/numbers.js';
import { Random } from '../core/random.js';
import type { ColumnShare, Unfolding } from '../tensor/data.js';
import { FibreTree } from '../tensor/fibre-tree.js';
import { type Matrix, matrix, partsOf, rowRange } from '../tensor/matrix.js';
import { sortEntries } from '../tensor/sparse-entries.js';
import type { SparseTensor } from '../tensor/sparse-tensor.js';
import { SparseUnfolding } from '../tensor/sparse-unfolding.js';
import type { DType } from '../tensor/tensor.js';
import { sendEntries, shifted } from './entries.js';
import type { Grid } from './grid.js';
import { joinTriangles, triangleOfRows } from './triangles.js';

/** An unfolding of a sparse tensor, whose columns are dealt out whole by a hash of their index. */
export class DistributedSparseUnfolding implements Unfolding {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly storedEntries: number;
  readonly share: ColumnShare;
  private readonly communicator: Communicator;
  private readonly local: SparseUnfolding;

  constructor(
    { communicator, shape, own }: Grid,
    block: SparseTensor<DType>,
    mode: number,
    scale: number,
  ) {
    const complex = block.isComplex;
    const parts = partsOf(complex);
    const indices = shifted(block.indices, own.starts);
    const entries = sendEntries(
      communicator,
      { indices, values: block.values },
      shape.length,
      parts,
      (at) => {
        let hash = 0;
        for (let other = 0; other < shape.length; other++) {
          if (other !== mode) hash = Math.imul(hash + indices[at + other], 0x9e3779b1);
        }
        return Math.floor(((hash >>> 0) / 2 ** 32) * communicator.size);
      },
    );
    const tree = new FibreTree(sortEntries(entries, shape, parts), shape, complex, scale);
    // With no fewer columns than rows, every process reduces to the same side.
    const local = new SparseUnfolding(tree, mode, shape[mode]);
    [this.communicator, this.local, this.complex, this.rows] = [
      communicator,
      local,
      complex,
      local.rows,
    ];
    this.columns = sum(communicator.collect(local.columns));
    this.storedEntries = sum(communicator.collect(local.storedEntries));
    this.share = {
      columns: local.columns,
      triangle: (right) => triangleOfRows(communicator, right),
      uniform: (width, random, low) => {
        const drawn = matrix(local.columns, width, complex);
        this.ownStream(random).fillUniform(drawn.data, low, 1);
        return drawn;
      },
    };
  }

  gram(): Matrix {
    return this.summed(this.local.gram());
  }

  triangle(): Matrix {
    return joinTriangles(this.communicator, this.local.triangle());
  }

  sumRows(f: Matrix, out?: Matrix): Matrix {
    return this.local.sumRows(f, out);
  }

  sumColumns(f: Matrix, out?: Matrix): Matrix {
    return this.summed(this.local.sumColumns(f, out));
  }

  sample(count: number, random: Random): Matrix {
    const [start, end] = evenBounds(count, this.communicator.size).slice(this.communicator.rank);
    const out = matrix(count, this.rows, this.complex);
    rowRange(out, start, end).data.set(this.local.sample(end - start, this.ownStream(random)).data);
    return this.summed(out);
  }

  /** Leaves `random` in the same state on every process. */
  private ownStream(random: Random): Random {
    return new Random(random.below(2 ** 32), this.communicator.rank);
  }

  private summed(a: Matrix): Matrix {
    this.communicator.sum(a.data);
    return a;
  }
}
