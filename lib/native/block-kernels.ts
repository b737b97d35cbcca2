/**
 * A step of a plan is ten doubles: a code, then rows, columns and depth, then an address and a row
 * step for each of c, a and b. The code is kind + 4·accumulate + 8·opA + 32·opB.
 */
export const STEP_FIELDS = 10;
/** c (+)= opA(a) · opB(b). */
export const MULTIPLY = 0;
/** c (+)= factor · opA(a), with the factor's two parts in the fields of b. */
export const ADD = 1;
/** The lower triangle of c (+)= weight · a · aᴴ, with the weight in the first field of b. */
export const GRAM = 2;
export const CLEAR = 3;

/** An address is array · ARRAY_SPAN + offset, in entries. Array 0 is the task's own scratch. */
export const ARRAY_SPAN = 2 ** 40;
/** An array with this many doubles to spare after its last block is multiplied without a copy. */
export const READ_AHEAD = 8;

export const EIGENVECTORS = 0;
export const SINGULAR_VECTORS = 1;
export const ORTHONORMAL_COLUMNS = 2;
export type BasisKind = typeof EIGENVECTORS | typeof SINGULAR_VECTORS | typeof ORTHONORMAL_COLUMNS;

/** `work` is a rough count of flops, which decides whether the threads are worth waking. */
export interface BlockKernels {
  /** `tasks` holds each task's first step and end. No two tasks may write the same entry. */
  runPlan(
    complex: boolean,
    taskCount: number,
    work: number,
    scratchSize: number,
    arrayCount: number,
    tasks: Float64Array,
    steps: Float64Array,
    ...arrays: Float64Array[]
  ): void;
  /**
   * An orthonormal basis for the columns of each block. `table` holds rows, columns and the offsets
   * into the three arrays for each. See native/kernels/block_steps.h.
   */
  columnBases(
    complex: boolean,
    kind: BasisKind,
    count: number,
    work: number,
    table: Float64Array,
    blocks: Float64Array,
    bases: Float64Array,
    weights: Float64Array,
  ): boolean;
  /** y = Σ_b left_b · x · right_b in compressed rows. See native/kernels/sparse_sandwich.h. */
  sparseSandwich(
    complex: boolean,
    terms: number,
    rows: number,
    columns: number,
    dense: boolean,
    leftStarts: Int32Array,
    leftColumns: Int32Array,
    leftValues: Float64Array,
    rightStarts: Int32Array,
    rightColumns: Int32Array,
    rightValues: Float64Array,
    starts: Int32Array,
    indices: Int32Array,
    x: Float64Array,
    y: Float64Array,
  ): void;
}
