import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { LowrankError } from '../../core/errors.js';
import type { BlockMatrix, Core } from '../blocks/block-matrix.js';
import type { Workspace } from '../blocks/workspace.js';
import type { Environment } from './side-operator.js';

/** Some sites at one end of the chain, in a truncated basis. */
export interface Block {
  /** From the next smaller block and a site; none for the block of no sites. */
  readonly basis?: Core;
  readonly environment: Environment;
  /** The environment of H², where the method needs it. */
  readonly squares?: Environment;
  /** For each lower state, its bond by this block's. */
  readonly overlaps: readonly BlockMatrix[];
}

/** A side keeps this many bytes of environments in memory. A sweep needs only the last. */
const RESIDENT_BYTES = 2 ** 22;
const BYTES_PER_CALL = 2 ** 28;
const EMPTY = new Float64Array(0);

function moveBytes(
  move: typeof readSync | typeof writeSync,
  file: number,
  array: Float64Array,
  position: number,
): void {
  for (let done = 0; done < array.byteLength; ) {
    const piece = new Uint8Array(
      array.buffer,
      done,
      Math.min(BYTES_PER_CALL, array.byteLength - done),
    );
    const moved = (move as typeof readSync)(file, piece, 0, piece.length, position + done);
    if (moved === 0) throw new Error('The file ended early.');
    done += moved;
  }
}

/** The blocks of one side, smallest first. Large environments wait their turn in a nameless file. */
export class BlockStack {
  readonly blocks: Block[] = [];
  /** The sizes in bytes of the first blocks' environments, which are in the file. */
  private readonly spilled: number[] = [];
  private fileEnd = 0;
  private residentBytes = 0;
  private file: number | undefined;

  /** Without a `folder`, everything stays in memory. */
  constructor(
    private readonly work: Workspace,
    private folder: string | undefined,
    private readonly residentLimit = RESIDENT_BYTES,
  ) {}

  get top(): Block {
    return this.blocks[this.blocks.length - 1];
  }

  push(block: Block): void {
    this.blocks.push(block);
    this.residentBytes += block.environment.data.byteLength;
    while (
      this.folder !== undefined &&
      this.residentBytes > this.residentLimit &&
      this.spilled.length < this.blocks.length - 1
    ) {
      this.spill(this.blocks[this.spilled.length].environment, this.folder);
    }
  }

  /** Releases the top block, apart from its basis. */
  pop(): void {
    const { environment, squares, overlaps } = this.top;
    this.blocks.pop();
    this.residentBytes -= environment.data.byteLength;
    this.work.release(
      ...[environment, ...(squares ? [squares] : []), ...overlaps].map(({ data }) => data),
    );
    if (this.file === undefined || this.spilled.length < this.blocks.length) return;
    const bytes = this.spilled.pop() ?? 0;
    this.fileEnd -= bytes;
    this.residentBytes += bytes;
    this.top.environment.data = this.work.take(bytes / 8 / this.work.parts);
    try {
      moveBytes(readSync, this.file, this.top.environment.data, this.fileEnd);
    } catch (cause) {
      throw new LowrankError(
        'ERR_FILE_ACCESS',
        'The scratch file of dmrg could not be read back.',
        { cause },
      );
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private spill(environment: Environment, folder: string): void {
    const { data } = environment;
    try {
      if (this.file === undefined) {
        const path = join(folder, `lowrank-${randomUUID()}`);
        this.file = openSync(path, 'wx+', 0o600);
        // Without a name, the file goes when the process does, however that ends.
        unlinkSync(path);
      }
      moveBytes(writeSync, this.file, data, this.fileEnd);
    } catch {
      // A full or read-only disk costs memory, and nothing else.
      this.folder = undefined;
      return;
    }
    this.spilled.push(data.byteLength);
    this.fileEnd += data.byteLength;
    this.residentBytes -= data.byteLength;
    environment.data = EMPTY;
    this.work.release(data);
  }
}
