import { badFile } from '../../archive/sources.js';
import { describeValue } from '../../core/errors.js';
import { native } from '../../native/addon.js';
import type { Entries } from '../../tensor/sparse-entries.js';
import { type Lines, linesAfter } from './decoding.js';
import { parseNumeral, parseWord } from './numerals.js';

const [NEWLINE, SPACE, HASH, PERCENT] = [10, 32, 35, 37];

/** Scans words that white space separates. Blank lines, and comments after # or %, are passed over. */
export class Words {
  /** Of the word that was last looked at. */
  line = 1;
  private piece: Lines = { text: '\n', firstLine: 1, count: 1 };
  private scanned = false;
  private at = 0;

  constructor(private readonly pieces: Iterator<Lines>) {}

  /** Whether this line has another word. */
  moreOnLine(): boolean {
    const { text } = this.piece;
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
      if (this.at + 1 < this.piece.text.length) {
        this.at++;
        this.line++;
        continue;
      }
      const piece = this.pieces.next();
      if (piece.done) return false;
      this.piece = piece.value;
      this.scanned = false;
      this.line = piece.value.firstLine;
      this.at = 0;
    }
    return true;
  }

  /** The rest of this line, which stays unread. */
  peekLine(): string {
    const { text } = this.piece;
    return text.slice(this.at, text.indexOf('\n', this.at));
  }

  word(): string {
    const { text } = this.piece;
    const start = this.at;
    while (text.charCodeAt(this.at) > SPACE) this.at++;
    return text.slice(start, this.at);
  }

  number(): number {
    const word = this.word();
    const value = parseNumeral(word);
    if (!Number.isNaN(value)) return value;

    return parseWord(word) ?? this.fail(`has ${describeValue(word)}, which is not a number.`);
  }

  /**
   * Reads plain lines from here by the native scan, into `room(length of the text)`, and returns the
   * number of entries. It is tried once a piece, since each try copies the text.
   */
  scan(order: number, room: (textLength: number) => Entries): number {
    if (this.scanned) return 0;
    this.scanned = true;
    const { text, firstLine, count } = this.piece;
    const rest = {
      text: text.slice(this.at),
      firstLine: this.line,
      count: firstLine + count - this.line,
    };
    const { indices, values } = room(rest.text.length);
    const { entries, lines } = native.scanWords(rest.text, order, indices, values);
    if (lines === 0) return 0;
    // Stay on the last newline that was passed.
    this.at = text.length - linesAfter(rest, lines).text.length - 1;
    this.line += lines - 1;
    return entries;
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
}
