import { native } from '../native/addon.js';
import type { PackedSystems } from '../native/sparse-kernels.js';
import { type Matrix, matrix, matrixLike, partsOf } from './matrix.js';
import { allocate, combine, dot } from './vectors.js';

/** The entries of a lower triangle. */
export function pairsOf(rank: number): number {
  return (rank * (rank + 1)) / 2;
}

/**
 * The normal equations (Gᵢ + diag(shifts))·aᵢ = bᵢ of a factor, row by row. Complete data give all
 * rows one Gram matrix, and gaps give each its own.
 */
export class RowSystems {
  /** A lower triangle per row, or a single one, packed by rows. */
  readonly grams: Matrix;
  readonly sides: Matrix;
  readonly shifts: Float64Array;
  private image: Matrix | undefined;

  constructor(
    readonly rows: number,
    readonly rank: number,
    readonly complex: boolean,
    readonly shared: boolean,
  ) {
    const count = shared ? 1 : rows;
    const what = `The normal equations of ${rows} rows at rank ${rank}`;
    const room = allocate(count * pairsOf(rank) * partsOf(complex), what);
    this.grams = matrix(count, pairsOf(rank), complex, room);
    this.sides = matrix(rows, rank, complex);
    this.shifts = new Float64Array(rank);
  }

  /** Gᵢ = `whole` for every row; with `less`, `whole` minus what Gᵢ held. */
  setGrams(whole: Matrix, less = false): void {
    const parts = partsOf(this.complex);
    const { data } = this.grams;
    for (let at = 0; at < data.length; ) {
      for (let r = 0; r < this.rank; r++) {
        for (let from = r * this.rank * parts, end = from + (r + 1) * parts; from < end; at++) {
          data[at] = whole.data[from++] - (less ? data[at] : 0);
        }
      }
    }
  }

  clearGram(row: number): void {
    const length = this.grams.columns * partsOf(this.complex);
    this.grams.data.fill(0, row * length, (row + 1) * length);
  }

  /** The mean and the largest, over the rows, of each diagonal entry of Gᵢ. */
  diagonals(): { mean: Float64Array; largest: Float64Array } {
    const { rows, columns, data } = this.grams;
    const parts = partsOf(this.complex);
    const mean = new Float64Array(this.rank);
    const largest = new Float64Array(this.rank);
    for (let i = 0; i < rows; i++) {
      for (let r = 0, at = i * columns; r < this.rank; r++, at += r + 1) {
        mean[r] += data[at * parts] / rows;
        if (data[at * parts] > largest[r]) largest[r] = data[at * parts];
      }
    }
    return { mean, largest };
  }

  /** Σᵢ Gᵢ[r, r]·|a[i, r]|², by column. */
  columnEnergies({ data }: Matrix): Float64Array {
    const parts = partsOf(this.complex);
    const step = this.shared ? 0 : this.grams.columns;
    const energies = new Float64Array(this.rank);
    for (let i = 0, from = 0; i < this.rows; i++) {
      for (let r = 0, at = i * step; r < this.rank; r++, at += r + 1) {
        for (let k = 0; k < parts; k++)
          energies[r] += this.grams.data[at * parts] * data[from++] ** 2;
      }
    }
    return energies;
  }

  /** A singular system gives its shortest solution. */
  solve(out: Matrix, sides = this.sides): Matrix {
    native.solveRows(this.complex, ...this.packed(), sides.data, out.data);
    return out;
  }

  /** Moves a real, non-negative `a` towards the best such one, a coordinate at a time. */
  descend(a: Matrix, passes: number): void {
    native.descendRows(...this.packed(), this.sides.data, passes, a.data);
  }

  /** (Gᵢ + diag(shifts))·aᵢ − bᵢ. It lasts until the next call, unless `out` is given. */
  gradient(a: Matrix, out?: Matrix): Matrix {
    this.image ??= matrixLike(this.sides);
    const { data } = out ?? this.image;
    native.multiplyRows(this.complex, ...this.packed(), a.data, data);
    combine(1, data, -1, this.sides.data, data);
    return out ?? this.image;
  }

  /** Σ ½·aᵢᴴ·(Gᵢ + diag(shifts))·aᵢ − Re⟨bᵢ, aᵢ⟩. */
  value(a: Matrix): number {
    return (dot(a.data, this.gradient(a).data) - dot(a.data, this.sides.data)) / 2;
  }

  private packed(): PackedSystems {
    return [this.rows, this.rank, this.shared, this.grams.data, this.shifts];
  }
}
