// Long-form CSV and TSV: a row per entry, with a label for each mode and a value.
import { badFile } from '../../archive/sources.js';
import { SparseTensor } from '../../tensor/sparse-tensor.js';
import { Tensor } from '../../tensor/tensor.js';
import { type Contents, variableOf } from '../contents.js';
import { EntryList, noteDuplicates } from '../entries.js';
import type { LoadSettings } from '../options.js';
import type { Lines } from './decoding.js';
import { parseNumeral } from './numerals.js';
import { PlainCells } from './plain-cells.js';
import { isBlank, type Rows, readRows } from './rows.js';
import { SpellingCache } from './spelling-cache.js';
import { LabelIndex } from './table-labels.js';
import { findLayout, type Layout } from './table-layout.js';
import { ValueReader } from './table-values.js';

const SKIP = 'If it is not data, leave it out with skipLines (--skip-lines).';

class TableReader {
  private readonly list: EntryList;
  private readonly labels: LabelIndex[];
  private readonly values: ValueReader;
  private readonly skipped: ReadonlySet<number>;
  private readonly cells: PlainCells;
  private readonly known: SpellingCache[];
  private begun = false;

  constructor(
    private readonly layout: Layout,
    private readonly settings: LoadSettings,
  ) {
    this.list = new EntryList(layout.modeColumns.length);
    this.labels = layout.modeColumns.map(() => new LabelIndex());
    this.values = new ValueReader(layout.delimiter, settings.decimal);
    this.skipped = new Set(settings.skipLines);
    this.cells = new PlainCells(layout.delimiter, layout.names.length);
    this.known = this.labels.map((index) => new SpellingCache((cell) => index.numberOf(cell)));
  }

  /** The quick way, which makes no strings. It stops at the first line that needs the full parser. */
  addPlainLines(piece: Lines): Lines {
    const { cells, known, list, skipped, values } = this;
    const { modeColumns, valueColumn, delimiter } = this.layout;
    if (!this.begun || Buffer.byteLength(delimiter) > 1) return piece;
    const bytes = Buffer.from(piece.text);
    const { starts, ends } = cells;
    let [at, line] = [0, piece.firstLine];
    const lineOf = () => line;
    for (; at < bytes.length; line++) {
      const next = cells.split(bytes, at);
      if (next < 0) break;
      if (!cells.blank && !(skipped.size > 0 && skipped.has(line))) {
        let least = 0;
        for (let mode = 0; mode < modeColumns.length; mode++) {
          const column = modeColumns[mode];
          const number = known[mode].numberOf(bytes, starts[column], ends[column]);
          list.indices[list.next + mode] = number;
          least = Math.min(least, number);
        }
        if (least < 0) break;
        const start = starts[valueColumn];
        const end = ends[valueColumn];
        const value = parseNumeral(bytes, start, end, values.trustedMark);
        list.add(
          Number.isNaN(value) && start < end
            ? values.read(bytes.toString('utf8', start, end), lineOf)
            : value,
        );
      }
      at = next;
    }
    return { text: bytes.toString('utf8', at), firstLine: line };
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
    for (const [mode, { labels, places, fractional }] of arranged.entries()) {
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
      const twins = this.labels[mode].lookalikes();
      if (twins) settings.onNote(`In ${modeNames[mode]}, ${twins} were kept as different labels.`);
      for (let at = mode; at < entries.indices.length; at += order)
        entries.indices[at] = places[entries.indices[at]];
    }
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
    const { indices, next } = this.list;
    for (let mode = 0; mode < modeColumns.length; mode++) {
      const number = this.labels[mode].numberOf(cells[modeColumns[mode]]);
      if (number < 0 && isBlank(cells)) return;
      if (number < 0)
        throw badFile(`line ${line()} has no label under ${names[modeColumns[mode]]}. ${SKIP}`);
      indices[next + mode] = number;
    }
    this.list.add(this.values.read(cells[valueColumn], line));
  }
}

/** Dense if every combination of labels has a row, and else sparse. `pieces` begin with `start`. */
export function readTable(start: Lines, pieces: Iterable<Lines>, settings: LoadSettings): Contents {
  const layout = findLayout(start, settings);
  const reader = new TableReader(layout, settings);
  for (const rows of readRows(pieces, layout.delimiter, (piece) => reader.addPlainLines(piece)))
    reader.addRows(rows);
  return reader.finish();
}
