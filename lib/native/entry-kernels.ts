export type EntryKernels = Record<never, never>;
