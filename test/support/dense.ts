// Real matrices as nested arrays, in plain loops: references for the PDE solvers.

export const tabulate = (rows, columns, at) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => at(i, j)));

export const eye = (size) => tabulate(size, size, (i, j) => Number(i === j));

export const transposed = (a) => tabulate(a[0].length, a.length, (i, j) => a[j][i]);

export const applied = (a, x) =>
  a.map((row) => row.reduce((total, value, j) => total + value * x[j], 0));

export function multiplied(...factors) {
  return factors.reduce((a, b) => transposed(transposed(b).map((column) => applied(a, column))));
}

/** alpha·a + beta·b. */
export const blended = (alpha, a, beta, b) =>
  a.map((row, i) => row.map((value, j) => alpha * value + beta * b[i][j]));

export function kronecker(...factors) {
  return factors.reduce((a, b) =>
    a.flatMap((outer) => b.map((inner) => outer.flatMap((x) => inner.map((y) => x * y)))),
  );
}

/** a⁻¹·b for a matrix b, by Gauss-Jordan elimination with partial pivoting. */
export function solvedFor(a, b) {
  const rows = a.map((row, i) => Float64Array.from([...row, ...b[i]]));
  for (let k = 0; k < rows.length; k++) {
    for (let i = k + 1; i < rows.length; i++) {
      if (Math.abs(rows[i][k]) > Math.abs(rows[k][k])) [rows[i], rows[k]] = [rows[k], rows[i]];
    }
    for (const row of rows) {
      const factor = row === rows[k] ? 0 : row[k] / rows[k][k];
      for (let j = k; factor !== 0 && j < row.length; j++) row[j] -= factor * rows[k][j];
    }
  }
  return rows.map((row, i) => Array.from(row.subarray(a.length), (value) => value / row[i]));
}

export const solved = (a, b) =>
  solvedFor(
    a,
    Array.from(b, (value) => [value]),
  ).flat();

export const inverted = (a) => solvedFor(a, eye(a.length));

/** As the library's working matrix. */
export const packed = (a) => ({
  rows: a.length,
  columns: a[0].length,
  complex: false,
  data: Float64Array.from(a.flat()),
});
