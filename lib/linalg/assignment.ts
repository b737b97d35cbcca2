/**
 * The distinct column for each row that maximises the total score, by the Hungarian method with
 * shortest augmenting paths. `scores` is row-major, with no more rows than columns.
 */
export function bestAssignment(scores: Float64Array, rows: number, columns: number): number[] {
  const rowPrice = new Float64Array(rows);
  // The extra column holds the row that is looking for a place.
  const columnPrice = new Float64Array(columns + 1);
  const owner = new Int32Array(columns + 1).fill(-1);
  for (let row = 0; row < rows; row++) {
    const slack = new Float64Array(columns).fill(Infinity);
    const cameFrom = new Int32Array(columns);
    const visited = new Uint8Array(columns + 1);
    let column = columns;
    owner[column] = row;
    while (owner[column] >= 0) {
      visited[column] = 1;
      const i = owner[column];
      let next = -1;
      for (let j = 0; j < columns; j++) {
        if (visited[j]) continue;
        const cost = -scores[i * columns + j] - rowPrice[i] - columnPrice[j];
        if (cost < slack[j]) {
          slack[j] = cost;
          cameFrom[j] = column;
        }
        if (next < 0 || slack[j] < slack[next]) next = j;
      }
      const shift = slack[next];
      for (let j = 0; j <= columns; j++) {
        if (visited[j]) {
          rowPrice[owner[j]] += shift;
          columnPrice[j] -= shift;
        } else slack[j] -= shift;
      }
      column = next;
    }
    for (; column !== columns; column = cameFrom[column]) owner[column] = owner[cameFrom[column]];
  }
  return Array.from({ length: rows }, (_, row) => owner.indexOf(row));
}
