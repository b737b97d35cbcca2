export interface RuntimeKernels {
  /** Sets how many threads the kernels called from this thread may use. */
  useThreads(count: number): void;
  /** Those that this CPU can run, best first. */
  instructionSets(): string[];
  instructionSet(): string;
  /** For the whole process. False if the set is not supported. */
  useInstructionSet(name: string): boolean;
  blasBuild(): string;
  useHugePages(array: Float64Array): void;
}
