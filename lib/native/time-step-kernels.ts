export type TimeStepKernels = Record<never, never>;
