/** Codes of `TypeError` and `RangeError`: the call itself was wrong. */
export type MisuseCode =
  | 'ERR_INVALID_ARGUMENT'
  | 'ERR_INVALID_OPTION'
  | 'ERR_METHOD_NOT_APPLICABLE'
  | 'ERR_NON_FINITE'
  | 'ERR_SHAPE_MISMATCH'
  | 'ERR_TOO_LARGE'
  | 'ERR_UNKNOWN_OPTION';

/** Codes of `LowrankError`: the call was sound, but could not be carried out. */
export type FailureCode =
  | 'ERR_ADDON_LOAD'
  | 'ERR_FILE_ACCESS'
  | 'ERR_FILE_FORMAT'
  | 'ERR_FORMAT_VERSION'
  | 'ERR_MPI'
  | 'ERR_NUMERICAL'
  | 'ERR_OUT_OF_MEMORY'
  | 'ERR_POOL_CLOSED'
  | 'ERR_QUEUE_FULL'
  | 'ERR_WORKER_DIED';

/** A failure that is not a misuse. Test `code`, which is stable; the message may change. */
export class LowrankError extends Error {
  override readonly name = 'LowrankError';
  readonly code: FailureCode;

  constructor(code: FailureCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function typeError(code: MisuseCode, message: string): TypeError {
  return Object.assign(new TypeError(message), { code });
}

export function rangeError(code: MisuseCode, message: string): RangeError {
  return Object.assign(new RangeError(message), { code });
}

/** A value as a message should quote it. */
export function describeValue(value: unknown, depth = 0): string {
  if (typeof value === 'string') return `'${value.length > 60 ? `${value.slice(0, 60)}…` : value}'`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) {
    if (value.length > 8 || depth > 1) return `an array of ${value.length}`;
    return `[${value.map((item) => describeValue(item, depth + 1)).join(', ')}]`;
  }
  if (typeof value !== 'object' || value === null) return String(value);
  const name = value.constructor?.name;
  return !name || name === 'Object' ? 'an object' : `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}`;
}

export function describeShape(shape: readonly number[]): string {
  return shape.length === 0 ? 'scalar' : shape.join('×');
}

export function mismatch(message: string): RangeError {
  return rangeError('ERR_SHAPE_MISMATCH', message);
}

/** For an option that is sound by itself, but not with the others or with the data. */
export function invalidOption(message: string): RangeError {
  return rangeError('ERR_INVALID_OPTION', message);
}
