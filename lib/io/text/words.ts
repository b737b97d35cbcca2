import { badFile } from '../../archive/sources.js';
import { describeValue } from '../../core/errors.js';
import type { Lines } from './decoding.js';
import { parseNumeral, parseWord } from './numerals.js';

const [NEWLINE, SPACE, HASH, PERCENT] = [10, 32, 35, 37];

/** Scans words that white space separates. Blank lines, and comments after # or %, are passed over. */
export class Words {
  /** Of the word that was last looked at. */
  line = 1;
  private text = '\n';
  private at = 0;

  constructor(private readonly pieces: Iterator<Lines>) {}

  /** Whether this line has another word. */
  moreOnLine(): boolean {
    const { text } = this;
    let { at } = this;
    let code = text.charCodeAt(at);
    while (code <= SPACE && code !== NEWLINE) code = text.charCodeAt(++at);
    if (code === HASH || code === PERCENT) {
      this.at = text.indexOf('\n', at);
      return false;
    }
    this.at = at;
    return code !== NEWLINE;
  }

  /** Moves to the next word, on any line. Returns whether there is one. */
  more(): boolean {
    while (!this.moreOnLine()) {
      if (this.at + 1 < this.text.length) {
        this.at++;
        this.line++;
        continue;
      }
      const piece = this.pieces.next();
      if (piece.done) return false;
      ({ text: this.text, firstLine: this.line } = piece.value);
      this.at = 0;
    }
    return true;
  }

  /** The rest of this line, which stays unread. */
  peekLine(): string {
    return this.text.slice(this.at, this.text.indexOf('\n', this.at));
  }

  word(): string {
    const start = this.pass();
    return this.text.slice(start, this.at);
  }

  number(): number {
    const start = this.pass();
    const value = parseNumeral(this.text, start, this.at);
    if (!Number.isNaN(value)) return value;
    const word = this.text.slice(start, this.at);
    return parseWord(word) ?? this.fail(`has ${describeValue(word)}, which is not a number.`);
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
    const { text, at: start } = this;
    let at = start;
    while (text.charCodeAt(at) > SPACE) at++;
    this.at = at;
    return start;
  }
}
