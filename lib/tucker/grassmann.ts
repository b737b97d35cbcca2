// The geometry of subspaces, each held as an orthonormal basis: Edelman, Arias and Smith, "The
// geometry of algorithms with orthogonality constraints".
import { hermitianEigen, solveLinear, svd } from '../linalg/factorizations.js';
import { orthonormalize, projectOut } from '../linalg/orthonormalize.js';
import type { Manifold } from '../optimize/problem.js';
import {
  ADJOINT,
  addToDiagonal,
  copyMatrix,
  gemm,
  gram,
  identity,
  type Matrix,
  matrixLike,
  multiply,
  PLAIN,
  scaleColumns,
} from '../tensor/matrix.js';
import { combine, norm, scale } from '../tensor/vectors.js';

/** A function of t ≥ 0, and the coefficient of tᵏ in its series, which is at most 1 in size. */
interface Analytic {
  at(t: number): number;
  coefficient(k: number): number;
}

const factorial = (k: number): number => (k < 2 ? 1 : k * factorial(k - 1));
const overRoot = (f: (x: number) => number) => (t: number) =>
  t > 0 ? f(Math.sqrt(t)) / Math.sqrt(t) : 1;

const COSINE: Analytic = {
  at: (t) => Math.cos(Math.sqrt(t)),
  coefficient: (k) => (-1) ** k / factorial(2 * k),
};
const SINE_OVER_ROOT: Analytic = {
  at: overRoot(Math.sin),
  coefficient: (k) => (-1) ** k / factorial(2 * k + 1),
};
const ARCTAN_OVER_ROOT: Analytic = {
  at: overRoot(Math.atan),
  coefficient: (k) => (-1) ** k / (2 * k + 1),
};
const INVERSE_COSINE: Analytic = {
  at: (t) => 1 / Math.sqrt(1 - t),
  coefficient: (k) => factorial(2 * k) / (2 ** k * factorial(k)) ** 2,
};

/** Up to this norm, a series of a few products beats an eigendecomposition. */
const SERIES_LIMIT = 0.1;
/** The tangent of a principal angle that is too near 90° for a logarithm. */
const STEEPEST = 1e4;

/** f(h), for a positive semidefinite h. */
function evaluate(f: Analytic, h: Matrix): Matrix {
  const size = norm(h.data);
  if (size > SERIES_LIMIT) {
    const { values, vectors } = hermitianEigen(h);
    const weights = values.map((value) => f.at(Math.max(0, value)));
    return multiply(scaleColumns(copyMatrix(vectors), weights), PLAIN, vectors, ADJOINT);
  }
  const degree = Math.floor(Math.log(Number.EPSILON / 4) / Math.log(size));
  let [total, spare] = [addToDiagonal(matrixLike(h), f.coefficient(degree)), matrixLike(h)];
  for (let k = degree - 1; k >= 0; k--) {
    [total, spare] = [
      addToDiagonal(multiply(h, PLAIN, total, PLAIN, spare), f.coefficient(k)),
      total,
    ];
  }
  return total;
}

/** The unitary Q that brings from·Q nearest to `to`. */
export function rotationOnto(from: Matrix, to: Matrix): Matrix {
  const overlap = multiply(from, ADJOINT, to, PLAIN);
  const sines = gemm(-1, overlap, ADJOINT, overlap, PLAIN, 1, identity(to.columns, to.complex));
  if (norm(sines.data) <= SERIES_LIMIT) {
    return multiply(overlap, PLAIN, evaluate(INVERSE_COSINE, sines), PLAIN);
  }
  const { u, vh } = svd(overlap);
  return multiply(u, PLAIN, vh, PLAIN);
}

function logarithm(a: Matrix, b: Matrix, out: Matrix): boolean {
  const overlap = multiply(a, ADJOINT, b, PLAIN);
  const inverse = solveLinear(overlap, identity(a.columns, a.complex));
  if (inverse === undefined || norm(inverse.data) > STEEPEST) return false;
  const outside = gemm(-1, a, PLAIN, overlap, PLAIN, 1, copyMatrix(b));
  const tangents = multiply(outside, PLAIN, inverse, PLAIN);
  multiply(tangents, PLAIN, evaluate(ARCTAN_OVER_ROOT, gram(tangents)), PLAIN, out);
  return true;
}

/** Overwrites the tangent vector `v` at `a` by the end of its geodesic. */
function followGeodesic(a: Matrix, v: Matrix): void {
  const angles = gram(v);
  const sines = multiply(v, PLAIN, evaluate(SINE_OVER_ROOT, angles), PLAIN);
  v.data.set(gemm(1, a, PLAIN, evaluate(COSINE, angles), PLAIN, 1, sines).data);
}

/** Parallel transport along the shortest geodesic, into the basis `b`. */
function transportParallel(a: Matrix, b: Matrix, v: Matrix): void {
  const rotation = rotationOnto(a, b);
  const middle = multiply(a, PLAIN, rotation, PLAIN);
  combine(1, middle.data, 1, b.data, middle.data);
  multiply(copyMatrix(v), PLAIN, rotation, PLAIN, v);
  // The rotation makes this matrix the identity plus a positive semidefinite one.
  const system = multiply(middle, ADJOINT, b, PLAIN);
  const weights = solveLinear(system, multiply(b, ADJOINT, v, PLAIN)) as Matrix;
  gemm(-1, middle, PLAIN, weights, PLAIN, 1, v);
}

/** `projection` moves by QR and carries vectors by projection; `geodesic` does both exactly. */
export const GEOMETRIES = ['projection', 'geodesic'] as const;

/** A product of Grassmann manifolds. `split` views a flat array as one matrix for each. */
export function grassmannProduct(
  split: (x: Float64Array) => readonly Matrix[],
  geometry: (typeof GEOMETRIES)[number],
): Manifold {
  const each = (arrays: Float64Array[], act: (...blocks: Matrix[]) => unknown) => {
    const lists = arrays.map(split);
    return lists[0].every((_, at) => act(...lists.map((list) => list[at])) !== false);
  };
  const exact = geometry === 'geodesic';
  return {
    retract(x, direction, length, out) {
      if (exact) each([x, scale(direction, length, out)], followGeodesic);
      else combine(1, x, length, direction, out);
      each([out], (b) => b.data.set(orthonormalize(b).data));
    },
    transport(from, to, v) {
      if (exact) each([from, to, v], transportParallel);
      else each([to, v], projectOut);
    },
    project: (x, v) => each([x, v], projectOut),
    log: (x, y, out) => each([x, y, out], logarithm),
  };
}
