import { copyMatrix, gram, type Matrix, matrixLike, scaleColumns } from '../tensor/matrix.js';
import type { Scorer } from '../tensor/sample-scores.js';
import { expandCp } from './expand.js';
import { gramProduct } from './factors.js';

/** For unit columns and descending weights. */
export function cpScorer(factors: readonly Matrix[], weights: Float64Array): Scorer {
  const size = weights[0] || 1;
  return {
    shape: factors.map((factor) => factor.rows),
    complex: factors[0].complex,
    size,
    parts(mode) {
      const carrier = mode === 0 ? 1 : 0;
      const shares = weights.map((weight) => weight / size);
      return { factors: factors.with(carrier, scaleColumns(copyMatrix(factors[carrier]), shares)) };
    },
    equations(data, parts, mode, sides) {
      const all = parts.factors as Matrix[];
      data.mttkrp(weights.length, 'mixed').compute(mode, all, sides);
      const grams = all.map((factor) => gram(factor));
      return gramProduct(grams, matrixLike(grams[0]), mode);
    },
    expand: (parts) => expandCp(parts.factors as Matrix[]),
  };
}
