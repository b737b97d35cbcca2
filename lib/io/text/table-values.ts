// Reads the value cells of a table, and works out its decimal mark as it goes.
import { badFile } from '../../archive/sources.js';
import { describeValue } from '../../core/errors.js';
import { type DecimalMark, parseNumeral, parseWord } from './numerals.js';

/** 1,234 is a little over one in Berlin, and over a thousand in Boston. */
const TWO_READINGS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = {
  '.': /^[+-]?\d{1,3}(?:[,'\s]\d{3})+(?:\.\d*)?$/,
  ',': /^[+-]?\d{1,3}(?:[.'\s]\d{3})+(?:,\d*)?$/,
};
const SETTLE = "Set decimal (--decimal) to '.' or ',' to say which is the decimal mark.";

const tidy = (cell: string) => cell.trim().replace('−', '-');

/** Whether a cell is a number in anyone's spelling. */
export function looksNumeric(cell: string): boolean {
  return (
    cell.length < 400 && /^[+-]?[.,]?\d[\d.,'\s]*(e[+-]?\d+)?$|^[+-]?inf(inity)?$/i.test(tidy(cell))
  );
}

export function isMissing(cell: string): boolean {
  return Number.isNaN(parseWord(cell.trim()));
}

export class ValueReader {
  /** Once a value has shown it. */
  mark: DecimalMark | undefined;
  /** Whether only one reading of the values so far is possible. */
  private settled = false;
  private first = '';

  constructor(
    private readonly delimiter: string,
    private readonly given: DecimalMark | undefined,
  ) {
    this.mark = given;
    this.settled = given !== undefined;
  }

  /** The mark of numerals that have nothing more to tell, so that they need not go through `read`. */
  get trustedMark(): DecimalMark | undefined {
    return this.settled ? this.mark : undefined;
  }

  read(cell: string, lineOf: () => number): number {
    const text = tidy(cell);
    const value = this.settled || !/[.,]/.test(text) ? parseNumeral(text, this.mark) : Number.NaN;
    if (!Number.isNaN(value)) return value;
    const word = parseWord(text);
    if (word !== undefined) return word;
    const here = () => `line ${lineOf()} has the value ${describeValue(text)}`;
    if (!looksNumeric(text)) {
      throw badFile(
        `${here()}, which is not a number. Correct it, write NA if it is missing, or leave out a line that is not data with skipLines (--skip-lines).`,
      );
    }
    if (this.given) {
      const bare = text.replace(this.given === '.' ? /[,'\s]/g : /[.'\s]/g, '');
      if (GROUPED[this.given].test(text)) return parseNumeral(bare, this.mark);
      throw badFile(`${here()}, which is not a number if decimal (--decimal) is '${this.given}'.`);
    }
    const mark = text.includes(',') ? ',' : '.';
    const marked = parseNumeral(text, mark);
    if (Number.isNaN(marked))
      throw badFile(`${here()}, which seems to group its thousands. ${SETTLE}`);
    if (!this.mark) [this.mark, this.first] = [mark, here()];
    if (mark !== this.mark) throw badFile(`${this.first}, but ${here()}. ${SETTLE}`);
    // Semicolons go with decimal commas, and other delimiters with points.
    this.settled = (this.delimiter === ';') === (mark === ',') || !TWO_READINGS.test(text);
    return marked;
  }

  /** Call it after the last value. */
  finish(): void {
    if (!this.mark || this.settled) return;
    throw badFile(
      `${this.first}, whose mark may be a decimal one or may group thousands. ${SETTLE}`,
    );
  }
}
