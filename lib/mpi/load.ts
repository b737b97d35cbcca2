import { readFile } from '../archive/files.js';
import { checkNpyData, NPY_MAGIC, readNpy, readNpyHeader } from '../archive/npy.js';
import { badFile, type FileSource, InflatedSource, isGzipped, Source } from '../archive/sources.js';
import { type Communicator, evenBounds } from '../core/communicator.js';
import { sum } from '../core/numbers.js';
import { checkOptions } from '../core/options.js';
import {
  checkPath,
  endingOf,
  type LoadOptions,
  type LoadSettings,
  loadSpec,
} from '../io/options.js';
import { readCoordinateList, shapeInComment } from '../io/text/coordinates.js';
import { type Lines, readLines } from '../io/text/decoding.js';
import { Words } from '../io/text/words.js';
import { partsOf } from '../tensor/matrix.js';
import type { DType } from '../tensor/tensor.js';
import { type Box, runsOf, volumeOf, wholeBox } from './boxes.js';
import { DistributedTensor } from './distributed-tensor.js';
import { Grid } from './grid.js';
import { world } from './world.js';

export type LoadDistributedOptions = Pick<
  LoadOptions,
  'format' | 'indexBase' | 'encoding' | 'inflateLimit' | 'onNote'
>;

const { format, indexBase, encoding, inflateLimit, onNote } = loadSpec;
const spec = { format, indexBase, encoding, inflateLimit, onNote };

const ADVICE = 'Make a .npy or FROSTT .tns file of it with "lowrank convert".';
const NEWLINE = 10;
const SCANNED = 2 ** 16;

/** The bytes of one block of an array in a file, as if they followed one another. */
class BlockSource extends Source {
  private readonly runs: Iterator<[number, number]>;
  private run: FileSource;
  private unread: number;

  constructor(
    private readonly array: FileSource,
    whole: Box,
    block: Box,
    entryBytes: number,
  ) {
    super();
    this.runs = runsOf(block, whole, entryBytes);
    this.run = array.slice(0, 0);
    this.unread = volumeOf(block) * entryBytes;
  }

  get left(): number {
    return this.unread;
  }

  protected readSome(into: Uint8Array): number {
    if (this.run.left === 0 && this.unread > 0) {
      const [start, end] = this.runs.next().value;
      this.run = this.array.slice(start, end - start);
    }
    const count = this.run.read(into);
    this.unread -= count;
    return count;
  }
}

function readBlock(file: FileSource, processes: Communicator): DistributedTensor<DType> {
  const header = readNpyHeader(file);
  const entryBytes = checkNpyData(file, header).bytes * partsOf(header.complex);
  if (header.shape.length === 0) throw badFile('it holds one number, which cannot be shared out.');
  const grid = Grid.even(processes, header.shape);
  const asStored = (box: Box) =>
    header.columnMajor ? { starts: box.starts.toReversed(), sizes: box.sizes.toReversed() } : box;
  const source = new BlockSource(
    file,
    asStored(wholeBox(header.shape)),
    asStored(grid.own),
    entryBytes,
  );
  return new DistributedTensor(grid, readNpy(source, { ...header, shape: grid.own.sizes }));
}

/** The first line that begins at or after a byte. */
function lineStart(file: FileSource, offset: number): number {
  for (let at = offset - 1; at >= 0 && at < file.left; at += SCANNED) {
    const found = file.slice(at).peek(SCANNED).indexOf(NEWLINE);
    if (found >= 0) return at + found + 1;
  }
  return offset && file.left;
}

function countNewlines(part: FileSource): number {
  let count = 0;
  while (part.left > 0) {
    const bytes = part.bytes(Math.min(SCANNED, part.left));
    for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  }
  return count;
}

/** The lines that begin in this process's share of the bytes. */
function ownLines(
  file: FileSource,
  processes: Communicator,
  settings: LoadSettings,
): Iterator<Lines> {
  const { rank, size } = processes;
  const [start, end] = evenBounds(file.left, size)
    .slice(rank, rank + 2)
    .map((at) => lineStart(file, at));
  const earlier = processes.collect(countNewlines(file.slice(start, end - start))).slice(0, rank);
  return readLines(file.slice(start, end - start), settings, 1 + sum(earlier));
}

/** For text that cannot be entered in the middle: all read it, and take turns to parse it. */
function* dealtLines(
  source: Source,
  { rank, size }: Communicator,
  settings: LoadSettings,
): Generator<Lines> {
  let turn = 0;
  for (const lines of readLines(source, settings)) if (turn++ % size === rank) yield lines;
}

function readShare(
  file: FileSource,
  processes: Communicator,
  settings: LoadSettings,
): DistributedTensor<DType> {
  const head = file.peek(4);
  const gzipped = isGzipped(file);
  const open = () =>
    gzipped ? new InflatedSource(file.slice(), 'gzip', settings.inflateLimit) : file.slice();
  const { text } = readLines(open(), settings).next().value as Lines;
  if (/^\s*[a-z]/i.test(text)) throw badFile(`it does not begin with coordinates. ${ADVICE}`);
  // A zero byte shows UTF-16.
  const lines =
    gzipped || head.includes(0)
      ? dealtLines(open(), processes, settings)
      : ownLines(file, processes, settings);
  const { entries, shape } = readCoordinateList(
    new Words(lines),
    shapeInComment(text),
    settings,
    processes,
  );
  return DistributedTensor.fromEntries(entries, shape, false);
}

/** Reads this process's block of a .npy file, or its share of a .tns file. Every process must call it. */
export async function loadDistributed<D extends DType = 'float64'>(
  path: string | URL,
  options?: LoadDistributedOptions,
): Promise<DistributedTensor<D>> {
  const processes = world();
  return processes.together(() => {
    const settings = checkOptions('load', checkOptions('loadDistributed', options, spec), loadSpec);
    const name = checkPath(path);
    return readFile(name, (file) => {
      processes.requireSame(
        'the file that they read',
        () => `${file.left} ${file.peek(SCANNED).toString('hex')}`,
      );
      if (file.peek(NPY_MAGIC.length).toString('latin1') === NPY_MAGIC)
        return readBlock(file, processes);
      if ((settings.format ?? endingOf(name).format) === 'tns')
        return readShare(file, processes, settings);
      throw badFile(`only plain .npy and .tns files can be read in parts. ${ADVICE}`);
    }) as DistributedTensor<D>;
  });
}
