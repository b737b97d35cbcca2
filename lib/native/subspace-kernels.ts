export type SubspaceKernels = Record<never, never>;
