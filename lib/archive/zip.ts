// The directory of a zip file. It is read and written here because checkpoints need zip64, streaming
// and synchronous calls at once, which no zip package offers; zlib does the inflating and the checksums.
import { crc32 } from 'node:zlib';
import { badFile, checkInflatedSize, type FileSource, InflatedSource, Source } from './sources.js';

const LOCAL_HEADER = 0x04034b50;
const CENTRAL_HEADER = 0x02014b50;
const END = 0x06054b50;
const END_64 = 0x06064b50;
const END_64_LOCATOR = 0x07064b50;
/** In a 32-bit field: the value is in the zip64 record. */
const OVERFLOW = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];

export interface ZipEntry {
  readonly name: string;
  readonly encrypted: boolean;
  readonly method: number;
  readonly checksum: number;
  readonly size: number;
  readonly storedSize: number;
  readonly offset: number;
}

const damaged = () => badFile('its zip directory is missing or damaged. It may be truncated.');
const read64 = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));

function findDirectory(file: FileSource): { directory: FileSource; count: number } {
  const tail = file.slice(Math.max(0, file.left - 2 ** 16 - 42)).peek(Infinity);
  let at = tail.length - 22;
  while (at >= 0 && tail.readUInt32LE(at) !== END) at--;
  if (at < 0) throw damaged();
  if (at < 20 || tail.readUInt32LE(at - 20) !== END_64_LOCATOR) {
    const directory = file.slice(tail.readUInt32LE(at + 16), tail.readUInt32LE(at + 12));
    return { directory, count: tail.readUInt16LE(at + 10) };
  }
  const end = file.slice(read64(tail, at - 12)).bytes(56);
  if (end.readUInt32LE() !== END_64) throw damaged();
  return { directory: file.slice(read64(end, 48), read64(end, 40)), count: read64(end, 32) };
}

function zip64Fields(extra: Buffer): Buffer {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === 1) return extra.subarray(at + 4);
  }
  return Buffer.alloc(0);
}

/** What follows an entry's local header, which must repeat its name. */
function contentOf(file: FileSource, { name, offset, storedSize }: ZipEntry): FileSource {
  const rest = file.slice(offset);
  const header = rest.bytes(30);
  if (header.readUInt32LE() !== LOCAL_HEADER) throw damaged();
  if (rest.bytes(header.readUInt16LE(26)).toString() !== name) throw damaged();
  return rest.slice(header.readUInt16LE(28), storedSize);
}

/** No checksum covers the directory, and a lost array could pass for an optional one, so it is cross-checked. */
export function readZipDirectory(file: FileSource): ZipEntry[] {
  const { directory, count } = findDirectory(file);
  const entries: ZipEntry[] = [];
  while (directory.left > 0) {
    const header = directory.bytes(46);
    if (header.readUInt32LE() !== CENTRAL_HEADER) throw damaged();
    const name = directory.bytes(header.readUInt16LE(28)).toString();
    const wide = zip64Fields(directory.bytes(header.readUInt16LE(30)));
    directory.skip(header.readUInt16LE(32));
    let used = 0;
    const [size, storedSize, offset] = [24, 20, 42].map((at) => {
      if (header.readUInt32LE(at) !== OVERFLOW) return header.readUInt32LE(at);
      used += 8;
      if (used > wide.length) throw damaged();
      return read64(wide, used - 8);
    });
    const [encrypted, method] = [(header[8] & 1) === 1, header.readUInt16LE(10)];
    entries.push({
      name,
      encrypted,
      method,
      checksum: header.readUInt32LE(16),
      size,
      storedSize,
      offset,
    });
  }
  if (entries.length < count) throw damaged();
  for (const entry of entries) contentOf(file, entry);
  return entries;
}

/** Verifies an entry's checksum as its last byte is read. */
class EntrySource extends Source {
  private delivered = 0;
  private checksum = 0;

  constructor(
    private readonly content: Source,
    private readonly entry: ZipEntry,
    private readonly limit: number,
  ) {
    super();
  }

  get left(): number {
    return Math.min(this.entry.size - this.delivered, this.content.left);
  }

  override require(length: number, what: string): void {
    super.require(length, what);
    checkInflatedSize(this.delivered + length, this.limit);
  }

  protected readSome(into: Uint8Array): number {
    const part = into.subarray(0, this.entry.size - this.delivered);
    if (part.length === 0) return 0;
    this.content.fill(part);
    this.delivered += part.length;
    this.checksum = crc32(part, this.checksum);
    if (this.delivered === this.entry.size && this.checksum !== this.entry.checksum) {
      throw badFile(`the checksum of ${this.entry.name} is wrong, so the file is damaged.`);
    }
    return part.length;
  }
}

export function openZipEntry(file: FileSource, entry: ZipEntry, inflateLimit: number): Source {
  if (entry.encrypted) throw badFile(`${entry.name} is encrypted.`);
  const stored = contentOf(file, entry);
  if (entry.method === STORED) return new EntrySource(stored, entry, Infinity);
  if (entry.method !== DEFLATED) {
    throw badFile(
      `${entry.name} is compressed by zip method ${entry.method}, and only deflate is read.`,
    );
  }
  return new EntrySource(new InflatedSource(stored, 'raw', inflateLimit), entry, inflateLimit);
}

/** Little-endian fields of 2, 4 or 8 bytes: `widths` has a digit for each value. */
function pack(widths: string, ...values: number[]): Buffer {
  return Buffer.concat(
    values.map((value, i) => {
      const field = Buffer.alloc(8);
      field.writeBigUInt64LE(BigInt(value));
      return field.subarray(0, Number(widths[i]));
    }),
  );
}

/** Uncompressed, and always zip64, so that files of every size take one path. Contents are read twice. */
export function* encodeZip(
  contents: Iterable<readonly [name: string, pieces: () => Iterable<Uint8Array>]>,
): Generator<Uint8Array> {
  const [version, utf8, firstOf1980] = [45, 0x800, 0x21];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [text, pieces] of contents) {
    let [size, checksum] = [0, 0];
    for (const piece of pieces()) [size, checksum] = [size + piece.length, crc32(piece, checksum)];
    const name = Buffer.from(text);
    const common = pack(
      '222224442',
      version,
      utf8,
      STORED,
      0,
      firstOf1980,
      checksum,
      OVERFLOW,
      OVERFLOW,
      name.length,
    );
    const local = Buffer.concat([
      pack('4', LOCAL_HEADER),
      common,
      pack('2', 20),
      name,
      pack('2288', 1, 16, size, size),
    ]);
    yield local;
    yield* pieces();
    directory.push(
      pack('42', CENTRAL_HEADER, version),
      common,
      pack('222244', 28, 0, 0, 0, 0, OVERFLOW),
      name,
      pack('22888', 1, 24, size, size, offset),
    );
    offset += local.length + size;
  }
  const count = directory.length / 5;
  const listing = Buffer.concat(directory);
  yield listing;
  yield pack(
    '4822448888',
    END_64,
    44,
    version,
    version,
    0,
    0,
    count,
    count,
    listing.length,
    offset,
  );
  yield pack('4484', END_64_LOCATOR, 0, offset + listing.length, 1);
  const shortCount = Math.min(count, 0xffff);
  yield pack(
    '42222442',
    END,
    0,
    0,
    shortCount,
    shortCount,
    listing.length,
    Math.min(offset, OVERFLOW),
    0,
  );
}
