import { describeShape } from '../core/errors.js';
import type { SolverResult } from '../core/monitor.js';
import { counted, describeStop, figure } from '../core/wording.js';
import type { Data } from '../io/contents.js';
import { Tensor } from '../tensor/tensor.js';
import type { Ending } from './command.js';
import { EXIT } from './failures.js';

export type Row = readonly string[];

/** Names and labels come from files, and must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, '\ufffd');
}

/** Rows with their cells lined up. */
export function aligned(rows: readonly Row[]): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.slice(0, -1).entries())
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export function shortList(items: readonly string[], most = 12): string {
  return (
    items.slice(0, most).join(', ') + (items.length > most ? `, … (${items.length} in all)` : '')
  );
}

export const figures = (values: ArrayLike<number>, digits?: number) =>
  shortList(Array.from(values, (value) => figure(value, digits)));

export function progressText(progress: object): string {
  const { iteration, seconds, ...measures } = progress as Record<string, unknown>;
  const parts = Object.entries(measures).flatMap(([name, value]) =>
    typeof value === 'number'
      ? [`${name.replace(/[A-Z]/g, ' $&').toLowerCase()} ${figure(value, 9)}`]
      : [],
  );
  const clock =
    typeof seconds === 'number' ? [`iteration ${iteration}`, `${seconds.toFixed(1)} s`] : [];
  return [...clock, ...parts].join('   ');
}

export function describeData(x: Data): string {
  const kind = `${describeShape(x.shape)} ${x.isComplex ? 'complex' : 'real'}`;
  return x instanceof Tensor ? kind : `${kind}, sparse with ${counted(x.nnz, 'entry', 'entries')}`;
}

export function stopRow(result: SolverResult<object>): Row {
  return ['Ending', `${describeStop(result)}, in ${figure(result.seconds, 3)} s`];
}

/** Replaces the terminal's last line. Elsewhere it writes nothing. */
export function showStatus(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (isTTY) process.stderr.write(`\r\x1b[K${text.slice(0, (columns || 80) - 1)}`);
}

export function say(text: string): void {
  showStatus('');
  console.error(printable(text));
}

/** Returns the exit code. */
export function printEnding(ending: Ending, asJson: boolean): number {
  if ('failure' in ending) {
    say(`error: ${ending.failure.message}`);
    return ending.failure.exitCode;
  }
  const { json, text, warnings = [] } = ending.outcome;
  console.log(asJson ? JSON.stringify(json) : printable(text));
  for (const warning of warnings) say(`warning: ${warning}`);
  return EXIT.done;
}
