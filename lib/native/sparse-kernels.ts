/** A fibre tree and a CP or Tucker model, both in the tree's order of modes. */
export type TreeAndModel = [
  shape: readonly number[],
  ranks: readonly number[],
  depth: number,
  indices: Int32Array,
  fibreStarts: Int32Array,
  values: Float64Array,
  scale: number,
  hasCore: boolean,
  core: Float64Array | null,
  ...factors: (Float64Array | null)[],
];

/** (G_i + diag(shifts))·a_i = b_i for each row. G_i is a lower triangle, packed by rows. */
export type PackedSystems = [
  rows: number,
  rank: number,
  sharedGram: boolean,
  grams: Float64Array,
  shifts: Float64Array,
];

type OnTree<Rest extends unknown[], Result = void> = (
  complex: boolean,
  ...rest: [...TreeAndModel, ...Rest]
) => Result;

type OnRows = (complex: boolean, ...rest: [...PackedSystems, Float64Array, Float64Array]) => void;

/** See native/kernels/fibre_tree.h, slices.h and row_systems.h. */
export interface SparseKernels {
  sparseMttkrp: OnTree<[mode: number, out: Float64Array]>;
  /** Projects on the factors of all but the first `kept` modes. */
  sparseProject: OnTree<[kept: number, out: Float64Array]>;
  sparseSquaredResidual: OnTree<[], number>;
  /** Here and in the next two, a core has its first mode moved to the end. */
  modelAtEntries: OnTree<[out: Float64Array]>;
  sliceEquations: OnTree<[grams: Float64Array, sides: Float64Array]>;
  poissonRows(
    ...rest: [...TreeAndModel, totals: Float64Array, newtonSteps: number, rows: Float64Array]
  ): void;
  solveRows: OnRows;
  multiplyRows: OnRows;
  descendRows(
    ...rest: [...PackedSystems, sides: Float64Array, passes: number, a: Float64Array]
  ): void;
  pairProducts(
    complex: boolean,
    rows: number,
    rank: number,
    a: Float64Array,
    out: Float64Array,
  ): void;
}
