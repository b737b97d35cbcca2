// Numbers as text, in both directions.

const [PLUS, MINUS, ZERO, LOWER_E] = [43, 45, 48, 101];
export const [COMMA, POINT] = [44, 46];
/** Every one of these is an exact double. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * The correctly rounded value of bytes[start, end) if it is a plain decimal numeral, and else NaN.
 * Short numerals need one exact product (Clinger, "How to read floating point numbers accurately").
 */
export function parseNumeral(bytes: Buffer, start: number, end: number, mark = POINT): number {
  const first = bytes[start];
  let at = first === MINUS || first === PLUS ? start + 1 : start;
  let significand = 0;
  let digits = 0;
  let digitsBeforeMark = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      significand = 10 * significand + digit;
      digits++;
    } else if (digit === mark - ZERO && digitsBeforeMark < 0) digitsBeforeMark = digits;
    else break;
  }
  if (digits === 0 || (at < end && (bytes[at] | 32) !== LOWER_E)) return Number.NaN;
  if (at < end || significand >= 2 ** 53 || digits > 22) {
    const numeral = bytes.toString('latin1', start, end);
    return Number(mark === POINT ? numeral : numeral.replace(',', '.'));
  }
  const value =
    digitsBeforeMark < 0 ? significand : significand / POWERS_OF_TEN[digits - digitsBeforeMark];
  return first === MINUS ? -value : value;
}

/** `parseNumeral`, of a string. */
export function numeralOf(text: string, mark = POINT): number {
  const bytes = Buffer.from(text);
  return parseNumeral(bytes, 0, bytes.length, mark);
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
