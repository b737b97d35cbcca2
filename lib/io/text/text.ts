import { badFile, type Source } from '../../archive/sources.js';
import { type Contents, variableOf } from '../contents.js';
import type { FileFormat, LoadSettings } from '../options.js';
import { readCoordinates, shapeInComment } from './coordinates.js';
import { type Lines, readLines } from './decoding.js';
import { readTable } from './table.js';
import { readToolbox, TOOLBOX_TYPES } from './toolbox.js';
import { Words } from './words.js';

/** Reads any of the text formats. Two share the ending .tns, and Tensor Toolbox's begins with a word. */
export function readText(
  source: Source,
  format: FileFormat | undefined,
  settings: LoadSettings,
): Contents {
  const size = source.left;
  const rest = readLines(source, settings);
  const start: Lines = rest.next().value;
  const pieces = (function* () {
    yield start;
    yield* rest;
  })();
  if (format === 'csv' || format === 'tsv') return readTable(start, pieces, settings);
  const words = new Words(pieces);
  const firstWord = words.more() ? words.peekLine().split(/\s/, 1)[0] : '';
  if (TOOLBOX_TYPES.includes(firstWord) || (format !== undefined && /^[a-z]/i.test(firstWord))) {
    return { format: 'Tensor Toolbox text', variables: readToolbox(words, size, settings) };
  }
  if (format === undefined) {
    throw badFile(
      'neither its first bytes nor its ending tell its format. For a table or a list of coordinates, set format (--format) to csv or tns.',
    );
  }
  const x = readCoordinates(words, shapeInComment(start.text), settings);
  return { format: 'FROSTT coordinates', variables: [variableOf(x)] };
}
