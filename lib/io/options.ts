import { fileURLToPath } from 'node:url';
import { DEFAULT_INFLATE_LIMIT } from '../archive/archive.js';
import { describeValue, typeError } from '../core/errors.js';
import {
  type Check,
  type Checked,
  callback,
  flag,
  integer,
  listOf,
  oneOf,
  optional,
  real,
  reject,
  type SpecOf,
  text,
  withDefault,
} from '../core/options.js';

export const FORMATS = ['npy', 'npz', 'mat', 'hdf5', 'tns', 'toolbox', 'csv', 'tsv'] as const;

/** `tns` is FROSTT's list of coordinates, and `toolbox` is Tensor Toolbox text. */
export type FileFormat = (typeof FORMATS)[number];

const FORMAT_OF_ENDING = new Map<string, FileFormat>([
  ...FORMATS.map((format) => [format, format] as const),
  ['h5', 'hdf5'],
  ['hdf', 'hdf5'],
  ['tab', 'tsv'],
]);

/** What a file's name says of it. */
export function endingOf(path: string): { format: FileFormat | undefined; gzipped: boolean } {
  const [, ending, gz] =
    /(?:\.(\w+?))?(\.gz)?$/.exec(path.toLowerCase().replace(/^.*[/\\]/, '')) ?? [];
  return { format: FORMAT_OF_ENDING.get(ending), gzipped: gz !== undefined || ending === 'gz' };
}

export interface LoadOptions {
  /** Which array to read, if the file has several: `X`, `results.spectra` or `group/dataset`. */
  variable?: string;
  /** Default: what the file's first bytes say, and else its ending. */
  format?: FileFormat;
  /** The most bytes that a compressed array or text may grow to. Default 2e9. */
  inflateLimit?: number;
  /** Of text. Default: UTF-8, UTF-16 or Windows-1252, whichever fits. */
  encoding?: string;
  /** The first index of a coordinate list. Default: 0 where a 0 occurs, and else 1. */
  indexBase?: 0 | 1;
  /** How a lone Tensor Toolbox `matrix` is listed. Default `rows`. */
  matrixOrder?: 'rows' | 'columns';
  /** Of a table. Default: a tab, semicolon, bar or comma, whichever fits. */
  delimiter?: string;
  /** The decimal mark of a table. Giving it allows marks between thousands. */
  decimal?: '.' | ',';
  /** Whether a table has a row of column names. Default: yes, unless its first row has a value. */
  header?: boolean;
  /** Lines of a table to leave out, counting from 1. */
  skipLines?: readonly number[];
  /** The column of values: a name, or a position from 1. */
  valueColumn?: string | number;
  /** The columns that become modes, in order. Default: all but the values. */
  modeColumns?: readonly (string | number)[];
  /** Told, in a sentence, of each choice that was made in reading the file. */
  onNote?: (note: string) => void;
}

const encoding: Check<string> = (value, name) => {
  try {
    return new TextDecoder(text(value, name)).encoding;
  } catch {
    return reject(
      name,
      "an encoding such as 'utf-8', 'windows-1251' or 'gbk'",
      value,
      typeof value === 'string',
    );
  }
};

const delimiter: Check<string> = (value, name) =>
  typeof value === 'string' && /^[^"\r\n\w]$/.test(value)
    ? value
    : reject(name, "one character, such as ';' or a tab", value, typeof value === 'string');

const column: Check<string | number> = (value, name) =>
  typeof value === 'number' ? integer(1)(value, name) : text(value, name);

export const loadSpec = {
  variable: optional(text),
  format: optional(oneOf(FORMATS)),
  inflateLimit: withDefault(real({ atLeast: 0, atMost: Infinity }), DEFAULT_INFLATE_LIMIT),
  encoding: optional(encoding),
  indexBase: optional(integer(0, 1)),
  matrixOrder: optional(oneOf(['rows', 'columns'])),
  delimiter: optional(delimiter),
  decimal: optional(oneOf(['.', ','])),
  header: optional(flag),
  skipLines: withDefault(listOf(integer(1), 0), []),
  valueColumn: optional(column),
  modeColumns: optional(listOf(column)),
  onNote: withDefault(callback<(note: string) => void>(), () => {}),
} satisfies SpecOf<LoadOptions>;

export type LoadSettings = Checked<typeof loadSpec>;

export function checkPath(path: unknown): string {
  const name = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path;
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  throw typeError(
    'ERR_INVALID_ARGUMENT',
    `The path must be a file name or a file URL, but got ${describeValue(path)}.`,
  );
}
