// The R factor of rows that lie on many processes: Demmel, Grigori, Hoemmen and Langou,
// "Communication-optimal parallel and sequential QR and LU factorizations".
import type { Communicator } from '../core/communicator.js';
import { range } from '../core/numbers.js';
import { tallSkinnyQr } from '../linalg/tall-skinny-qr.js';
import { type Matrix, matrix, matrixLike } from '../tensor/matrix.js';

/** The triangle of two triangles, one above the other. */
export function stackTriangles(a: Matrix, b: Matrix): Matrix {
  const both = matrix(2 * a.rows, a.columns, a.complex);
  both.data.set(a.data);
  both.data.set(b.data, a.data.length);
  return tallSkinnyQr(both);
}

/** The triangle of every process's triangle, joined in pairs. */
export function joinTriangles(communicator: Communicator, own: Matrix): Matrix {
  const { rank, size } = communicator;
  let joined = own;
  for (let distance = 1; distance < size; distance *= 2) {
    const place = rank % (2 * distance);
    const other = place === 0 && rank + distance < size ? matrixLike(own) : undefined;
    communicator.exchange(
      place === distance ? [[rank - distance, joined.data]] : [],
      other ? [[rank + distance, other.data]] : [],
    );
    if (other) joined = stackTriangles(joined, other);
  }
  communicator.shareParts(
    joined.data,
    range(size + 1).map((at) => at && joined.data.length),
  );
  return joined;
}

/** The triangle of the rows that the processes hold, which may be none. */
export function triangleOfRows(communicator: Communicator, own: Matrix): Matrix {
  const { rows, columns, complex } = own;
  return joinTriangles(
    communicator,
    rows > 0 ? tallSkinnyQr(own) : matrix(columns, columns, complex),
  );
}
