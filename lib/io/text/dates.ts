// Labels that are dates, as spreadsheets write them, so that a mode of dates can be put in order.

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const ISO_DATE = /^\d{4}-\d\d(-\d\d([T ][\d:.]+Z?)?)?$/;
const PART = '(\\d{1,4}|[a-z]{3,9})';
const THREE_PARTS = new RegExp(
  `^${PART}[-/., ]+${PART}[-/., ]+${PART}(?:,? (\\d\\d?):(\\d\\d)(?::(\\d\\d))?(?: ?([ap])m)?)?$`,
  'i',
);

/** Which of the three parts are the year, the month and the day. */
const READINGS = [
  [0, 1, 2],
  [2, 1, 0],
  [2, 0, 1],
];

/** NaN if the parts are no date in this reading. The century of a short year is unknown. */
function timeOf(match: RegExpExecArray, reading: readonly number[]): number {
  const [year, month, day] = reading.map((part) => match[part + 1]);
  const monthIndex = /\d/.test(month)
    ? +month - 1
    : MONTHS.indexOf(month.slice(0, 3).toLowerCase());
  const isDate = year.length === 4 && monthIndex >= 0 && monthIndex < 12 && +day >= 1 && +day <= 31;
  const [hours = 0, minutes = 0, seconds = 0, half] = match.slice(4);
  const hour = half ? (+hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +hours;
  return isDate ? Date.UTC(+year, monthIndex, +day, hour, +minutes, +seconds) : Number.NaN;
}

/**
 * The labels' numbers in order of time; `ambiguous` for dates that do not settle their order, as
 * 01/02/2024 and 02/01/2024 do not; and undefined for other labels.
 */
export function dateOrder(labels: readonly string[]): number[] | 'ambiguous' | undefined {
  const numbers = [...labels.keys()];
  if (labels.every((label) => ISO_DATE.test(label)))
    return numbers.sort((a, b) => (labels[a] < labels[b] ? -1 : 1));
  if (!labels.every((label) => /\d/.test(label) && THREE_PARTS.test(label))) return undefined;
  const matches = labels.map((label) => THREE_PARTS.exec(label) as RegExpExecArray);
  const orders = READINGS.map((reading) => matches.map((match) => timeOf(match, reading)))
    .filter((times) => !times.some(Number.isNaN))
    .map((times) => numbers.toSorted((a, b) => times[a] - times[b]));
  if (orders.length === 0)
    return labels.every((label) => /^\d\d?[-/.]\w+[-/.]\d\d\b/.test(label))
      ? 'ambiguous'
      : undefined;
  const agree = orders.every((order) => order.every((number, i) => number === orders[0][i]));
  return agree ? orders[0] : 'ambiguous';
}
