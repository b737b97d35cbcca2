// The algebraic start of Leurgans, Ross and Abel, "A decomposition for three-way arrays". Compressed
// to rank × rank, two mixtures of slices are A·D₁·Bᵀ and A·D₂·Bᵀ, so A holds the eigenvectors of their
// pencil. The other factors then come from rank-1 fits. It is exact for exact data.
import { product, range } from '../core/numbers.js';
import type { Random } from '../core/random.js';
import { generalEigen, solveLinear } from '../linalg/factorizations.js';
import type { TensorData } from '../tensor/data.js';
import {
  asMatrix,
  CONJUGATE,
  identity,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  rowRange,
  setBlock,
  TRANSPOSE,
  transpose,
} from '../tensor/matrix.js';
import { type Shape, sameShape } from '../tensor/shape.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { norm, scale } from '../tensor/vectors.js';
import { sequentialHosvd } from '../tucker/hosvd.js';
import { Subspace } from './subspace.js';

/** Noise spoils a pencil whose eigenvalues lie close together, so several are tried. */
const PENCILS = 3;

/** The modes, longest first. */
function modesBySize(shape: Shape): number[] {
  return range(shape.length).sort((a, b) => shape[b] - shape[a]);
}

/** It needs two modes at least as long as the rank. */
export function admitsGevd(shape: Shape, rank: number): boolean {
  return shape[modesBySize(shape)[1]] >= rank;
}

function randomMatrix(rows: number, columns: number, complex: boolean, random: Random): Matrix {
  const a = matrix(rows, columns, complex);
  random.fillNormal(a.data);
  return a;
}

/** The eigenvectors of S₂·S₁⁻¹ for two random mixtures of the slices. Undefined if S₁ is singular. */
function pencilVectors(core: Tensor<DType>, random: Random): Matrix | undefined {
  const [rank] = core.shape;
  const slices = asMatrix(core, 2);
  const { complex } = slices;
  const [first, second] = [0, 1].map(() => {
    const mixture = multiply(
      slices,
      PLAIN,
      randomMatrix(slices.columns, 1, complex, random),
      PLAIN,
    );
    return transpose(matrix(rank, rank, complex, mixture.data));
  });
  const quotient = solveLinear(first, second);
  if (quotient === undefined) return undefined;
  // A single slice makes every basis one of eigenvectors, and rounding would pick a poor one.
  if (slices.columns === 1) return identity(rank, complex);
  const { values, vectors } = generalEigen(transpose(quotient));
  if (complex) return vectors;
  // The real and imaginary parts of a conjugate pair span the same real plane.
  const real = matrix(rank, rank, false);
  for (let at = 0; at < real.data.length; at++)
    real.data[at] = vectors.data[2 * at + (values[2 * (at % rank) + 1] < 0 ? 1 : 0)];
  return real;
}

/** Vectors whose outer product is near `data`, by a few power iterations per mode. The last has the weight. */
function rankOneFit(data: Float64Array, shape: Shape, complex: boolean, random: Random): Matrix[] {
  const a = matrix(shape[0], product(shape.slice(1)), complex, data);
  if (shape.length === 1) return [a];
  let left = randomMatrix(a.rows, 1, complex, random);
  let right = multiply(a, TRANSPOSE, left, CONJUGATE);
  for (let iteration = 0; iteration < 3; iteration++) {
    left = multiply(a, PLAIN, right, CONJUGATE, left);
    scale(left.data, 1 / (norm(left.data) || 1));
    right = multiply(a, TRANSPOSE, left, CONJUGATE, right);
  }
  return [left, ...rankOneFit(right.data, shape.slice(1), complex, random)];
}

/** `core` has two leading modes of size `rank`. */
function decompose(core: Tensor<DType>, random: Random): Matrix[] | undefined {
  const first = pencilVectors(core, random);
  const terms = first && solveLinear(first, asMatrix(core));
  if (first === undefined || terms === undefined) return undefined;
  const sizes = core.shape.slice(1);
  const others = sizes.map((size) => matrix(size, first.columns, first.complex));
  for (let r = 0; r < first.columns; r++) {
    const vectors = rankOneFit(rowRange(terms, r, r + 1).data, sizes, first.complex, random);
    for (const [mode, vector] of vectors.entries()) setBlock(others[mode], 0, r, vector);
  }
  return [first, ...others];
}

/**
 * Writes the start into `out`. The first two modes of `order` make the pencil. False if every pencil
 * was singular, as when the data's rank is lower.
 */
export function gevdStart(
  data: TensorData,
  out: readonly Matrix[],
  random: Random,
  order = modesBySize(data.shape),
): boolean {
  const rank = out[0].columns;
  const ranks = data.shape.map((size) => Math.min(size, rank));
  const compressed = sameShape(ranks, data.shape)
    ? { factors: [], core: data.project([]) }
    : sequentialHosvd(data, ranks, random);
  const subspace = new Subspace(compressed.factors, compressed.core);
  const core = subspace.data.project([]).permute(order);
  let best: Matrix[] | undefined;
  let leastResidual = Infinity;
  for (let pencil = 0; pencil < PENCILS && leastResidual > 1e-12; pencil++) {
    const found = decompose(core, random);
    const factors = found && order.map((_, mode) => found[order.indexOf(mode)]);
    const residual = factors ? subspace.data.cpResidual(factors) : Infinity;
    if (residual < leastResidual) [best, leastResidual] = [factors, residual];
  }
  if (best) subspace.expand(best, out);
  return best !== undefined;
}
