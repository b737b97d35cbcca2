import { range } from '../core/numbers.js';
import type { Matrix } from '../tensor/matrix.js';
import { congruences, normOfSum } from './factors.js';

/** The two components that cancel most, if they have outgrown the model. `factors` have unit columns. */
export function findCancellation(
  factors: readonly Matrix[],
  weights: Float64Array,
): { pair: [number, number]; cosine: number; growth: number } | undefined {
  const cosineOf = congruences(factors);
  const size = normOfSum(weights, cosineOf);
  const large = range(weights.length).filter((r) => weights[r] > size / 2);
  let worst: ReturnType<typeof findCancellation>;
  for (const [at, r] of large.entries()) {
    for (const s of large.slice(at + 1)) {
      const [cosine, growth] = [cosineOf(r, s), Math.max(weights[r], weights[s]) / size];
      const cancels = cosine < -0.9 || (cosine < 0 && growth > 5);
      if (cancels && cosine < (worst?.cosine ?? 0)) worst = { pair: [r, s], cosine, growth };
    }
  }
  return worst;
}

export function degeneracyWarnings(factors: readonly Matrix[], weights: Float64Array): string[] {
  const found = findCancellation(factors, weights);
  if (found === undefined) return [];
  return [
    `Components ${found.pair.join(' and ')} diverge and cancel each other (congruence ${found.cosine.toFixed(3)}, ` +
      `weight ${found.growth.toPrecision(3)} times the model's norm). The fit is degenerate: this rank may ` +
      'have no best model, and these components mean nothing by themselves. Try another rank, more starts, or a ridge.',
  ];
}
