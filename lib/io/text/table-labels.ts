import { describeValue } from '../../core/errors.js';
import { range } from '../../core/numbers.js';
import { dateOrder } from './dates.js';
import { type DecimalMark, parseNumeral } from './numerals.js';

/** The distinct labels of one column, numbered as they first appear. */
export class LabelIndex {
  private readonly labels: string[] = [];
  /** Has every spelling that was met, so that each is tidied only once. */
  private readonly numbers = new Map<string, number>();

  /** −1 for an empty cell. */
  numberOf(cell: string): number {
    return this.numbers.get(cell) ?? this.add(cell);
  }

  /** Numbers and dates are sorted; other labels stay as they came. `places` maps old numbers to new. */
  arrange(decimalMark: DecimalMark | undefined): {
    labels: string[];
    places: Int32Array;
    fractional: boolean;
    ambiguousDates: boolean;
  } {
    const pointed =
      decimalMark === ',' ? this.labels.map((label) => label.replace(',', '.')) : this.labels;
    const values = pointed.map((label) => parseNumeral(label));
    const numeric = !values.some(Number.isNaN);
    const labels = numeric ? pointed : this.labels;
    const dates = numeric ? undefined : dateOrder(labels);
    const order = Array.isArray(dates) ? dates : range(labels.length);
    if (numeric) order.sort((a, b) => values[a] - values[b]);
    const places = new Int32Array(order.length);
    for (const [place, number] of order.entries()) places[number] = place;
    return {
      labels: order.map((number) => labels[number]),
      places,
      fractional: numeric && !values.every(Number.isInteger),
      ambiguousDates: dates === 'ambiguous',
    };
  }

  /** Two labels that were probably meant as one, for a message. */
  lookalikes(): string | undefined {
    const seen = new Map<string, string>();
    for (const label of this.labels.slice(0, 10_000)) {
      const key = label
        .normalize('NFKC')
        .toLowerCase()
        .replace(/\p{Cc}|\.0?$/gu, '');
      if (seen.has(key)) return `${describeValue(seen.get(key))} and ${describeValue(label)}`;
      seen.set(key, label);
    }
    return undefined;
  }

  private add(cell: string): number {
    const label = cell.trim().normalize();
    if (label === '') return -1;
    const number =
      (label === cell ? undefined : this.numbers.get(label)) ?? this.labels.push(label) - 1;
    this.numbers.set(cell, number).set(label, number);
    return number;
  }
}
