import { LowrankError } from '../core/errors.js';

export const EXIT = { done: 0, failed: 1, badInput: 2 } as const;

export interface Failure {
  readonly message: string;
  readonly exitCode: number;
}

const INPUT_CODES = ['ERR_FILE_ACCESS', 'ERR_FILE_FORMAT', 'ERR_FORMAT_VERSION'];

/** An error without a code is a fault of ours, so it keeps its stack. */
export function describeFailure(error: unknown, whileWriting: boolean): Failure {
  if (error instanceof LowrankError) {
    const isInput = INPUT_CODES.includes(error.code) && !whileWriting;
    return { message: error.message, exitCode: isInput ? EXIT.badInput : EXIT.failed };
  }
  if ((error instanceof TypeError || error instanceof RangeError) && 'code' in error) {
    return { message: error.message, exitCode: EXIT.badInput };
  }
  return {
    message: (error instanceof Error && error.stack) || String(error),
    exitCode: EXIT.failed,
  };
}
