// Opens files for reading and replaces them atomically, with failures as coded errors.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { LowrankError } from '../core/errors.js';
import { FileSource } from './sources.js';

const FILE_CODES = ['ERR_FILE_FORMAT', 'ERR_FORMAT_VERSION', 'ERR_TOO_LARGE'];

/** Turns the system's errors into ours, and names the file in those that are about its content. */
export function explainFailure(error: unknown, action: 'read' | 'write', path: string): unknown {
  if (!(error instanceof Error)) return error;
  const { code, errno, syscall } = error as NodeJS.ErrnoException;
  const prefix = `Cannot ${action} ${path}: `;
  if (syscall !== undefined) {
    const reason = getSystemErrorMap().get(errno ?? 0)?.[1] ?? code;
    return new LowrankError('ERR_FILE_ACCESS', `${prefix}${reason}.`, { cause: error });
  }
  if (FILE_CODES.includes(code ?? '') && !error.message.startsWith(prefix)) {
    error.message = prefix + error.message.replace(/^[A-Z](?=[a-z ])/, (c) => c.toLowerCase());
  }
  return error;
}

function requireRegular(stats: fs.Stats, action: 'read' | 'write', path: string): void {
  if (stats.isFile()) return;
  const reason = stats.isDirectory() ? 'it is a folder' : 'it is not a regular file';
  throw new LowrankError('ERR_FILE_ACCESS', `Cannot ${action} ${path}: ${reason}.`);
}

/** Calls `use` with the whole of a file, which stays open until it returns. */
export function readFile<T>(path: string, use: (file: FileSource) => T): T {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a pipe would wait for a writer.
    descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const stats = fs.fstatSync(descriptor);
    requireRegular(stats, 'read', path);
    return use(new FileSource(descriptor, 0, stats.size));
  } catch (error) {
    throw explainFailure(error, 'read', path);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** The file that writing to `path` replaces. Call it before long work, to fail early. */
export function checkWritable(path: string): { target: string; mode: number | undefined } {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats) requireRegular(stats, 'write', path);
    const target = stats ? fs.realpathSync(path) : path;
    if (stats) fs.accessSync(target, fs.constants.W_OK);
    fs.accessSync(dirname(target), fs.constants.W_OK);
    return { target, mode: stats?.mode };
  } catch (error) {
    throw explainFailure(error, 'write', path);
  }
}

/** Writes beside `path` and then renames, so that a crash or a full disk leaves the old file whole. */
export function replaceFile(
  path: string,
  write: (descriptor: number, temporary: string) => void,
): void {
  const { target, mode } = checkWritable(path);
  const suffix = randomBytes(6).toString('hex');
  const temporary = join(dirname(target), `.${basename(target).slice(0, 40)}.${suffix}.tmp`);
  try {
    const descriptor = fs.openSync(temporary, 'wx');
    try {
      if (mode !== undefined) fs.fchmodSync(descriptor, mode);
      write(descriptor, temporary);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw explainFailure(error, 'write', path);
  }
}

/** Replaces `path` atomically. */
export function writeFile(path: string, pieces: Iterable<Uint8Array>): void {
  replaceFile(path, (descriptor) => {
    for (const piece of pieces) fs.writeFileSync(descriptor, piece);
  });
}
