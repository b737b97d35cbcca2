// Long-form CSV and TSV: a row per entry, with a label for each mode and a value.
import { badFile } from '../../archive/sources.js';
import { SparseTensor } from '../../tensor/sparse-tensor.js';
import { Tensor } from '../../tensor/tensor.js';
import { type Contents, variableOf } from '../contents.js';
import { EntryList, noteDuplicates } from '../entries.js';
import type { LoadSettings } from '../options.js';
import type { Lines } from './decoding.js';

import { PlainRows } from './plain-rows.js';
import { isBlank, type Rows, readRows } from './rows.js';

import { LabelIndex } from './table-labels.js';
import { findLayout, type Layout } from './table-layout.js';
import { ValueReader } from './table-values.js';

const SKIP = 'If it is not data, leave it out with skipLines (--skip-lines).';

class TableReader {
  private readonly list: EntryList;
  private readonly labels: LabelIndex[];
  private readonly values: ValueReader;
  private readonly skipped: ReadonlySet<number>;
  private readonly plain: PlainRows;
  private begun = false;

  constructor(
    private readonly layout: Layout,
    private readonly settings: LoadSettings,
  ) {
    this.list = new EntryList(layout.modeColumns.length);
    this.labels = layout.modeColumns.map(() => new LabelIndex());
    this.values = new ValueReader(layout.delimiter, settings.decimal);
    this.skipped = new Set(settings.skipLines);
    this.plain = new PlainRows(layout, this.labels, this.list);
  }

  /** Returns the lines that need the full parser. */
  addPlainRows(piece: Lines): Lines {
    const inside = (line: number) =>
      line >= piece.firstLine && line < piece.firstLine + piece.count;
    if (!this.begun || this.settings.skipLines.some(inside)) return piece;
    return this.plain.take(piece, this.values.trustedMark);
  }

  addRows({ rows, lineOf }: Rows): void {
    const { dataLine, names } = this.layout;
    let row = 0;
    const line = () => lineOf(row);
    for (; row < rows.length; row++) {
      this.begun ||= line() >= dataLine;
      if (!this.begun || (this.skipped.size > 0 && this.skipped.has(line()))) continue;
      const cells = rows[row];
      if (
        cells.length === names.length ||
        (cells.length > names.length && isBlank(cells.slice(names.length)))
      ) {
        this.addRow(cells, line);
      } else if (!isBlank(cells)) {
        throw badFile(
          `line ${line()} should have ${names.length} cells, but has ${cells.length}. A cell that holds the delimiter needs quotes. ${SKIP}`,
        );
      }
    }
  }

  finish(): Contents {
    const { list, layout, settings } = this;
    if (list.count === 0) throw badFile('it has no rows of data.');
    this.values.finish();
    const modeNames = layout.modeColumns.map((column) => layout.names[column]);
    const arranged = this.labels.map((index) => index.arrange(this.values.mark));
    const { entries, order } = list;
    for (const [mode, { labels, fractional, ambiguousDates }] of arranged.entries()) {
      if (
        fractional &&
        labels.length === list.count &&
        list.count > 2 &&
        order > 1 &&
        !settings.modeColumns
      ) {
        throw badFile(
          `from line ${layout.dataLine} on, ${modeNames[mode]} has another fraction in every row, so it seems to hold values and not labels. A long-form table has one column of values. Name the modes with modeColumns (--mode-columns).`,
        );
      }
      if (ambiguousDates) {
        settings.onNote(
          `The dates of ${modeNames[mode]} can be read in more than one way, so they were not sorted. Write them as year-month-day to have them in order.`,
        );
      }
      const twins = this.labels[mode].lookalikes();
      if (twins) settings.onNote(`In ${modeNames[mode]}, ${twins} were kept as different labels.`);
    }
    renumber(
      entries.indices,
      arranged.map(({ places }) => places),
    );
    const labels = arranged.map((mode) => mode.labels);
    const x = SparseTensor.wrap<'float64'>(
      entries,
      labels.map((mode) => mode.length),
      false,
      labels,
    );
    noteDuplicates(list.count, x, settings.onNote);
    const data = x.nnz === x.size ? Tensor.wrap(x.values, x.shape, false, labels) : x;
    return { format: 'long-form table', variables: [variableOf(data)], modeNames };
  }

  private addRow(cells: readonly string[], line: () => number): void {
    const { modeColumns, valueColumn, names } = this.layout;
    const index = modeColumns.map((column, mode) => this.labels[mode].numberOf(cells[column]));
    if (!index.includes(-1)) this.list.add(index, this.values.read(cells[valueColumn], line));
    else if (!isBlank(cells)) {
      throw badFile(
        `line ${line()} has no label under ${names[modeColumns[index.indexOf(-1)]]}. ${SKIP}`,
      );
    }
  }
}

function renumber(indices: Int32Array, places: readonly Int32Array[]): void {
  for (let at = 0, mode = 0; at < indices.length; at++) {
    indices[at] = places[mode][indices[at]];
    if (++mode === places.length) mode = 0;
  }
}

/** Dense if every combination of labels has a row, and else sparse. `pieces` begin with `start`. */
export function readTable(start: Lines, pieces: Iterable<Lines>, settings: LoadSettings): Contents {
  const layout = findLayout(start, settings);
  const reader = new TableReader(layout, settings);
  for (const rows of readRows(pieces, layout.delimiter, (piece) => reader.addPlainRows(piece)))
    reader.addRows(rows);
  return reader.finish();
}
