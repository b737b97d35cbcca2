// The text of Tensor Toolbox's export_data, which pyttb and GenTen share.
import { MOST_MODES } from '../../archive/npy.js';
import { columnMajorAxes, scatter } from '../../archive/numbers.js';
import { badFile } from '../../archive/sources.js';
import { describeShape, describeValue } from '../../core/errors.js';
import { product } from '../../core/numbers.js';
import { CpModel } from '../../cp/model.js';
import { type Shape, sameShape } from '../../tensor/shape.js';
import { SparseTensor } from '../../tensor/sparse-tensor.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { allocate } from '../../tensor/vectors.js';
import { type Data, type Variable, variableOf } from '../contents.js';
import { columnMajorData } from '../mat/write.js';
import { modelVariable } from '../model-variables.js';
import type { LoadSettings } from '../options.js';
import { coordinateLines, readCoordinates } from './coordinates.js';
import { formatNumber } from './numerals.js';
import type { Words } from './words.js';

export const TOOLBOX_TYPES = ['tensor', 'sptensor', 'ktensor', 'matrix'];

function readCount(words: Words, what: string): number {
  const counts = words.counts(what);
  return counts.length === 1 ? counts[0] : words.fail(`should give ${what} alone.`);
}

function readShape(words: Words): Shape {
  const order = readCount(words, 'the order');
  if (order < 1 || order > MOST_MODES)
    words.fail(`gives the order ${order}, which is not from 1 to ${MOST_MODES}.`);
  const shape = words.counts('the sizes');
  if (shape.length !== order)
    words.fail(`lists ${shape.length} sizes, but the header gives order ${order}.`);
  return shape;
}

function readDense(words: Words, shape: Shape, columnMajor: boolean, largestCount: number): Tensor {
  const truncated = () =>
    badFile(`its header promises a ${describeShape(shape)} array, but it holds fewer values.`);
  if (product(shape) > largestCount) throw truncated();
  const data = allocate(product(shape), `Its ${describeShape(shape)} array`);
  const read = (out: Float64Array) => {
    let filled = 0;
    const room = () => ({ indices: new Int32Array(0), values: out.subarray(filled) });
    while (filled < out.length) {
      if (!words.more()) throw truncated();
      filled += words.scan(0, room);
      if (filled < out.length && words.moreOnLine()) out[filled++] = words.number();
    }
  };
  if (columnMajor) scatter(read, columnMajorAxes(shape, 1), data);
  else read(data);
  return Tensor.from(data, shape);
}

function readKruskal(words: Words, shape: Shape, largestCount: number): Variable[] {
  const rank = readCount(words, 'the rank');
  const weights = readDense(words, [rank], false, largestCount);
  const factors = shape.map((size) => {
    if (!words.more() || words.word() !== 'matrix' || !sameShape(readShape(words), [size, rank])) {
      words.fail(`should begin a ${size}×${rank} matrix.`);
    }
    return readDense(words, [size, rank], false, largestCount);
  });
  const parts = [
    variableOf(weights, 'weights'),
    ...factors.map((factor, mode) => variableOf(factor, `factor${mode}`)),
  ];
  return [
    modelVariable('full', 'CP model', () => CpModel.restore(factors, weights.data), shape),
    ...parts.map((part) => ({ ...part, isPart: true })),
  ];
}

/** `size` is an upper bound on the length of the text. */
export function readToolbox(words: Words, size: number, settings: LoadSettings): Variable[] {
  const type = words.word();
  if (!TOOLBOX_TYPES.includes(type)) {
    words.fail(
      `names the unknown type ${describeValue(type)}. Tensor Toolbox text has one of ${TOOLBOX_TYPES.join(', ')}; for a table, set format (--format) to csv.`,
    );
  }
  const marked = words.moreOnLine()
    ? ['indices-start-at-zero', 'indices-start-at-one'].indexOf(words.word())
    : -1;
  const shape = readShape(words);
  if (type === 'sptensor') {
    const indexBase = settings.indexBase ?? (marked < 0 ? undefined : marked);
    const count = readCount(words, 'the number of entries');
    return [variableOf(readCoordinates(words, shape, { ...settings, indexBase }, count))];
  }
  if (type === 'matrix' && settings.matrixOrder === undefined) {
    settings.onNote(
      "The matrix was read by rows, as pyttb writes it. If MATLAB wrote it, set matrixOrder (--matrix-order) to 'columns'.",
    );
  }
  const columnMajor = type === 'tensor' || settings.matrixOrder === 'columns';
  const largestCount = (size + 1) / 2;
  const variables =
    type === 'ktensor'
      ? readKruskal(words, shape, largestCount)
      : [variableOf(readDense(words, shape, columnMajor, largestCount))];
  if (words.more()) words.fail('has more values than the header promises.');
  return variables;
}

function* rowLines(data: Float64Array, width: number): Generator<string> {
  for (let at = 0; at < data.length; at += width) {
    yield Array.from(data.subarray(at, at + width), formatNumber).join(' ');
  }
}

export function* toolboxLines(x: Data | CpModel<DType>): Generator<string> {
  const header = (type: string, shape: Shape) => `${type}\n${shape.length}\n${shape.join(' ')}`;
  if (x instanceof SparseTensor) {
    yield `${header('sptensor', x.shape)}\n${x.nnz}`;
    yield* coordinateLines(x);
  } else if (x instanceof Tensor) {
    yield header('tensor', x.shape);
    for (const value of columnMajorData(x)) yield formatNumber(value);
  } else {
    yield `${header('ktensor', x.shape)}\n${x.rank}\n${Array.from(x.weights, formatNumber).join(' ')}`;
    for (const factor of x.factors) {
      yield header('matrix', factor.shape);
      yield* rowLines(factor.data, x.rank);
    }
  }
}
