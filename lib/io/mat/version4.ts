// MAT version 4: matrices one after another, each with a header of five numbers.
import { NUMBER_TYPES, numberReader } from '../../archive/numbers.js';
import { badFile, type FileSource } from '../../archive/sources.js';
import { range } from '../../core/numbers.js';
import { partsOf } from '../../tensor/matrix.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import {
  checkedSparse,
  type MatFields,
  type MatValue,
  readSplitParts,
  typeName,
} from './values.js';

const PRECISIONS = ['f8', 'f4', 'i4', 'i2', 'u2', 'u1'];
const [TEXT, SPARSE] = [1, 2];

/** Rows of (row, column, real part, any imaginary part); the last row is the shape. */
function fromTriplets({ data, shape: [rows, width] }: Tensor<DType>): MatValue {
  if (rows < 1 || (width !== 3 && width !== 4)) throw badFile('a sparse matrix is damaged.');
  const shape = [data[(rows - 1) * width], data[(rows - 1) * width + 1]];
  const parts = range(rows - 1).flatMap((row) => [
    ...data.subarray(row * width + 2, (row + 1) * width),
  ]);
  const values = Tensor.wrap(Float64Array.from(parts), [rows - 1], width === 4);
  const x = checkedSparse(shape, values, (entry, mode) => data[entry * width + mode] - 1);
  return { kind: 'array', shape, type: typeName('float64', x.isComplex, true), read: () => x };
}

export function readVersion4(file: FileSource): MatFields {
  const values = new Map<string, MatValue>();
  do {
    const header = file.bytes(20);
    const littleEndian = header.readUInt32LE() < 1000;
    const [code, rows, columns, imaginary, nameLength] = range(5).map((i) =>
      littleEndian ? header.readUInt32LE(4 * i) : header.readUInt32BE(4 * i),
    );
    const [machine, precision, form] = [
      Math.floor(code / 100),
      Math.floor(code / 10) % 10,
      code % 10,
    ];
    const type = NUMBER_TYPES[PRECISIONS[precision]];
    if (
      machine !== (littleEndian ? 0 : 10) ||
      !type ||
      form > SPARSE ||
      imaginary > 1 ||
      nameLength === 0
    ) {
      throw badFile('it is not a MAT file, or it is damaged.');
    }
    const name = file.bytes(nameLength, 'a name').toString('latin1').split('\0', 1)[0];
    const [shape, complex] = [[rows, columns], imaginary === 1];
    const length = rows * columns * partsOf(complex) * type.bytes;
    file.require(length, `its ${rows}×${columns} matrix`);
    const stored = file.slice(0, length);
    file.skip(length);
    const read = () => {
      const numbers = numberReader(stored.slice(), type, littleEndian);
      return readSplitParts(shape, complex, () => numbers);
    };
    if (form === TEXT) values.set(name, { kind: 'other', type: 'character array' });
    else if (form === SPARSE) values.set(name, fromTriplets(read()));
    else values.set(name, { kind: 'array', shape, type: typeName('float64', complex), read });
  } while (file.left > 0);
  return values;
}
