import { gram, type Matrix, matrixLike, partsOf } from '../tensor/matrix.js';
import { gramProduct } from './factors.js';

/** The cosine between each pair of components, for factors with unit columns. */
export function congruences(factors: readonly Matrix[]): (r: number, s: number) => number {
  const grams = factors.map((factor) => gram(factor));
  const { data, columns, complex } = gramProduct(grams, matrixLike(grams[0]));
  return (r, s) => data[(r * columns + s) * partsOf(complex)];
}

/** The norm of a sum of terms, from their norms and cosines. */
export function normOfSum(weights: Float64Array, cosine: (r: number, s: number) => number): number {
  const largest = weights.reduce((a, b) => Math.max(a, b)) || 1;
  let squared = 0;
  for (let r = 0; r < weights.length; r++) {
    for (let s = 0; s < weights.length; s++) {
      squared += (weights[r] / largest) * (weights[s] / largest) * cosine(r, s);
    }
  }
  return largest * Math.sqrt(Math.max(0, squared));
}

/** A warning if components have outgrown their sum by cancelling each other. `weights` descend. */
export function degeneracyWarnings(factors: readonly Matrix[], weights: Float64Array): string[] {
  const cosine = congruences(factors);
  const size = normOfSum(weights, cosine);
  let worst = { r: 0, s: 0, cosine: 0 };
  for (let s = 1; s < weights.length && weights[s] > size / 2; s++) {
    for (let r = 0; r < s; r++)
      if (cosine(r, s) < worst.cosine) worst = { r, s, cosine: cosine(r, s) };
  }
  if (!(worst.cosine < -0.9 || (worst.cosine < 0 && weights[0] > 5 * size))) return [];
  return [
    `Components ${worst.r} and ${worst.s} diverge and cancel each other (congruence ${worst.cosine.toFixed(3)}, ` +
      `weight ${(weights[worst.r] / size).toPrecision(3)} times the model's norm). The fit is degenerate: this rank may ` +
      'have no best model, and these components mean nothing by themselves. Try another rank, more starts, or a ridge.',
  ];
}
