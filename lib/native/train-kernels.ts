/**
 * A left environment, up to two packed operator cores and a vector, in this order: the test,
 * operator and trial ranks, the vector's right rank, the number of cores, each core's fields, the
 * environment and the vector. See native/kernels/train_products.h.
 */
export type LeftPart = (number | Int32Array | Float64Array)[];

/** Batches, order, diagonals below and above the main one, and lanes. */
export type InterleavedBands = [number, number, number, number, number];

export interface TrainKernels {
  /** out[a, i…, β, b′]. */
  openProduct(complex: boolean, ...rest: [...part: LeftPart, out: Float64Array]): void;
  /** out[a, i…, b], by the right environment [b, β, b′]. */
  localProduct(
    complex: boolean,
    ...rest: [...part: LeftPart, testRight: number, right: Float64Array, out: Float64Array]
  ): void;
  /** out[c, β, b′], by the conjugate of the test core [a, i…, c]. */
  nextEnvironment(
    complex: boolean,
    ...rest: [...part: LeftPart, testRight: number, test: Float64Array, out: Float64Array]
  ): void;
  /** LU without pivoting of entries[batch, row, diagonal, lane], in place. */
  factorInterleavedBands(
    complex: boolean,
    ...rest: [...bands: InterleavedBands, entries: Float64Array]
  ): void;
  /** Overwrites x[batch, row, lane] by the solutions. */
  solveInterleavedBands(
    complex: boolean,
    ...rest: [...bands: InterleavedBands, factors: Float64Array, x: Float64Array]
  ): void;
  /** Picks n of the m rows of `a`, and writes a · a[rows, :]⁻¹. False if `a` is singular. */
  interpolationRows(
    complex: boolean,
    n: number,
    m: number,
    a: Float64Array,
    rows: Int32Array,
    coefficients: Float64Array,
  ): boolean;
  /** Writes the rows of f with fᴴ·f ≈ a, and returns their number. See pivoted_cholesky.h. */
  pivotedCholesky(
    complex: boolean,
    n: number,
    a: Float64Array,
    least: number,
    relative: boolean,
    f: Float64Array,
  ): number;
}
