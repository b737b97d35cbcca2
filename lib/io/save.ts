import { Gzip } from 'minizlib';
import { encodeNpz, formatArrays } from '../archive/archive.js';
import { writeFile } from '../archive/files.js';
import { encodeNpy } from '../archive/npy.js';
import { describeValue, rangeError, typeError } from '../core/errors.js';
import { checkOptions, listOf, oneOf, optional, type SpecOf, text } from '../core/options.js';
import { CpModel } from '../cp/model.js';
import type { Shape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { denseOf } from '../tensor/stored-entries.js';
import { Tensor } from '../tensor/tensor.js';
import type { Data } from './contents.js';
import { requireReal } from './entries.js';
import { writeHdf5 } from './hdf5/hdf5.js';
import { nameModes, numbered } from './labels.js';
import { encodeMat, sparseStruct } from './mat/write.js';
import { modelTables, type Tabular } from './model-tables.js';
import type { Model } from './model-type.js';
import { type Codec, codecOf } from './models.js';
import { encodeDataNpz } from './npz.js';
import { checkPath, endingOf, type FileFormat, FORMATS } from './options.js';
import { coordinateLines, shapeComment } from './text/coordinates.js';
import { encodeLines } from './text/numerals.js';
import { longFormLines } from './text/table-write.js';
import { toolboxLines } from './text/toolbox.js';

export interface SaveOptions {
  /** Default: what the file's ending says. */
  format?: FileFormat;
  /** What each mode stands for, as the column names of a table. */
  modeNames?: readonly string[];
}

const saveSpec = {
  format: optional(oneOf(FORMATS)),
  modeNames: optional(listOf(text, 0)),
} satisfies SpecOf<SaveOptions>;

const DELIMITERS = { csv: ',', tsv: '\t' };
/** These are read by seeking, which gzip forbids. */
const SEEKING_FORMATS = ['npz', 'mat', 'hdf5'];

/** @internal The format that `path` will be written in, which must be one that holds tensors, or else the models of `codec`. */
export function outputFormat(
  path: string,
  given: FileFormat | undefined,
  codec?: Codec,
): FileFormat {
  const { format: implied, gzipped } = endingOf(path);
  const format = given ?? implied ?? (/\.txt(\.gz)?$/i.test(path) ? 'toolbox' : undefined);
  const allowed: readonly FileFormat[] = codec?.formats ?? FORMATS;
  if (format && allowed.includes(format) && !(gzipped && SEEKING_FORMATS.includes(format)))
    return format;
  const endings = allowed.map((name) =>
    name === 'toolbox' ? '.txt' : name === 'hdf5' ? '.h5' : `.${name}`,
  );
  throw rangeError(
    'ERR_INVALID_ARGUMENT',
    `A ${codec?.title ?? 'tensor'} cannot be saved as ${describeValue(path)}. The name must end in one of ${endings.join(', ')}${gzipped ? '; only text and .npy can be gzipped' : ''}.`,
  );
}

function* gzip(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  const ready: Buffer[] = [];
  const compressor = new Gzip({});
  compressor.on('data', (piece) => ready.push(piece));
  for (const piece of pieces) {
    compressor.write(Buffer.from(piece.buffer, piece.byteOffset, piece.length));
    yield* ready.splice(0);
  }
  compressor.end();
  yield* ready;
}

function write(path: string, pieces: Iterable<Uint8Array>): string {
  writeFile(path, endingOf(path).gzipped ? gzip(pieces) : pieces);
  return path;
}

function requireModes(shape: Shape, format: FileFormat): void {
  if (shape.length > 0) return;
  throw rangeError(
    'ERR_SHAPE_MISMATCH',
    `The ${format} format cannot hold a tensor with no modes. Save as .npy.`,
  );
}

function encodeData(
  x: Data,
  format: Exclude<FileFormat, 'hdf5'>,
  modeNames?: readonly string[],
): Iterable<Uint8Array> {
  if (format === 'npy') return encodeNpy(denseOf(x));
  if (format === 'npz') return encodeDataNpz(x);
  if (format === 'mat')
    return encodeMat({
      X: x instanceof Tensor ? x : sparseStruct(x),
      ...numbered('X_labels', x.labels),
    });
  requireReal(x, `The ${format} format`);
  requireModes(x.shape, format);
  if (format === 'tns') return encodeLines([shapeComment(x.shape)], coordinateLines(x));
  if (format === 'toolbox') return encodeLines(toolboxLines(x));
  return encodeLines(longFormLines(x, nameModes(x.shape, modeNames), DELIMITERS[format]));
}

function saveModel(
  path: string,
  model: Model,
  codec: Codec,
  format: FileFormat,
  modeNames?: readonly string[],
): string[] {
  if (format === 'csv' || format === 'tsv') {
    return modelTables(model as Tabular, modeNames, DELIMITERS[format]).map(({ suffix, lines }) =>
      write(path.replace(/(\.\w+)?(\.gz)?$/i, `${suffix}$&`), encodeLines(lines)),
    );
  }
  if (format === 'toolbox' && model instanceof CpModel) {
    requireReal(model.factors[0], 'The toolbox format');
    return [write(path, encodeLines(toolboxLines(model)))];
  }
  const arrays = codec.store(model);
  return [
    write(
      path,
      format === 'mat'
        ? encodeMat({ ...formatArrays(codec), ...arrays })
        : encodeNpz(arrays, codec),
    ),
  ];
}

/**
 * Writes a tensor or a model, in the format that the ending of `path` names. Each file is replaced
 * atomically. Resolves to the files written, which are several for a model as CSV.
 */
export async function save(
  path: string | URL,
  value: Data | Model,
  options?: SaveOptions,
): Promise<string[]> {
  const file = checkPath(path);
  const { format: given, modeNames } = checkOptions('save', options, saveSpec);
  if (value instanceof Tensor || value instanceof SparseTensor) {
    const format = outputFormat(file, given);
    if (format === 'hdf5') await writeHdf5(file, denseOf(value));
    else write(file, encodeData(value, format, modeNames));
    return [file];
  }
  const codec = codecOf(value);
  if (codec) return saveModel(file, value, codec, outputFormat(file, given, codec), modeNames);
  throw typeError(
    'ERR_INVALID_ARGUMENT',
    `save takes a tensor or a model, such as the model of a fit, but got ${describeValue(value)}.`,
  );
}
