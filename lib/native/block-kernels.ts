export type BlockKernels = Record<never, never>;
