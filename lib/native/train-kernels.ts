export type TrainKernels = Record<never, never>;
