// The tagged elements that make up a MAT file of versions 5 to 7 (MathWorks, "MAT-File Format").
import { NUMBER_TYPES, type NumberReader, numberReader } from '../../archive/numbers.js';
import { badFile, Source } from '../../archive/sources.js';
import { allocate } from '../../tensor/vectors.js';

export const ELEMENT = {
  int8: 1,
  uint16: 4,
  int32: 5,
  uint32: 6,
  double: 9,
  matrix: 14,
  compressed: 15,
  utf8: 16,
  utf16: 17,
};
export const CLASS = {
  cell: 1,
  struct: 2,
  object: 3,
  char: 4,
  sparse: 5,
  double: 6,
  function: 16,
  opaque: 17,
};
export const [COMPLEX_FLAG, LOGICAL_FLAG] = [0x800, 0x200];

/** By element type. */
const STORED_TYPES = ['', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', '', 'f8', '', '', 'i8', 'u8'];

export interface Tag {
  readonly type: number;
  readonly length: number;
  /** Where the next element begins. */
  readonly end: number;
}

export const damaged = () => badFile('a MATLAB array in it is damaged.');

/** Reads elements in order, knowing its place so that a value can be found again. */
export class Elements extends Source {
  position = 0;
  private next = 0;

  constructor(
    private readonly source: Source,
    readonly littleEndian: boolean,
  ) {
    super();
  }

  get left(): number {
    return this.source.left;
  }

  override require(length: number, what: string): void {
    this.source.require(length, what);
  }

  protected readSome(into: Uint8Array): number {
    const count = this.source.read(into);
    this.position += count;
    return count;
  }

  /** Sets where the next tag is. */
  moveTo(position: number): void {
    if (position < this.position) throw damaged();
    this.next = position;
  }

  /** Passes what is left of the last element, and reads the next tag. A matrix's content follows as elements. */
  tag(): Tag {
    this.source.skip(this.next - this.position);
    this.position = this.next;
    const word = this.word();
    const small = word >>> 16 !== 0;
    const [type, length] = small ? [word & 0xffff, word >>> 16] : [word, this.word()];
    if (small && length > 4) throw damaged();
    const end = this.position + (small ? 4 : 8 * Math.ceil(length / 8));
    this.next = type === ELEMENT.matrix ? this.position : end;
    return { type, length, end };
  }

  /** The next element as numbers, of which there must be `count`. */
  reader(count: number, tag = this.tag()): NumberReader {
    const type = NUMBER_TYPES[STORED_TYPES[tag.type]];
    if (!type || tag.length !== count * type.bytes) throw damaged();
    this.require(tag.length, 'an array');
    return numberReader(this, type, this.littleEndian);
  }

  count(tag: Tag): number {
    return Math.floor(tag.length / NUMBER_TYPES[STORED_TYPES[tag.type]]?.bytes);
  }

  numbers(most = Infinity): Float64Array {
    const tag = this.tag();
    const read = this.reader(Math.min(most, this.count(tag)), tag);
    const numbers = allocate(this.count(tag));
    read(numbers);
    return numbers;
  }

  /** The next element as text, with any NULs. */
  text(): string {
    const { type, length } = this.tag();
    const bytes = this.bytes(length, 'a text');
    if (type !== ELEMENT.uint16 && type !== ELEMENT.utf16)
      return bytes.toString(type === ELEMENT.utf8 ? 'utf8' : 'latin1');
    if (length % 2 === 1) throw damaged();
    return (this.littleEndian ? bytes : bytes.swap16()).toString('utf16le');
  }

  private word(): number {
    const bytes = this.bytes(4);
    return this.littleEndian ? bytes.readUInt32LE() : bytes.readUInt32BE();
  }
}
