// Röhrig-Zöllner, Thies and Basermann, "Performance of the low-rank tensor-train SVD (TT-SVD) for
// large dense tensors on modern multi-core CPUs". Each stage reads the data twice: for the R of a
// tall unfolding, and for the product with its right singular vectors. That product is already the
// next unfolding, as the last modes of a row-major tensor go first.
import { product, unitScale } from '../core/numbers.js';
import { tallSkinnyQr } from '../linalg/tall-skinny-qr.js';
import { type Truncation, truncatedSvd } from '../linalg/truncation.js';
import {
  ADJOINT,
  asMatrix,
  copyMatrix,
  gemm,
  type Matrix,
  matrix,
  PLAIN,
  scaleColumns,
} from '../tensor/matrix.js';
import { type DType, requireFinite, type Tensor } from '../tensor/tensor.js';
import { norm, scale } from '../tensor/vectors.js';
import { mergeCores } from './contraction.js';
import {
  type Core,
  constantTrain,
  fromTall,
  fromWide,
  type Train,
  wide,
  withColumns,
} from './cores.js';
import { withExponent } from './exponents.js';
import type { Rounding } from './rounding.js';

/** A narrower stage would spend its time on memory, and shrink the data too little. */
const LEAST_COLUMNS = 16;
const NOISE = 4 * Number.EPSILON;

/** Splits the modes `sizes` off the columns of `a`, the last first. Returns their cores and the rest. */
export function splitModes(a: Matrix, sizes: readonly number[], right: number, cut: Truncation) {
  const cores: Core[] = [];
  let rest = withColumns(a, right);
  for (const size of sizes.toReversed()) {
    const { u, values, vh } = truncatedSvd(withColumns(rest, size * rest.columns), cut);
    cores.unshift(fromWide(vh, size));
    rest = scaleColumns(u, values);
  }
  return { cores, rest };
}

/** The triangle of `a` and the scale it was taken at. The first pass finds out if 1 will not do. */
function safeTriangle(a: Matrix): { triangle: Matrix; factor: number } {
  const triangle = tallSkinnyQr(a);
  const size = norm(triangle.data);
  if (size > 1e-100 && size < 1e100) return { triangle, factor: 1 };
  const factor = unitScale(norm(a.data) || 0);
  return { triangle: tallSkinnyQr(a, PLAIN, factor), factor };
}

export function ttSvd(x: Tensor<DType>, { maxError = 0, maxRank = Infinity }: Rounding): Train {
  const { shape, isComplex: complex } = x;
  const share = Math.max(NOISE, maxError / Math.sqrt(Math.max(1, shape.length - 1)));
  const cores: Core[] = [];
  let rest = withColumns(asMatrix(x), 1);
  let modes = shape.length;
  let exponent = 0;
  let cut: Truncation | undefined;
  while (modes > 1) {
    const rank = rest.columns;
    const expected = maxRank <= LEAST_COLUMNS ? Math.max(rank, maxRank) : rank;
    const wanted = Math.max(LEAST_COLUMNS, 2 * expected);
    let first = modes - 1;
    while (first > 1 && rank * product(shape.slice(first, modes)) < wanted) first--;
    const sizes = shape.slice(first, modes);
    const unfolding = withColumns(rest, rank * product(sizes));
    const isTall = unfolding.rows >= 2 * unfolding.columns;
    const { triangle, factor } = isTall
      ? safeTriangle(unfolding)
      : { triangle: unfolding, factor: 1 };
    if (cut === undefined) {
      const size = norm(triangle.data);
      if (!Number.isFinite(size)) requireFinite(x, 'The tensor');
      if (size === 0) return constantTrain(shape, 0, complex);
      cut = { maxDropped: share * size, maxRank };
    } else if (factor !== 1) {
      cut = { maxDropped: (cut.maxDropped ?? 0) * factor, maxRank };
    }
    const split = splitModes(triangle, sizes, rank, cut);
    rest = split.rest;
    if (isTall) {
      const rows = wide(mergeCores(split.cores));
      const next = matrix(unfolding.rows, rows.rows, complex);
      rest = gemm(factor, unfolding, PLAIN, rows, ADJOINT, 0, next);
    }
    exponent -= Math.log2(factor);
    cores.unshift(...split.cores);
    modes = first;
  }
  if (shape.length === 1) requireFinite(x, 'The tensor');
  const head = copyMatrix(rest);
  const factor = unitScale(norm(head.data));
  scale(head.data, factor);
  return withExponent([fromTall(head, shape[0]), ...cores], exponent - Math.log2(factor), 0);
}
