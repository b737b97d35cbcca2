import { badFile } from '../../archive/sources.js';
import { describeValue } from '../../core/errors.js';
import type { Lines } from './decoding.js';
import { parseNumeral, parseWord } from './numerals.js';

const [NEWLINE, SPACE, HASH, PERCENT, ZERO] = [10, 32, 35, 37, 48];

/** Scans words that white space separates. Blank lines, and comments after # or %, are passed over. */
export class Words {
  /** Of the word that was last looked at. */
  line = 1;
  private bytes = Buffer.of(NEWLINE);
  private at = 0;

  constructor(private readonly pieces: Iterator<Lines>) {}

  /** Whether this line has another word. */
  moreOnLine(): boolean {
    const { bytes } = this;
    let { at } = this;
    let code = bytes[at];
    while (code <= SPACE && code !== NEWLINE) code = bytes[++at];
    if (code === HASH || code === PERCENT) {
      this.at = bytes.indexOf(NEWLINE, at);
      return false;
    }
    this.at = at;
    return code !== NEWLINE;
  }

  /** Moves to the next word, on any line. Returns whether there is one. */
  more(): boolean {
    while (!this.moreOnLine()) {
      if (this.at + 1 < this.bytes.length) {
        this.at++;
        this.line++;
        continue;
      }
      const piece = this.pieces.next();
      if (piece.done) return false;
      this.bytes = Buffer.from(piece.value.text);
      this.line = piece.value.firstLine;
      this.at = 0;
    }
    return true;
  }

  /** The rest of this line, which stays unread. */
  peekLine(): string {
    return this.bytes.toString('utf8', this.at, this.bytes.indexOf(NEWLINE, this.at));
  }

  word(): string {
    const start = this.pass();
    return this.bytes.toString('utf8', start, this.at);
  }

  number(): number {
    const start = this.pass();
    const value = parseNumeral(this.bytes, start, this.at);
    if (!Number.isNaN(value)) return value;
    const word = this.bytes.toString('utf8', start, this.at);
    return parseWord(word) ?? this.fail(`has ${describeValue(word)}, which is not a number.`);
  }

  /** Like `number`, but quicker for a short whole number. */
  index(): number {
    const { bytes } = this;
    let { at } = this;
    let value = 0;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO)
      value = (10 * value + digit) | 0;
    if (bytes[at] > SPACE || at - this.at > 9) return this.number();
    this.at = at;
    return value;
  }

  /** The whole numbers of the next line. */
  counts(what: string): number[] {
    if (!this.more()) throw badFile(`it ends before ${what}, so it is truncated.`);
    const counts: number[] = [];
    while (this.moreOnLine() && counts.length < 1000) counts.push(this.number());
    if (counts.every((count) => Number.isSafeInteger(count) && count >= 0)) return counts;
    return this.fail(`should give ${what} in whole numbers.`);
  }

  fail(problem: string): never {
    throw badFile(`line ${this.line} ${problem}`);
  }

  /** Passes the word here, and returns where it began. */
  private pass(): number {
    const { bytes, at: start } = this;
    let at = start;
    while (bytes[at] > SPACE) at++;
    this.at = at;
    return start;
  }
}
