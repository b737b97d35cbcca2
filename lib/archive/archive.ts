// Named arrays in an .npz file. Saved models and checkpoints add the arrays `format` and `format_version`.
import { describeValue, LowrankError } from '../core/errors.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { readFile, writeFile } from './files.js';
import {
  encodeNpy,
  type NpyHeader,
  readNpy,
  readNpyHeader,
  readNpyTexts,
  type StoredValue,
} from './npy.js';
import { badFile, type FileSource, type Source } from './sources.js';
import { encodeZip, openZipEntry, readZipDirectory, type ZipEntry } from './zip.js';

export type { StoredValue } from './npy.js';

/** Arrays by name. Those that are undefined are left out. */
export type StoredArrays = Readonly<Record<string, StoredValue | undefined>>;

export interface ArchiveFormat {
  /** What the file holds, such as `cp` or `dmrg-checkpoint`. */
  readonly kind: string;
  /** Raise it when older code could no longer read the file. */
  readonly version: number;
}

/** The most bytes that compressed data may grow to, unless the user says otherwise. */
export const DEFAULT_INFLATE_LIMIT = 2e9;
const KIND_PREFIX = 'lowrank-';

export function checkVersion(found: number, newestKnown: number): number {
  if (found <= newestKnown) return found;
  throw new LowrankError(
    'ERR_FORMAT_VERSION',
    `it has format version ${found}, but this lowrank reads up to version ${newestKnown}. Update lowrank.`,
  );
}

/** The format that the arrays `format` and `format_version` state, if `name` is one of ours. */
export function statedFormat(name: string, version: () => number): ArchiveFormat | undefined {
  if (!name.startsWith(KIND_PREFIX)) return undefined;
  return { kind: name.slice(KIND_PREFIX.length), version: version() };
}

export function formatArrays({ kind, version }: ArchiveFormat): StoredArrays {
  return { format: KIND_PREFIX + kind, format_version: version };
}

/** An open .npz file, which reads an array when asked. A missing or unfit array is a coded error. */
export class Archive {
  private readonly entries = new Map<string, ZipEntry>();

  constructor(
    private readonly file: FileSource,
    private readonly inflateLimit = DEFAULT_INFLATE_LIMIT,
  ) {
    for (const entry of readZipDirectory(file)) {
      if (entry.name.endsWith('.npy')) this.entries.set(entry.name.slice(0, -4), entry);
    }
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  /** Undefined for a file of plain arrays. */
  get format(): ArchiveFormat | undefined {
    if (!this.has('format_version') || !this.has('format')) return undefined;
    const name = this.header('format').code.startsWith('U') ? this.text('format') : '';
    return statedFormat(name, () => this.number('format_version'));
  }

  /** Refuses another kind of file, or a newer version. Returns the file's version. */
  requireFormat({ kind, version }: ArchiveFormat): number {
    const found = this.format;
    if (found?.kind !== kind) {
      const held = found ? `a lowrank ${describeValue(found.kind)} file` : 'a file of plain arrays';
      throw badFile(`it is ${held}, not a lowrank '${kind}' file.`);
    }
    return checkVersion(found.version, version);
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  header(name: string): NpyHeader {
    return readNpyHeader(this.open(name));
  }

  tensor(name: string): Tensor<DType> {
    return this.readAll(name, readNpy);
  }

  numbers(name: string): number[] {
    return Array.from(this.tensor(name).data);
  }

  number(name: string): number {
    return onlyItem(this.tensor(name).data, name);
  }

  texts(name: string): string[] {
    // An empty list is stored as numbers, since nothing tells its type.
    return this.header(name).shape.includes(0) ? [] : this.readAll(name, readNpyTexts);
  }

  text(name: string): string {
    return onlyItem(this.texts(name), name);
  }

  private open(name: string): Source {
    const entry = this.entries.get(name);
    if (!entry) throw badFile(`it has no array named '${name}'.`);
    return openZipEntry(this.file, entry, this.inflateLimit);
  }

  private readAll<T>(name: string, read: (source: Source) => T): T {
    const source = this.open(name);
    const value = read(source);
    source.drain();
    return value;
  }
}

function onlyItem<T>(items: ArrayLike<T>, name: string): T {
  if (items.length !== 1) throw badFile(`'${name}' should be one value, but has ${items.length}.`);
  return items[0];
}

export function encodeNpz(arrays: StoredArrays, format?: ArchiveFormat): Iterable<Uint8Array> {
  const marks = format && formatArrays(format);
  return encodeZip(
    Object.entries({ ...marks, ...arrays }).flatMap(([name, value]) =>
      value === undefined ? [] : [[`${name}.npy`, () => encodeNpy(value)] as const],
    ),
  );
}

/** Replaces `path` atomically. */
export function writeArchive(path: string, format: ArchiveFormat, arrays: StoredArrays): void {
  writeFile(path, encodeNpz(arrays, format));
}

/** Calls `read` with the open file, if it is of this kind and no newer than this version. */
export function readArchive<T>(
  path: string,
  format: ArchiveFormat,
  read: (archive: Archive, version: number) => T,
): T {
  return readFile(path, (file) => {
    const archive = new Archive(file);
    return read(archive, archive.requireFormat(format));
  });
}
