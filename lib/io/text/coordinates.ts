// FROSTT's .tns: a line per entry, with its indices and then its value.

import { MOST_MODES } from '../../archive/npy.js';
import { badFile } from '../../archive/sources.js';
import { ONE_PROCESS } from '../../core/communicator.js';
import { describeShape } from '../../core/errors.js';
import { range } from '../../core/numbers.js';
import type { Shape } from '../../tensor/shape.js';
import type { Entries } from '../../tensor/sparse-entries.js';
import { LARGEST_SPARSE_MODE, SparseTensor } from '../../tensor/sparse-tensor.js';
import type { Data } from '../contents.js';
import { EntryList, entryLines, noteDuplicates } from '../entries.js';
import type { LoadSettings } from '../options.js';
import { formatNumber } from './numerals.js';
import type { Words } from './words.js';

/** The format has no header, so our files keep empty slices at the end of a mode by this comment. */
export const shapeComment = (shape: Shape) => `# lowrank shape ${shape.join(' ')}`;

export function shapeInComment(start: string): Shape | undefined {
  return /^# lowrank shape (\d[\d ]*)\n/.exec(start)?.[1].trim().split(/ +/).map(Number);
}

function readList(words: Words, order: number): EntryList {
  const list = new EntryList(order);
  const misfit = () => words.fail(`should have ${order} indices and a value.`);
  while (words.more()) {
    list.count += words.scan(order, (length) => list.room(length));
    if (!words.moreOnLine()) continue;
    const index = range(order).map(() => {
      const number = words.number();
      if (!Number.isInteger(number) || number < 0 || number >= LARGEST_SPARSE_MODE) {
        words.fail(
          `has the index ${number}, but an index is a whole number from 0 to ${LARGEST_SPARSE_MODE - 1}.`,
        );
      }
      return words.moreOnLine() ? number : misfit();
    });
    list.add(index, words.number());
    if (words.moreOnLine()) misfit();
  }
  return list;
}

/** Per mode: 0 if that index occurs and else 1, and the largest index. */
function extremes(indices: Int32Array, order: number) {
  const least = new Int32Array(order).fill(1);
  const most = new Int32Array(order).fill(-1);
  for (let at = 0, mode = 0; at < indices.length; at++) {
    if (indices[at] === 0) least[mode] = 0;
    if (indices[at] > most[mode]) most[mode] = indices[at];
    if (++mode === order) mode = 0;
  }
  return { least: [...least], most: [...most] };
}

function lowerIndices(indices: Int32Array, bases: readonly number[]): void {
  for (let at = 0, mode = 0; at < indices.length; at++) {
    indices[at] -= bases[mode];
    if (++mode === bases.length) mode = 0;
  }
}

/** The number of indices on the next line, or −1 if there is none. */
function orderOfNextLine(words: Words): number {
  if (!words.more()) return -1;
  const line = words.peekLine().split(/[#%]/, 1)[0].trim();
  return line.split(/\s+/, MOST_MODES + 2).length - 1;
}

/**
 * The entries of `words`, which may be one process's share of the lines. With no `stated` shape, each
 * mode counts from 0 if it has a 0. With one, all modes count alike.
 */
export function readCoordinateList(
  words: Words,
  stated: Shape | undefined,
  { indexBase, onNote }: LoadSettings,
  communicator = ONE_PROCESS,
): { entries: Entries; shape: Shape } {
  const order =
    stated?.length ?? communicator.collect(orderOfNextLine(words)).find((own) => own >= 0);
  if (order === undefined) throw badFile('it has no entries.');
  if (order < 1 || order > MOST_MODES)
    words.fail(`should have from 1 to ${MOST_MODES} indices and a value, separated by spaces.`);
  const { entries } = readList(words, order);
  const own = extremes(entries.indices, order);
  const least = own.least.map((index) => Math.min(...communicator.collect(index)));
  const most = own.most.map((index) => Math.max(...communicator.collect(index)));
  const bases = least.map((own) => indexBase ?? (stated ? Math.min(...least) : own));
  const shape = stated ?? most.map((index, mode) => index + 1 - bases[mode]);
  for (const mode of range(order)) {
    if (least[mode] < bases[mode])
      throw badFile(`mode ${mode} has the index 0, but indexBase (--index-base) is 1.`);
    if (most[mode] - bases[mode] >= shape[mode]) {
      throw badFile(
        `mode ${mode} has the index ${most[mode]}, counting from ${bases[mode]}, which is outside the shape ${describeShape(shape)}.`,
      );
    }
  }
  if (indexBase === undefined && bases.includes(0)) {
    const modes = range(order).filter((mode) => bases[mode] === 0);
    const where =
      modes.length < order ? ` in mode ${modes.join(', ')}, and from 1 in the others` : '';
    onNote(
      `Indices were counted from 0${where}, because a 0 occurs. indexBase (--index-base) sets this for all modes.`,
    );
  }
  lowerIndices(entries.indices, bases);
  return { entries, shape };
}

export function readCoordinates(
  words: Words,
  stated: Shape | undefined,
  settings: LoadSettings,
  statedCount?: number,
): SparseTensor {
  const { entries, shape } = readCoordinateList(words, stated, settings);
  const count = entries.values.length;
  if (statedCount !== undefined && count !== statedCount) {
    throw badFile(`its header promises ${statedCount} entries, but it has ${count}.`);
  }
  const x = SparseTensor.wrap<'float64'>(entries, shape, false);
  noteDuplicates(count, x, settings.onNote);
  return x;
}

/** Indices count from 1. */
export function coordinateLines(x: Data): Iterable<string> {
  return entryLines(
    x,
    (index, value) => index.reduce((line, i) => `${line}${i + 1} `, '') + formatNumber(value),
  );
}
