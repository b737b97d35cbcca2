// The factorisations of one step of a sweep.

import { unitScale } from '../core/numbers.js';
import { qr, qrTriangle, svd } from '../linalg/factorizations.js';
import { orthonormalize } from '../linalg/orthonormalize.js';
import { tallSkinnyQr } from '../linalg/tall-skinny-qr.js';
import {
  ADJOINT,
  columnNorms,
  copyMatrix,
  leadingColumns,
  type Matrix,
  PLAIN,
  rowRange,
} from '../tensor/matrix.js';
import { norm, scale } from '../tensor/vectors.js';
import { times } from './workspace.js';

/** A new matrix with the Gram matrix of `a`, and no more rows than columns. */
export function rowFactor(a: Matrix): Matrix {
  if (a.rows <= a.columns) return copyMatrix(a);
  const factor = unitScale(norm(a.data));
  const r = tallSkinnyQr(a, PLAIN, factor);
  // The fast kernel loses a column far smaller than the others, which a later core may magnify.
  if (columnNorms(r).some((size) => size < 1e-100)) return qrTriangle(a);
  scale(r.data, 1 / factor);
  return r;
}

/** New orthonormal columns that span those of `a`, as many as its shape allows. */
export function columnBasis(a: Matrix): Matrix {
  return a.rows >= 2 * a.columns ? orthonormalize(a) : qr(a).q;
}

/** The singular values of a matrix, with its leading left singular vectors on request. */
export class LeftSpectrum {
  readonly values: Float64Array;
  private readonly vectors: Matrix;
  private readonly isTall: boolean;

  constructor(private readonly a: Matrix) {
    // The triangle of a tall matrix gives its right vectors, and few left ones are wanted.
    this.isTall = a.rows >= 2 * a.columns;
    const { u, values, vh } = svd(this.isTall ? rowFactor(a) : a);
    this.values = values;
    this.vectors = this.isTall ? vh : u;
  }

  /** Orthogonal columns of any length along the first `count` vectors. May be a temporary. */
  span(count: number): Matrix {
    if (!this.isTall) return leadingColumns(this.vectors, count);
    return times(this.a, PLAIN, rowRange(this.vectors, 0, count), ADJOINT);
  }

  basis(count: number): Matrix {
    return this.isTall ? columnBasis(this.span(count)) : this.span(count);
  }

  /** The best approximation of this rank, as a temporary. */
  approximation(rank: number): Matrix {
    const span = this.span(rank);
    return this.isTall
      ? times(span, PLAIN, rowRange(this.vectors, 0, rank), PLAIN)
      : times(span, PLAIN, times(span, ADJOINT, this.a, PLAIN), PLAIN);
  }
}
