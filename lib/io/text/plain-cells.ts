const [NEWLINE, SPACE, QUOTE] = [10, 32, 34];

/** Finds the cells of a line without copying them, if any quotes in it simply enclose a cell. */
export class PlainCells {
  /** Of each cell, without its quotes or the spaces around it. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Whether all cells of the last line were empty. */
  blank = false;
  private readonly delimiter: number;
  private readonly padding: number;

  constructor(
    delimiter: string,
    private readonly width: number,
  ) {
    this.starts = new Int32Array(width);
    this.ends = new Int32Array(width);
    this.delimiter = delimiter.charCodeAt(0);
    this.padding = this.delimiter === SPACE ? -1 : SPACE;
  }

  /** Returns where the next line begins, or −1 if this one has too few or too many cells, or is not plain. */
  split(bytes: Buffer, lineStart: number): number {
    const { delimiter, padding, width, starts, ends } = this;
    let at = lineStart;
    let filled = 0;
    for (let column = 0; ; column++, at++) {
      while (bytes[at] === padding) at++;
      let start = at;
      let end: number;
      let code = bytes[at];
      if (code === QUOTE) {
        start++;
        do code = bytes[++at];
        while (code !== QUOTE && code !== NEWLINE);
        if (code === NEWLINE) return -1;
        end = at;
        do code = bytes[++at];
        while (code === padding);
        if (code !== delimiter && code !== NEWLINE) return -1;
      } else {
        while (code !== delimiter && code !== NEWLINE) code = bytes[++at];
        end = at;
        while (end > start && bytes[end - 1] === padding) end--;
      }
      filled += end - start;
      if (column < width) {
        starts[column] = start;
        ends[column] = end;
      } else if (end > start) return -1;
      if (code === NEWLINE) {
        this.blank = filled === 0;
        return this.blank || column + 1 >= width ? at + 1 : -1;
      }
    }
  }
}
