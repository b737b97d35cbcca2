import Papa from 'papaparse';
import { type Matrix, rowRange } from '../../tensor/matrix.js';
import type { Data } from '../contents.js';
import { entryLines } from '../entries.js';
import { formatNumber } from './numerals.js';

/** What a spreadsheet would run. A signed number is harmless. */
const FORMULA = /^(?![+-]\d+(\.\d+)?(e[+-]?\d+)?$)(\s*[=+\-@＝＋－＠]|[\t\r])/i;

/** Quoted if any common delimiter could split it, and with an apostrophe before a formula. */
function textCell(text: string): string {
  return Papa.unparse([[text]], { escapeFormulae: FORMULA, quotes: /[;\t|]/.test(text) });
}

/** A row per stored entry of real data. Modes without labels are numbered from 0. */
export function* longFormLines(
  x: Data,
  modeNames: readonly string[],
  delimiter: string,
): Generator<string> {
  const labels = x.labels?.map((mode) => mode?.map(textCell));
  yield [...modeNames, 'value'].map(textCell).join(delimiter);
  yield* entryLines(
    x,
    (index, value) =>
      index.reduce((line, i, mode) => `${line}${labels?.[mode]?.[i] ?? i}${delimiter}`, '') +
      formatNumber(value),
  );
}

/** A matrix whose rows each begin with their keys. A complex column becomes two. */
export function* matrixLines(
  matrix: Matrix,
  keyNames: readonly string[],
  keysOf: (row: number) => readonly (string | number)[],
  columnNames: readonly string[],
  delimiter: string,
): Generator<string> {
  const names = matrix.complex
    ? columnNames.flatMap((name) => [`${name} re`, `${name} im`])
    : columnNames;
  yield [...keyNames, ...names].map(textCell).join(delimiter);
  for (let row = 0; row < matrix.rows; row++) {
    const keys = keysOf(row).map((key) => (typeof key === 'string' ? textCell(key) : key));
    yield [...keys, ...Array.from(rowRange(matrix, row, row + 1).data, formatNumber)].join(
      delimiter,
    );
  }
}
