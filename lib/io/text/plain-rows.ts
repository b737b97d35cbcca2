// The quick way through a table: a native scan, which makes a string only of a cell that is new.
import { native } from '../../native/addon.js';
import { IGNORED_COLUMN, VALUE_COLUMN } from '../../native/entry-kernels.js';
import type { EntryList } from '../entries.js';
import { type Lines, linesAfter } from './decoding.js';
import type { LabelIndex } from './table-labels.js';
import type { Layout } from './table-layout.js';

/** The fields of a record, whose bytes follow. */
const [NUMBER, HASH, MODE, LENGTH, BYTES] = [0, 1, 2, 3, 4];
/** An offset of 0 marks an empty slot, or a cell that found no room. */
const FIRST_RECORD = 1;
const MOST_RECORD_FIELDS = 2 ** 29;

export class PlainRows {
  private readonly roles: Int32Array;
  private slots = new Int32Array(1);
  private records = new Int32Array(FIRST_RECORD).fill(-1);
  private used = FIRST_RECORD;
  private count = 0;

  constructor(
    private readonly layout: Layout,
    private readonly labels: readonly LabelIndex[],
    private readonly list: EntryList,
  ) {
    this.roles = new Int32Array(layout.names.length).fill(IGNORED_COLUMN);
    for (const [mode, column] of layout.modeColumns.entries()) this.roles[column] = mode;
    this.roles[layout.valueColumn] = VALUE_COLUMN;
  }

  /** Adds the plain rows at the start of `piece` to the list, and returns the other lines. */
  take(piece: Lines, decimalMark: string | undefined): Lines {
    const { list, roles } = this;
    const delimiter = this.layout.delimiter.charCodeAt(0);
    if (delimiter > 127) return piece;
    this.makeRoom(piece.text.length);
    const { slots, records } = this;
    const { indices, values } = list.room(piece.text.length);
    const mark = decimalMark?.charCodeAt(0) ?? 0;
    const scanned = native.scanTable(
      piece.text,
      delimiter,
      mark,
      roles,
      slots,
      records,
      this.used,
      list.order,
      indices,
      values,
    );
    this.numberRecords(scanned.used);
    for (let at = 0, end = scanned.entries * list.order; at < end; at++) {
      indices[at] = records[indices[at] + NUMBER];
      // The full parser explains a label of white space, and needs no room for a cell.
      if (indices[at] < 0) return piece;
    }
    list.count += scanned.entries;
    return linesAfter(piece, scanned.lines);
  }

  private nextRecord(at: number): number {
    return at + BYTES + Math.ceil(this.records[at + LENGTH] / 4);
  }

  private numberRecords(end: number): void {
    const { records } = this;
    const bytes = Buffer.from(records.buffer);
    for (; this.used < end; this.used = this.nextRecord(this.used), this.count++) {
      const start = 4 * (this.used + BYTES);
      const spelling = bytes.toString('utf8', start, start + records[this.used + LENGTH]);
      const cell = spelling[0] === '"' ? spelling.slice(1).replaceAll('""', '"') : spelling;
      records[this.used + NUMBER] = this.labels[records[this.used + MODE]].numberOf(cell);
    }
  }

  /** Enough for a text of this length in which every cell is new. */
  private makeRoom(length: number): void {
    const fields = Math.min(this.used + 3 * length, MOST_RECORD_FIELDS);
    if (fields > this.records.length) {
      const larger = new Int32Array(Math.min(2 * fields, MOST_RECORD_FIELDS));
      larger.set(this.records.subarray(0, this.used));
      this.records = larger;
    }
    const slotCount = 2 ** Math.ceil(Math.log2(2 * this.count + length / 2 + 1));
    if (slotCount <= this.slots.length) return;
    this.slots = new Int32Array(slotCount);
    for (let at = FIRST_RECORD; at < this.used; at = this.nextRecord(at)) {
      let slot = this.records[at + HASH] & (slotCount - 1);
      while (this.slots[slot] !== 0) slot = (slot + 1) & (slotCount - 1);
      this.slots[slot] = at;
    }
  }
}
