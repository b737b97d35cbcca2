import { evenBounds } from '../core/communicator.js';
import { product, range } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import type { ColumnShare, Unfolding } from '../tensor/data.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { type Matrix, matrix, partsOf, rowRange } from '../tensor/matrix.js';
import { indexAt, offsetOf } from '../tensor/shape.js';
import { type DType, Tensor } from '../tensor/tensor.js';
import { addScaled } from '../tensor/vectors.js';
import {
  addInto,
  type Box,
  cutOut,
  moveBoxes,
  runsOf,
  volumeOf,
  wholeBox,
  withExtent,
} from './boxes.js';
import type { Grid } from './grid.js';
import { joinTriangles, stackTriangles, triangleOfRows } from './triangles.js';

/** About how many entries a process gathers at a time. */
const GATHERED = 2 ** 19;

/**
 * An unfolding of a dense tensor on a grid. Where it is wide, a matrix with a row per column would be
 * nearly as large as the tensor, so each process keeps only the rows for its block's columns.
 */
export class DistributedDenseUnfolding implements Unfolding {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  readonly share?: ColumnShare;
  private readonly wide: boolean;
  private readonly local: DenseUnfolding | undefined;
  /** Boxes of columns have size 1 in the unfolded mode. */
  private readonly allColumns: Box;
  private readonly ownColumns: Box;

  constructor(
    private readonly grid: Grid,
    private readonly block: Tensor<DType>,
    private readonly mode: number,
    private readonly scale: number,
  ) {
    this.allColumns = this.columnsOf(wholeBox(grid.shape));
    this.ownColumns = this.columnsOf(grid.own);
    this.rows = grid.shape[mode];
    this.columns = volumeOf(this.allColumns);
    this.complex = block.isComplex;
    this.wide = this.rows <= this.columns;
    if (block.size > 0) this.local = new DenseUnfolding(block, mode, scale);
    if (!this.wide) return;
    // The blocks of the same columns have the same rows of such a matrix, so the first one counts.
    const counts = grid.placeOf(grid.communicator.rank)[mode] === 0;
    this.share = {
      columns: volumeOf(this.ownColumns),
      triangle: (right) =>
        triangleOfRows(grid.communicator, counts ? right : rowRange(right, 0, 0)),
      uniform: (width, random, low) => this.ownUniform(width, random, low),
    };
  }

  gram(): Matrix {
    const total = this.zeroSquare();
    for (const part of this.wholeVectors()) addScaled(total.data, 1, part.gram(this.wide).data);
    this.grid.communicator.sum(total.data);
    return total;
  }

  triangle(): Matrix {
    let own = this.zeroSquare();
    for (const part of this.wholeVectors()) own = stackTriangles(own, part.triangle(this.wide));
    return joinTriangles(this.grid.communicator, own);
  }

  sumRows(
    f: Matrix,
    out = matrix(this.share?.columns ?? this.columns, f.columns, this.complex),
  ): Matrix {
    const { grid, mode, ownColumns } = this;
    const unit = f.columns * partsOf(this.complex);
    const alone = this.wide && grid.counts[mode] === 1;
    const own = alone ? out : matrix(volumeOf(ownColumns), f.columns, this.complex);
    this.local?.sumRows(this.ownRows(f), own);
    if (alone) return out;
    if (this.wide) {
      const boxes = grid.boxes.map((box) => this.columnsOf(box));
      out.data.set(moveBoxes(grid.communicator, own.data, boxes, boxes, unit));
    } else {
      addInto(out.data.fill(0), this.allColumns, ownColumns, unit, own.data);
      grid.communicator.sum(out.data);
    }
    return out;
  }

  sumColumns(f: Matrix, out = matrix(this.rows, f.columns, this.complex)): Matrix {
    const unit = f.columns * partsOf(this.complex);
    const data = this.wide ? f.data : cutOut(f.data, this.allColumns, this.ownColumns, unit);
    out.data.fill(0);
    this.local?.sumColumns(
      matrix(this.local.columns, f.columns, this.complex, data),
      this.ownRows(out),
    );
    this.grid.communicator.sum(out.data);
    return out;
  }

  sample(count: number, random: Random): Matrix {
    const { starts, sizes } = this.ownColumns;
    const out = matrix(count, this.rows, this.complex);
    for (let j = 0; j < count; j++) {
      const index = indexAt(random.below(this.columns), this.allColumns.sizes).map(
        (i, k) => i - starts[k],
      );
      if (index.some((i, k) => i < 0 || i >= sizes[k])) continue;
      const at = j * this.rows + this.grid.own.starts[this.mode];
      this.local?.writeAdjointRow(offsetOf(index, sizes), out.data, at * partsOf(this.complex));
    }
    this.grid.communicator.sum(out.data);
    return out;
  }

  private columnsOf(box: Box): Box {
    return withExtent(box, this.mode, 0, 1);
  }

  private ownRows(a: Matrix): Matrix {
    const start = this.grid.own.starts[this.mode];
    return rowRange(a, start, start + this.grid.own.sizes[this.mode]);
  }

  private zeroSquare(): Matrix {
    const side = Math.min(this.rows, this.columns);
    return matrix(side, side, this.complex);
  }

  /** Draws what one process would, so that the result does not depend on their number. */
  private ownUniform(width: number, random: Random, low: number): Matrix {
    const unit = width * partsOf(this.complex);
    const own = matrix(volumeOf(this.ownColumns), width, this.complex);
    let [drawn, filled] = [0, 0];
    for (const [start, end] of runsOf(this.ownColumns, this.allColumns, unit)) {
      for (; drawn < start; drawn++) random.uniform();
      filled += random.fillUniform(own.data.subarray(filled, filled + end - start), low, 1).length;
      drawn = end;
    }
    for (; drawn < this.columns * unit; drawn++) random.uniform();
    return own;
  }

  /** This process's share of the whole columns, or of the whole rows if those are shorter, a few at a time. */
  private *wholeVectors(): Generator<DenseUnfolding> {
    const { grid, mode, block } = this;
    const completed = range(grid.shape.length).filter((other) => (other === mode) === this.wide);
    const counts = completed.map((other) => grid.counts[other]);
    if (product(counts) === 1) {
      if (this.local) yield this.local;
      return;
    }
    const rounds = Math.ceil(product(grid.shape) / grid.communicator.size / GATHERED);
    for (let round = 0; round < rounds; round++) {
      // The processes whose blocks complete one another divide the longest remaining side.
      const wanted = grid.boxes.map((held, process) => {
        const box = completed.reduce(
          (wider, other) => withExtent(wider, other, 0, grid.shape[other]),
          held,
        );
        const sides = box.sizes.map((size, other) => (completed.includes(other) ? -1 : size));
        const along = sides.indexOf(Math.max(...sides));
        const place = grid.placeOf(process);
        const part =
          round * product(counts) +
          offsetOf(
            completed.map((other) => place[other]),
            counts,
          );
        const [start, end] = evenBounds(sides[along], rounds * product(counts)).slice(part);
        return withExtent(box, along, box.starts[along] + start, end - start);
      });
      const data = moveBoxes(
        grid.communicator,
        block.data,
        grid.boxes,
        wanted,
        partsOf(this.complex),
      );
      const part = Tensor.wrap(data, wanted[grid.communicator.rank].sizes, this.complex);
      if (part.size > 0) yield new DenseUnfolding(part, mode, this.scale);
    }
  }
}
