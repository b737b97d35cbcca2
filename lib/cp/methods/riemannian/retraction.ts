// Maps a rank-1 term plus a tangent step back to a rank-1 term. In the basis of each vector and its
// increment, the sum is a 2×…×2 core with one entry at the origin and one a step along each axis,
// so its rank-1 HOSVD takes a 2×2 rotation per mode.
import { sum } from '../../../core/numbers.js';
import { addScaled, combine, dot, norm, scale } from '../../../tensor/vectors.js';

export const RETRACTIONS = ['st-hosvd', 'hosvd'] as const;

export interface RetractionSettings {
  readonly retraction: (typeof RETRACTIONS)[number];
  /** False takes the first mode's increment whole beforehand, which differs at third order. */
  readonly exactCore: boolean;
}

/**
 * Updates the unit `vectors` in place and returns the new weight, which may be negative. Only the first
 * increment may have a part along its vector. The increments are overwritten.
 */
export function retractTerm(
  weight: number,
  vectors: readonly Float64Array[],
  increments: readonly Float64Array[],
  { retraction, exactCore }: RetractionSettings,
): number {
  const along = dot(vectors[0], increments[0]);
  addScaled(increments[0], -along, vectors[0]);
  const lengths = increments.map(norm);
  let origin = weight + along;
  let arms = [...lengths];
  let seen = { origin, arms };
  for (const [mode, vector] of vectors.entries()) {
    const absorbs = mode === 0 && !exactCore;
    const arm = seen.arms[mode];
    const rest = absorbs ? 0 : sum(seen.arms.map((other, k) => (k === mode ? 0 : other * other)));
    const angle = Math.atan2(2 * seen.origin * arm, seen.origin ** 2 + rest - arm * arm) / 2;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    if (lengths[mode] > 0) combine(cos, vector, sin / lengths[mode], increments[mode], vector);
    scale(vector, 1 / norm(vector));
    origin = cos * origin + sin * arms[mode];
    const shrink = absorbs ? 1 : cos;
    arms = arms.map((other, k) => (k === mode ? 0 : shrink * other));
    if (absorbs || retraction === 'st-hosvd') seen = { origin, arms };
  }
  return origin;
}
