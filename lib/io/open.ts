// Recognises a file's format, and lists what it holds.
import { resolve } from 'node:path';
import { Archive } from '../archive/archive.js';
import { explainFailure, readFile } from '../archive/files.js';
import { checkNpyData, NPY_MAGIC, readNpy, readNpyHeader } from '../archive/npy.js';
import {
  badFile,
  type FileSource,
  InflatedSource,
  isGzipped,
  type Source,
} from '../archive/sources.js';
import { type Contents, UNNAMED } from './contents.js';
import { listDatasets } from './hdf5/hdf5.js';
import { explainHdf5, loadHdf5 } from './hdf5/library.js';
import { matVariables } from './mat/variables.js';
import { readVersion4 } from './mat/version4.js';
import { readVersion5 } from './mat/version5.js';
import { readVersion73 } from './mat/version73.js';
import { npyVariable, npzVariables } from './npz.js';
import { endingOf, type FileFormat, type LoadSettings } from './options.js';
import { readText } from './text/text.js';

const HDF5_MAGIC = '\x89HDF\r\n\x1a\n';
/** HDF5 lets a program put its own block first, as MATLAB does. */
const HDF5_OFFSETS = [0, 512, 1024, 2048, 4096];
const HEAD = 4104;

function headOf(source: Source): string {
  const head = Buffer.alloc(HEAD);
  return head.toString('latin1', 0, source.read(head));
}

const hasMatHeader = (head: string) =>
  ['\0\x01IM', '\0\x02IM', '\x01\0MI', '\x02\0MI'].includes(head.slice(124, 128));

function markedFormat(head: string): FileFormat | undefined {
  if (head.startsWith(NPY_MAGIC)) return 'npy';
  if (
    head.startsWith('PK\x03\x04') ||
    head.startsWith('PK\x05\x06') ||
    head.startsWith('PK\x06\x06')
  )
    return 'npz';
  if (HDF5_OFFSETS.some((offset) => head.startsWith(HDF5_MAGIC, offset))) return 'hdf5';
  return hasMatHeader(head) ? 'mat' : undefined;
}

function npyContents(source: Source): Contents {
  const header = readNpyHeader(source);
  checkNpyData(source, header);
  const read = () => {
    const x = readNpy(source, header);
    if (source instanceof InflatedSource) source.drain();
    return x;
  };
  return { format: 'NumPy .npy', variables: [npyVariable(UNNAMED, header, read)] };
}

/** Undefined for HDF5, which is opened by its own library. */
function contentsOf(file: FileSource, path: string, settings: LoadSettings): Contents | undefined {
  const { inflateLimit } = settings;
  if (file.left === 0) throw badFile('it is empty.');
  const gzipped = isGzipped(file);
  const open = () =>
    gzipped ? new InflatedSource(file.slice(), 'gzip', inflateLimit) : file.slice();
  const head = headOf(open());
  const format = markedFormat(head) ?? settings.format ?? endingOf(path).format;
  if (format === 'npy') return npyContents(open());
  if (format !== 'npz' && format !== 'mat' && format !== 'hdf5')
    return readText(open(), format, settings);
  if (gzipped) throw badFile(`a gzipped ${format} file cannot be read in place. Unpack it first.`);
  if (format === 'hdf5') return undefined;
  if (format === 'npz')
    return { format: 'NumPy .npz', variables: npzVariables(new Archive(file, inflateLimit)) };
  // Version 4 has no header, but a zero in its first four bytes.
  if (head.slice(0, 4).includes('\0'))
    return { format: 'MAT version 4', variables: matVariables(readVersion4(file)) };
  if (!hasMatHeader(head))
    throw badFile('it is not a binary MAT file. In MATLAB or Octave, save it with -v7.');
  return {
    format: 'MAT version 5 to 7',
    variables: matVariables(readVersion5(file, inflateLimit)),
  };
}

async function useHdf5<T>(
  path: string,
  settings: LoadSettings,
  use: (contents: Contents) => T,
): Promise<T> {
  const { size, fromMatlab } = readFile(path, (file) => ({
    size: file.left,
    fromMatlab: hasMatHeader(headOf(file)),
  }));
  const library = await loadHdf5();
  const file = { library, byteLimit: Math.max(size, settings.inflateLimit) };
  try {
    const root = new library.File(resolve(path), 'r');
    try {
      return use(
        fromMatlab
          ? { format: 'MAT version 7.3', variables: matVariables(readVersion73(file, root)) }
          : { format: 'HDF5', variables: listDatasets(file, root) },
      );
    } finally {
      root.close();
    }
  } catch (error) {
    throw explainFailure(explainHdf5(error), 'read', path);
  }
}

/** Calls `use` with the contents of a file, whose variables can be read until it returns. */
export async function useContents<T>(
  path: string,
  settings: LoadSettings,
  use: (contents: Contents) => T,
): Promise<T> {
  const outcome = readFile(path, (file) => {
    const contents = contentsOf(file, path, settings);
    return contents && { result: use(contents) };
  });
  return outcome ? outcome.result : useHdf5(path, settings, use);
}
