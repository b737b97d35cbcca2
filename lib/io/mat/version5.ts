// MAT versions 5, 6 and 7. One pass finds the arrays; each is read later, from its place in the file.
import { MOST_MODES } from '../../archive/npy.js';
import { NUMBER_TYPES, numberReader } from '../../archive/numbers.js';
import { badFile, type FileSource, InflatedSource } from '../../archive/sources.js';
import { product, range } from '../../core/numbers.js';
import type { Shape } from '../../tensor/shape.js';
import type { Data } from '../contents.js';
import { CLASS, COMPLEX_FLAG, damaged, ELEMENT, Elements, LOGICAL_FLAG } from './elements.js';
import {
  DEEPEST,
  type MatFields,
  type MatValue,
  MOST_VALUES,
  OPAQUE,
  readSplitParts,
  sparseFromColumns,
  typeName,
  UNOPENED,
} from './values.js';

/** From `CLASS.double` on. */
const NUMERIC_CLASSES = ['f8', 'f4', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8'];
const LONGEST_TEXT = 2 ** 12;

interface Header {
  readonly name: string;
  readonly matClass: number;
  readonly complex: boolean;
  readonly logical: boolean;
  readonly shape: Shape;
}

function readHeader(elements: Elements): Header {
  const [flags] = elements.numbers(2);
  const matClass = flags & 0xff;
  const shape = matClass === CLASS.opaque ? [] : [...elements.numbers(MOST_MODES)];
  if (!shape.every((size) => Number.isSafeInteger(size) && size >= 0)) throw damaged();
  const [complex, logical] = [(flags & COMPLEX_FLAG) !== 0, (flags & LOGICAL_FLAG) !== 0];
  return { name: elements.text(), matClass, complex, logical, shape };
}

function readSparse(elements: Elements, { shape, complex, logical }: Header): Data {
  const [rows, starts] = [elements.numbers(), elements.numbers()];
  const tag = elements.tag();
  // MATLAB tags the bytes of a logical matrix as doubles.
  const bytes = logical && tag.length === rows.length;
  const count = bytes ? tag.length : elements.count(tag);
  const readers = [
    bytes ? numberReader(elements, NUMBER_TYPES.b1, true) : elements.reader(count, tag),
  ];
  return sparseFromColumns(
    shape,
    rows,
    starts,
    readSplitParts([count], complex, () => readers.pop() ?? elements.reader(count)),
  );
}

/** Walks one variable of the file. */
class Walk {
  private readonly elements: Elements;

  constructor(
    private readonly open: () => Elements,
    private readonly budget: { values: number },
  ) {
    this.elements = open();
  }

  next(depth: number): { name: string; value: MatValue } {
    const start = this.elements.tag();
    if (start.type !== ELEMENT.matrix) throw damaged();
    if (start.length === 0) return { name: '', value: { kind: 'other', type: 'empty' } };
    const offset = this.elements.position;
    const header = readHeader(this.elements);
    const value = this.array(header, offset) ?? this.other(header, depth);
    this.elements.moveTo(start.end);
    return { name: header.name, value };
  }

  private array(header: Header, offset: number): MatValue | undefined {
    const { matClass, shape, complex, logical } = header;
    const sparse = matClass === CLASS.sparse;
    const part = NUMBER_TYPES[NUMERIC_CLASSES[sparse ? 0 : matClass - CLASS.double]];
    if (!part) return undefined;
    const read = () => {
      const elements = this.open();
      elements.moveTo(offset);
      readHeader(elements);
      const data = sparse
        ? readSparse(elements, header)
        : readSplitParts(shape, complex, () => elements.reader(product(shape)));
      elements.drain();
      return data;
    };
    return {
      kind: 'array',
      shape,
      type: typeName(logical ? 'bool' : part.name, complex, sparse),
      read,
    };
  }

  private other({ matClass, shape }: Header, depth: number): MatValue {
    const count = product(shape);
    if (matClass === CLASS.char) {
      const isLine = count === 0 || (count === shape[1] && count <= LONGEST_TEXT);
      return isLine
        ? { kind: 'text', text: this.elements.text() }
        : { kind: 'other', type: 'character array' };
    }
    if (matClass === CLASS.cell) {
      if (!this.afford(count, depth)) return UNOPENED;
      return {
        kind: 'list',
        brackets: '{}',
        items: range(count).map(() => this.next(depth + 1).value),
      };
    }
    if (matClass === CLASS.struct || matClass === CLASS.object)
      return this.struct(matClass, count, depth);
    if (matClass === CLASS.function) return { kind: 'other', type: 'function handle' };
    if (matClass === CLASS.opaque) return OPAQUE;
    throw damaged();
  }

  private struct(matClass: number, count: number, depth: number): MatValue {
    if (matClass === CLASS.object) this.elements.text();
    const [width] = this.elements.numbers(1);
    const packed = this.elements.text();
    const fieldCount = packed === '' ? 0 : packed.length / width;
    if (!Number.isInteger(fieldCount) || fieldCount < 0) throw damaged();
    if (!this.afford((count + 1) * (fieldCount + 1), depth)) return UNOPENED;
    const names = range(fieldCount).map(
      (i) => packed.slice(i * width, (i + 1) * width).split('\0', 1)[0],
    );
    const items = range(count).map(
      (): MatValue => ({
        kind: 'struct',
        fields: new Map(names.map((name) => [name, this.next(depth + 1).value])),
      }),
    );
    return count === 1 ? items[0] : { kind: 'list', brackets: '()', items };
  }

  private afford(values: number, depth: number): boolean {
    if (values > this.budget.values || depth >= DEEPEST) return false;
    this.budget.values -= values;
    return true;
  }
}

export function readVersion5(file: FileSource, inflateLimit: number): MatFields {
  const mark = file.bytes(128).toString('latin1', 126);
  if (mark !== 'IM' && mark !== 'MI') throw badFile('its MAT header is damaged.');
  const littleEndian = mark === 'IM';
  const values = new Map<string, MatValue>();
  const budget = { values: MOST_VALUES };
  while (file.left > 0) {
    const { type, length } = new Elements(file.slice(), littleEndian).tag();
    file.require(8 + length, 'a variable');
    const stored = file.slice(0, 8 + length);
    file.skip(8 + length);
    const open = () =>
      new Elements(
        type === ELEMENT.compressed
          ? new InflatedSource(stored.slice(8), 'zlib', inflateLimit)
          : stored.slice(),
        littleEndian,
      );
    const { name, value } = new Walk(open, budget).next(0);
    // MATLAB keeps the insides of its objects in a variable with no name.
    if (name !== '') values.set(name, value);
  }
  return values;
}
