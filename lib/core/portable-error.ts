// Errors cross threads and processes as plain data, which would lose their code and their class.
import { type FailureCode, LowrankError } from './errors.js';

export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
  readonly code?: unknown;
  readonly cause?: Failure;
}

const BUILT_IN: Record<string, ErrorConstructor> = { TypeError, RangeError, SyntaxError };

export function failureOf(thrown: unknown): Failure {
  if (!(thrown instanceof Error)) return { name: 'Error', message: String(thrown) };
  const { name, message, stack, code, cause } = thrown as Error & { code?: unknown };
  return { name, message, stack, code, cause: cause === undefined ? undefined : failureOf(cause) };
}

export function errorOf({ name, message, stack, code, cause }: Failure): Error {
  const options = cause && { cause: errorOf(cause) };
  const error =
    name === 'LowrankError'
      ? new LowrankError(code as FailureCode, message, options)
      : new (BUILT_IN[name] ?? Error)(message, options);
  return Object.assign(error, stack !== undefined && { stack }, code !== undefined && { code });
}
