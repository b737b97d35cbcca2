export type SparseKernels = Record<never, never>;
