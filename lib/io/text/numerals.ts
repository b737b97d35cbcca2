// Numbers as text, in both directions.

const NUMERAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export type DecimalMark = '.' | ',';

/** The value of a plain decimal numeral, and else NaN. */
export function parseNumeral(text: string, mark: DecimalMark = '.'): number {
  if (mark === ',') return text.includes('.') ? Number.NaN : parseNumeral(text.replace(',', '.'));
  return NUMERAL.test(text) ? Number(text) : Number.NaN;
}

/** NaN for the ways that people write "missing", an infinity for those, and else undefined. */
export function parseWord(word: string): number | undefined {
  if (/^(|[+-]?nan|na|#?n\/a|<na>|null)$/i.test(word)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  return undefined;
}

/** The shortest text that reads back as `value`, in Python and MATLAB too. */
export function formatNumber(value: number): string {
  if (Math.abs(value) === Infinity) return value > 0 ? 'Inf' : '-Inf';
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Lines of text as bytes, in pieces. */
export function* encodeLines(...parts: Iterable<string>[]): Generator<Uint8Array> {
  let text = '';
  for (const lines of parts) {
    for (const line of lines) {
      text += `${line}\n`;
      if (text.length < 2 ** 16) continue;
      yield Buffer.from(text);
      text = '';
    }
  }
  yield Buffer.from(text);
}
