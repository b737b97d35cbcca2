// Finds a table's delimiter, header and columns from its first lines.
import { MOST_MODES } from '../../archive/npy.js';
import { badFile } from '../../archive/sources.js';
import { describeValue, rangeError } from '../../core/errors.js';
import { range } from '../../core/numbers.js';
import { didYouMean } from '../../core/spelling.js';
import type { LoadSettings } from '../options.js';
import type { Lines } from './decoding.js';
import { isBlank, splitRows } from './rows.js';
import { isMissing, looksNumeric } from './table-values.js';

/** A comma comes last, since it is also a decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
const VALUE_NAMES = /^(values?|counts?)$/i;
const SAMPLE_LINES = 600;

export interface Layout {
  readonly delimiter: string;
  /** The first line after the title and the header. */
  readonly dataLine: number;
  /** One per column, without the empty ones at the right. */
  readonly names: readonly string[];
  readonly valueColumn: number;
  readonly modeColumns: readonly number[];
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The rows from the first full one on, and the columns in use. */
interface Grid {
  readonly delimiter: string;
  readonly rows: readonly Row[];
  /** The last row above the table. */
  readonly title: Row | undefined;
  readonly width: number;
  /** The columns that are mostly numbers. */
  readonly numeric: readonly number[];
}

/** On a tie, the larger. */
function commonest(counts: readonly number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

function gridOf(start: Lines, delimiter: string, skipLines: readonly number[]): Grid | undefined {
  const skipped = new Set(skipLines);
  const { rows: split, lineOf } = splitRows(
    { ...start, text: `${start.text.split('\n', SAMPLE_LINES).join('\n')}\n` },
    delimiter,
  );
  const sample = split
    .map((cells, row) => ({ line: lineOf(row), cells }))
    .filter(({ line, cells }) => !isBlank(cells) && !skipped.has(line))

    .map(({ line, cells }) => ({ line, cells: cells.map((cell) => cell.trim()) }));
  // Titles are at the top, so the lower half shows the table's own width.
  const length = commonest(sample.slice(sample.length >> 1).map(({ cells }) => cells.length));
  const regular = sample.filter(({ cells }) => cells.length === length);
  const width = Math.max(0, ...regular.map(({ cells }) => 1 + cells.findLastIndex(Boolean)));
  // pandas and R leave the name of their row numbers empty, and a value may be empty too.
  const isFull = ({ cells }: Row) =>
    cells.length >= width && cells.slice(0, width).filter(Boolean).length >= Math.max(2, width - 1);
  const isWords = (row: Row) =>
    isFull(row) && !row.cells.slice(1, width).some((cell) => looksNumeric(cell) || isMissing(cell));
  // A title can have as many commas as the header below it, but then a blank line parts them.
  const isTitle = (row: Row, next?: Row) =>
    next !== undefined && next.line > row.line + 1 && !skipped.has(row.line + 1) && isWords(next);
  const first = sample.findIndex((row, i) => isFull(row) && !isTitle(row, sample[i + 1]));
  if (first < 0) return undefined;
  const rows = sample.slice(first);
  const numeric = range(width).filter((column) => {
    const known = rows
      .slice(rows.length > 1 ? 1 : 0)
      .map(({ cells }) => cells[column] ?? '')
      .filter((cell) => !isMissing(cell));
    return 2 * known.filter(looksNumeric).length >= known.length;
  });
  return { delimiter, rows, title: sample[first - 1], width, numeric };
}

function findGrid(start: Lines, { delimiter, skipLines }: LoadSettings): Grid {
  const stated = delimiter ?? /^"?sep=([^"\w\n])"?\n/i.exec(start.text)?.[1];
  const grids = (stated ? [stated] : DELIMITERS).flatMap(
    (mark) => gridOf(start, mark, skipLines) ?? [],
  );
  const grid = grids.find(({ numeric }) => numeric.length > 0) ?? grids[0];
  if (grid) return grid;
  throw badFile(
    start.text.trim() === ''
      ? 'it is empty.'
      : 'its first lines have no table of labels and values. If the columns are not separated by commas, semicolons, tabs or bars, set delimiter (--delimiter).',
  );
}

function findColumn(names: readonly string[], wanted: string | number, option: string): number {
  const simple = (name: string) => name.normalize().trim().toLowerCase();
  const text = String(wanted);
  const alike = range(names.length).filter((column) => simple(names[column]) === simple(text));
  const exact = alike.filter((column) => names[column] === text);
  const named = alike.length > 1 ? exact : alike;
  if (typeof wanted === 'string' && named.length === 1) return named[0];
  if (/^[1-9]\d*$/.test(text) && Number(text) <= names.length) return Number(text) - 1;
  throw rangeError(
    'ERR_INVALID_OPTION',
    `${option} has ${describeValue(wanted)}, which is not one column's name or position. ${didYouMean(text, names)} The columns are ${names.join(', ')}.`,
  );
}

function guessValueColumn(
  { rows, width, numeric }: Grid,
  modes: readonly number[] | undefined,
): number {
  const { cells, line } = rows[0];
  const free = numeric.filter((column) => !modes?.includes(column));
  const named = free.filter((column) => VALUE_NAMES.test(cells[column]));
  if (named.length === 1) return named[0];
  if (free.includes(width - 1)) return width - 1;
  if (free.length === 1) return free[0];
  if (rows.length === 1) throw badFile('it has no rows of data.');
  throw badFile(
    `the table that begins on line ${line} has ${free.length > 0 ? 'several columns' : 'no column'} of numbers, and its last column is not one. Name the values with valueColumn (--value-column).`,
  );
}

function hasHeader({ rows: [{ cells, line }], width, title }: Grid, valueColumn: number): boolean {
  if (width > 2 && range(width).every((column) => cells[column] === String(column))) {
    throw badFile(
      `line ${line} may be data, or the columns' numbers. Set header (--header or --no-header).`,
    );
  }
  if (!looksNumeric(cells[valueColumn]) && !isMissing(cells[valueColumn])) return true;
  if (title?.line !== line - 1 || title.cells.filter(Boolean).length < 2) return false;
  throw badFile(
    `line ${title.line} looks like a header, but does not name the ${width} cells of line ${line}. A decimal comma between commas needs quotes. If the table has no header, set header to false (--no-header).`,
  );
}

export function findLayout(start: Lines, settings: LoadSettings): Layout {
  const grid = findGrid(start, settings);
  const top = grid.rows[0];
  const cells = top.cells.slice(0, grid.width);
  const chosen = settings.modeColumns?.map((wanted) => findColumn(cells, wanted, 'modeColumns'));
  const valueColumn =
    settings.valueColumn === undefined
      ? guessValueColumn(grid, chosen)
      : findColumn(cells, settings.valueColumn, 'valueColumn');
  const header = settings.header ?? hasHeader(grid, valueColumn);
  const names = cells.map((cell, column) => (header && cell) || `column ${column + 1}`);
  const hasRowNumbers = header && cells[0] === '';
  const modeColumns =
    chosen ??
    range(grid.width).filter((column) => column !== valueColumn && (column > 0 || !hasRowNumbers));
  if (new Set([...modeColumns, valueColumn]).size <= modeColumns.length) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      'modeColumns and valueColumn must not name a column twice.',
    );
  }
  if (modeColumns.length === 0 || modeColumns.length > MOST_MODES) {
    throw badFile(
      `line ${top.line} has ${grid.width} columns, but a long-form table has one per mode and one of values. Choose them with modeColumns (--mode-columns).`,
    );
  }
  if (grid.title)
    settings.onNote(`The table begins on line ${top.line}; what is above was left out.`);
  settings.onNote(
    `The modes are ${modeColumns.map((column) => names[column]).join(', ')}; the values are ${names[valueColumn]}.`,
  );
  return {
    delimiter: grid.delimiter,
    dataLine: top.line + (header ? 1 : 0),
    names,
    valueColumn,
    modeColumns,
  };
}
