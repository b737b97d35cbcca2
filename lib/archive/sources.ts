// Bytes read in order and in pieces, so that no file has to fit in memory or in one Buffer.
import { readSync } from 'node:fs';
import { Gunzip, Inflate, InflateRaw } from 'minizlib';
import { LowrankError, rangeError } from '../core/errors.js';
import { describeBytes } from '../core/memory.js';

/** `reason` completes "Cannot read FILE: ". */
export function badFile(reason: string): LowrankError {
  return new LowrankError('ERR_FILE_FORMAT', reason);
}

export abstract class Source {
  /** No more than this many bytes are left. */
  abstract get left(): number;

  /** Reads some bytes and returns how many, which is 0 only at the end. */
  protected abstract readSome(into: Uint8Array): number;

  /** Fills `into`, unless the end comes first. Returns the number of bytes read. */
  read(into: Uint8Array): number {
    let filled = 0;
    while (filled < into.length) {
      const count = this.readSome(into.subarray(filled));
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  fill(into: Uint8Array): void {
    if (this.read(into) < into.length) throw badFile('it ends too early, so it is truncated.');
  }

  /** Refuses a claim of more bytes than there are, before any memory is taken for them. */
  require(length: number, what: string): void {
    if (length >= 0 && length <= this.left) return;
    throw badFile(
      `${what} needs ${length} bytes, but only ${this.left} are left, so the file is truncated or damaged.`,
    );
  }

  /** The next bytes, for headers and other small parts. */
  bytes(length: number, what = 'a header'): Buffer {
    this.require(length, what);
    if (length > 2 ** 28) throw badFile(`${what} claims ${describeBytes(length)}.`);
    const buffer = Buffer.allocUnsafe(length);
    this.fill(buffer);
    return buffer;
  }

  skip(length: number): void {
    for (let rest = length; rest > 0; rest -= 2 ** 20) this.bytes(Math.min(rest, 2 ** 20));
  }

  /** Reads to the end, where checksums are verified. */
  drain(): void {
    const scrap = new Uint8Array(Math.min(this.left + 1, 2 ** 16));
    while (this.read(scrap) > 0);
  }
}

/** A range of an open file. */
export class FileSource extends Source {
  constructor(
    readonly descriptor: number,
    public position: number,
    readonly end: number,
  ) {
    super();
  }

  get left(): number {
    return this.end - this.position;
  }

  protected readSome(into: Uint8Array): number {
    const length = Math.min(into.length, this.left);
    const count = length > 0 ? readSync(this.descriptor, into, 0, length, this.position) : 0;
    this.position += count;
    return count;
  }

  override skip(length: number): void {
    this.require(length, 'a part of it');
    this.position += length;
  }

  /** An independent reader of the bytes that lie `offset` ahead. */
  slice(offset = 0, length = this.left - offset): FileSource {
    for (const bytes of [offset, length, offset + length]) this.require(bytes, 'a part of it');
    return new FileSource(this.descriptor, this.position + offset, this.position + offset + length);
  }

  /** Up to `length` bytes, which stay unread. */
  peek(length: number): Buffer {
    return this.slice().bytes(Math.min(length, this.left));
  }
}

export const isGzipped = (file: FileSource) => file.peek(2).toString('hex') === '1f8b';

/** Deflate cannot shrink data by more than this. */
const LARGEST_RATIO = 1032;
const DECOMPRESSORS = { raw: InflateRaw, zlib: Inflate, gzip: Gunzip };

/** Refuses compressed data that would grow past `limit` bytes. */
export function checkInflatedSize(size: number, limit: number): void {
  if (size <= limit) return;
  throw rangeError(
    'ERR_TOO_LARGE',
    `it inflates past the limit of ${describeBytes(limit)}. If you trust it, raise inflateLimit (--inflate-limit).`,
  );
}

/** Compressed bytes, inflated as they are read. */
export class InflatedSource extends Source {
  private readonly decompressor: InflateRaw | Inflate | Gunzip;
  private readonly ready: Buffer[] = [];
  private readonly largestSize: number;
  private delivered = 0;
  private ended = false;
  private failure: Error | undefined;
  /** Starts small, because often only a header is wanted. */
  private pieceSize = 256;

  constructor(
    private readonly compressed: Source,
    format: keyof typeof DECOMPRESSORS,
    private readonly limit: number,
  ) {
    super();
    this.largestSize = LARGEST_RATIO * compressed.left;
    this.decompressor = new DECOMPRESSORS[format]({});
    this.decompressor.on('data', (piece) => this.ready.push(piece));
    this.decompressor.on('error', (error) => {
      this.failure = error as Error;
    });
  }

  get left(): number {
    return this.largestSize - this.delivered;
  }

  override require(length: number, what: string): void {
    super.require(length, what);
    checkInflatedSize(this.delivered + length, this.limit);
  }

  protected readSome(into: Uint8Array): number {
    while (this.ready.length === 0 && !this.ended) this.inflateMore();
    if (this.ready.length === 0) return 0;
    const count = this.ready[0].copy(into);
    if (count === this.ready[0].length) this.ready.shift();
    else this.ready[0] = this.ready[0].subarray(count);
    this.delivered += count;
    checkInflatedSize(this.delivered, this.limit);
    return count;
  }

  private inflateMore(): void {
    const piece = this.compressed.bytes(Math.min(this.pieceSize, this.compressed.left));
    this.pieceSize = Math.min(4 * this.pieceSize, 2 ** 14);
    this.ended = piece.length === 0;
    if (this.ended) this.decompressor.end();
    else this.decompressor.write(piece);
    if (this.failure) {
      throw badFile(`its compressed data are truncated or damaged (${this.failure.message}).`);
    }
  }
}
