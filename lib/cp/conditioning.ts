// How well the data determine a model's components. Both measures work in the span of each factor,
// so their cost depends on the rank and not on the sizes: that leaves the condition number as it is
// (Dewaele, Breiding and Vannieuwenhoven), and the other directions have a closed form.
import { product, range, sum } from '../core/numbers.js';
import {
  cholesky,
  choleskySolve,
  hermitianEigen,
  qrTriangle,
  singularValues,
} from '../linalg/factorizations.js';
import { diagonalOf, gram, identity, type Matrix, matrixLike } from '../tensor/matrix.js';
import { gramProduct } from './factors.js';
import { TangentSpace } from './tangent-space.js';

/** The most entries of an explicit T. */
const LARGEST_EXPLICIT = 2 ** 25;

/** 1/σ_min(T), for factors with unit columns. */
export function conditionNumber(factors: readonly Matrix[]): number {
  const compressed = factors.map(qrTriangle);
  const sizes = compressed.map((factor) => factor.rows);
  const dimension = factors[0].columns * (sum(sizes) - sizes.length + 1);
  if (dimension > product(sizes)) return Infinity;
  const space = new TangentSpace(compressed);
  const least = hermitianEigen(space.gram()).values[dimension - 1];
  // TᴴT cannot show singular values below 1e-8.
  if (least > 1e-9 || dimension * product(sizes) > LARGEST_EXPLICIT) {
    return least > dimension * Number.EPSILON ? 1 / Math.sqrt(least) : Infinity;
  }
  const smallest = singularValues(space.explicit())[dimension - 1];
  return smallest > dimension * Number.EPSILON ? 1 / smallest : Infinity;
}

function diagonalOfInverse(a: Matrix): Float64Array {
  const lower = cholesky(a);
  if (lower === undefined) return new Float64Array(a.rows).fill(Infinity);
  return diagonalOf(choleskySolve(lower, identity(a.rows, a.complex)));
}

/**
 * The Cramér-Rao bound on the root mean square angle of each vector, by mode and component, when the
 * data have independent noise of standard deviation `noise` (Phan, Tichavský and Cichocki's CRIB).
 */
export function angularErrorBounds(
  factors: readonly Matrix[],
  weights: Float64Array,
  noise: number,
): number[][] {
  const space = new TangentSpace(factors.map(qrTriangle));
  const variances = diagonalOfInverse(space.gram());
  const grams = factors.map((factor) => gram(factor));
  return factors.map((factor, mode) => {
    const count = space.counts[mode];
    const outside = factor.rows - space.factors[mode].rows;
    const outsideVariances = diagonalOfInverse(gramProduct(grams, matrixLike(grams[0]), mode));
    return range(space.rank).map((r) => {
      const start = space.offsets[mode] + r * count;
      // The first direction of mode 0 changes the weight, not an angle.
      const inside = sum(variances.subarray(start + (mode === 0 ? 1 : 0), start + count));
      const variance = inside + (outside > 0 ? outside * outsideVariances[r] : 0);
      return weights[r] > 0 ? (noise / weights[r]) * Math.sqrt(variance) : Infinity;
    });
  });
}
