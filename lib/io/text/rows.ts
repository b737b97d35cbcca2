// Splits delimited text into rows of cells, a piece at a time.
import Papa from 'papaparse';
import { badFile } from '../../archive/sources.js';
import { countLines, type Lines } from './decoding.js';

const LONGEST_CELL = 2 ** 20;

export interface Rows {
  readonly rows: readonly string[][];
  /** The line on which a row begins. */
  readonly lineOf: (row: number) => number;
  /** The start of a row whose quote is still open. */
  readonly rest: string;
  /** The first row with a misplaced quote. */
  readonly misquoted: number | undefined;
}

export function isBlank(row: readonly string[]): boolean {
  return row.every((cell) => cell.trim() === '');
}

/** People type a space after the delimiter, which would hide an opening quote. */
function closeUpQuotes(text: string, delimiter: string): string {
  if (delimiter === ' ' || !text.includes(' "')) return text;
  return text.replace(new RegExp(`(^|\\${delimiter}) *((?:"[^"]*")+)`, 'gm'), '$1$2');
}

export function splitRows(lines: Omit<Lines, 'count'>, delimiter: string): Rows {
  const text = closeUpQuotes(lines.text, delimiter);
  const parsed: Papa.ParseResult<string[]> = new Papa.Parser({
    delimiter,
    newline: '\n',
    fastMode: false,
  }).parse(text, 0, true);
  const rows = parsed.data;
  let starts: number[] | undefined;
  const lineOf = (row: number) => {
    let line = lines.firstLine;
    starts ??= [line, ...rows.map((cells) => (line += 1 + countLines(cells.join(''))))];
    return starts[row];
  };
  return { rows, lineOf, rest: text.slice(parsed.meta.cursor), misquoted: parsed.errors[0]?.row };
}

/** `takePlain` may deal with the first lines of a piece itself, and returns the others. */
export function* readRows(
  pieces: Iterable<Lines>,
  delimiter: string,
  takePlain: (piece: Lines) => Lines,
): Generator<Rows> {
  let open: Omit<Lines, 'count'> | undefined;
  const refuse = (line: number) =>
    badFile(`line ${line} has a quote that is not closed at the end of its cell.`);
  for (const piece of pieces) {
    const split = splitRows(
      open ? { ...open, text: open.text + piece.text } : takePlain(piece),
      delimiter,
    );
    if (split.misquoted !== undefined) throw refuse(split.lineOf(split.misquoted));
    yield split;
    open = split.rest
      ? { text: split.rest, firstLine: split.lineOf(split.rows.length) }
      : undefined;
    if (open && open.text.length > LONGEST_CELL) break;
  }
  if (open) throw refuse(open.firstLine);
}
