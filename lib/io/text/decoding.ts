// The one place where bytes become text, whichever program saved them.
import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { badFile, type Source } from '../../archive/sources.js';
import type { LoadSettings } from '../options.js';

/** Small enough that what is parsed from one piece dies young. */
const PIECE = 2 ** 16;
const LONGEST_LINE = 2 ** 27;

/** Whole lines, each ended by \n, and the number of the first. */
export interface Lines {
  readonly text: string;
  readonly firstLine: number;
  readonly count: number;
}

/** What is left of `lines` after the first `passed`. */
export function linesAfter({ text, firstLine, count }: Lines, passed: number): Lines {
  let at = passed === count ? text.length : 0;
  for (let line = 0; line < passed && at < text.length; line++) at = text.indexOf('\n', at) + 1;
  return { text: text.slice(at), firstLine: firstLine + passed, count: count - passed };
}

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  if (hex.startsWith('efbbbf')) return 'utf-8';
  if (/^(fffe|..00..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00..00..)/.test(hex) ? 'utf-16be' : undefined;
}

const UTF8_LETTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;
/** Western words have few accents in a row; Cyrillic or Chinese ones are all high bytes. */
const FOREIGN_WORD = /[\x80-\xff]{4}/;

/** Decodes pieces in order. Unmarked text is taken as ASCII until a piece shows what it is. */
class Decoder {
  private decoder: TextDecoder | undefined;
  private guessed = false;

  constructor(
    encoding: string | undefined,
    private readonly settings: LoadSettings,
  ) {
    if (encoding) this.decoder = new TextDecoder(encoding, { fatal: true });
  }

  decode(bytes: Buffer, line: number, last: boolean): string {
    if (!this.decoder && isAscii(bytes)) return bytes.toString('latin1');
    if (!this.decoder) {
      this.guessed = !isUtf8(bytes);
      this.decoder = new TextDecoder(this.guessed ? 'windows-1252' : 'utf-8', { fatal: true });
      if (this.guessed)
        this.settings.onNote('The text is not UTF-8, so it was read as Windows-1252.');
    }
    if (this.guessed) {
      const raw = bytes.toString('latin1');
      if (UTF8_LETTER.test(raw) || FOREIGN_WORD.test(raw))
        throw this.refusal(bytes, line, 'UTF-8 or Windows-1252');
    }
    try {
      // Without `stream`, some versions of Node decode Windows-1252 as Latin-1.
      return this.decoder.decode(bytes, { stream: true }) + (last ? this.decoder.decode() : '');
    } catch {
      throw this.refusal(bytes, line, this.decoder.encoding.toUpperCase());
    }
  }

  private refusal(bytes: Buffer, line: number, expected: string): Error {
    const loose = new TextDecoder(this.guessed ? 'utf-8' : this.decoder?.encoding).decode(bytes);
    const at = line + countLines(loose.slice(0, Math.max(0, loose.indexOf('\ufffd'))));
    return badFile(
      `line ${at} is not ${expected} text, or the file mixes encodings. Name its encoding with encoding (--encoding), such as windows-1252 or gbk.`,
    );
  }
}

/** The next piece of bytes. It never ends inside a UTF-8 character. */
function nextPiece(source: Source, buffer: Buffer): Buffer {
  let length = source.read(buffer.subarray(0, PIECE));
  while (length >= PIECE && length < buffer.length && buffer[length - 1] >= 0x80) {
    if (source.read(buffer.subarray(length, length + 1)) === 0) break;
    if ((buffer[length++] & 0xc0) === 0x80 && isUtf8(buffer.subarray(0, length))) break;
  }
  return buffer.subarray(0, length);
}

export function* readLines(
  source: Source,
  settings: LoadSettings,
  startLine = 1,
): Generator<Lines> {
  const buffer = Buffer.allocUnsafe(PIECE + 8);
  let decoder: Decoder | undefined;
  let pending = '';
  let firstLine = startLine;
  let afterReturn = false;
  for (let last = false; !last; ) {
    const bytes = nextPiece(source, buffer);
    last = bytes.length < PIECE;
    decoder ??= new Decoder(settings.encoding ?? markedEncoding(bytes), settings);
    let text = decoder.decode(bytes, firstLine, last);
    if (afterReturn && text[0] === '\n') text = text.slice(1);
    afterReturn = text.endsWith('\r');
    if (text.includes('\r')) text = text.replaceAll('\r\n', '\n').replaceAll('\r', '\n');
    if (last && !text.endsWith('\n')) text += '\n';
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) {
      // Joining makes one flat string, which is much quicker to scan than a sum of two.
      const lines = [pending, text.slice(0, end)].join('');
      const count = countLines(lines);
      yield { text: lines, firstLine, count };
      firstLine += count;
      pending = '';
    }
    pending += text.slice(end);
    if (pending.length > LONGEST_LINE)
      throw badFile(`line ${firstLine} never ends, so this is not a text file.`);
  }
}
