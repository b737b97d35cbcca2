// Reads the value cells of a table, and works out its decimal mark as it goes.
import { badFile } from '../../archive/sources.js';
import { describeValue } from '../../core/errors.js';
import { COMMA, numeralOf, POINT, parseWord } from './numerals.js';

/** 1,234 is a little over one in Berlin, and over a thousand in Boston. */
const TWO_READINGS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = {
  '.': /^[+-]?\d{1,3}(?:[,'\s]\d{3})+(?:\.\d*)?$/,
  ',': /^[+-]?\d{1,3}(?:[.'\s]\d{3})+(?:,\d*)?$/,
};
const SETTLE = "Set decimal (--decimal) to '.' or ',' to say which is the decimal mark.";

const NO_MARK = -1;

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
  /** The character code of the decimal mark, once a value has shown it. */
  mark = NO_MARK;
  /** Whether only one reading of the values so far is possible. */
  private settled = false;
  private first = '';

  constructor(
    private readonly delimiter: string,
    private readonly given: '.' | ',' | undefined,
  ) {
    if (given) [this.mark, this.settled] = [given.charCodeAt(0), true];
  }

  /** The mark of numerals that have nothing more to tell, so that they need not go through `read`. */
  get trustedMark(): number {
    return this.settled ? this.mark : NO_MARK;
  }

  read(cell: string, lineOf: () => number): number {
    const text = tidy(cell);
    const value = numeralOf(text, this.trustedMark);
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
      if (GROUPED[this.given].test(text)) return numeralOf(bare, this.mark);
      throw badFile(`${here()}, which is not a number if decimal (--decimal) is '${this.given}'.`);
    }
    const mark = text.includes(',') ? COMMA : POINT;
    const marked = numeralOf(text, mark);
    if (Number.isNaN(marked))
      throw badFile(`${here()}, which seems to group its thousands. ${SETTLE}`);
    if (this.mark === NO_MARK) [this.mark, this.first] = [mark, here()];
    if (mark !== this.mark) throw badFile(`${this.first}, but ${here()}. ${SETTLE}`);
    // Semicolons go with decimal commas, and other delimiters with points.
    this.settled = (this.delimiter === ';') === (mark === COMMA) || !TWO_READINGS.test(text);
    return marked;
  }

  /** Call it after the last value. */
  finish(): void {
    if (this.mark === NO_MARK || this.settled) return;
    throw badFile(
      `${this.first}, whose mark may be a decimal one or may group thousands. ${SETTLE}`,
    );
  }
}
