// What constraints on the shape of a curve need: unimodal regression, and second differences.

/**
 * Pools adjacent violators over the first `count` values, read `step` apart from `first`. Returns
 * the squared norm of the best rising, non-negative fit of each prefix, and writes the last into `out`.
 */
function risingFits(
  values: Float64Array,
  first: number,
  step: number,
  count: number,
  out?: Float64Array,
): Float64Array {
  const energies = new Float64Array(count + 1);
  const sums: number[] = [];
  const starts: number[] = [];
  for (let end = 1; end <= count; end++) {
    let [start, sum] = [end - 1, values[first + (end - 1) * step]];
    for (let top = sums.length - 1; top >= 0; top--) {
      if (sums[top] / (start - starts[top]) <= sum / (end - start)) break;
      sum += sums.pop() as number;
      start = starts.pop() as number;
    }
    sums.push(sum);
    starts.push(start);
    energies[end] = energies[start] + Math.max(0, sum) ** 2 / (end - start);
  }
  for (let block = 0; out && block < sums.length; block++) {
    const end = starts[block + 1] ?? count;
    const level = Math.max(0, sums[block]) / (end - starts[block]);
    for (let i = starts[block]; i < end; i++) out[first + i * step] = level;
  }
  return energies;
}

/**
 * Overwrites `values` by the nearest non-negative ones that rise and then fall, in linear time (Stout,
 * "Unimodal regression via prefix isotonic regression").
 */
export function makeUnimodal(values: Float64Array): void {
  const { length } = values;
  const rising = risingFits(values, 0, 1, length);
  const falling = risingFits(values, length - 1, -1, length);
  let cut = 0;
  for (let i = 1; i <= length; i++) {
    if (rising[i] + falling[length - i] > rising[cut] + falling[length - cut]) cut = i;
  }
  risingFits(values, 0, 1, cut, values);
  risingFits(values, length - 1, -1, length - cut, values);
}

/** No eigenvalue of DᵀD is larger, for the second differences D. */
export const LARGEST_ROUGHNESS = 16;

/** Returns ‖D·v‖², and adds weight·DᵀD·v to `gradient`. */
export function roughness(v: Float64Array, weight = 0, gradient?: Float64Array): number {
  let total = 0;
  for (let i = 2; i < v.length; i++) {
    const bend = v[i - 2] - 2 * v[i - 1] + v[i];
    total += bend * bend;
    if (gradient === undefined) continue;
    gradient[i - 2] += weight * bend;
    gradient[i - 1] -= 2 * weight * bend;
    gradient[i] += weight * bend;
  }
  return total;
}

/** Solves (I + weight·DᵀD)·z = v, by a banded LDLᵀ factorisation. */
export class Smoother {
  private readonly pivots: Float64Array;
  /** The two diagonals of L below its own. */
  private readonly near: Float64Array;
  private readonly far: Float64Array;

  constructor(size: number) {
    [this.pivots, this.near, this.far] = [0, 1, 2].map(() => new Float64Array(size));
  }

  factor(weight: number): void {
    const { pivots, near, far } = this;
    const size = pivots.length;
    // Whether a second difference is centred on point i.
    const centred = (i: number) => Number(i >= 1 && i <= size - 2);
    for (let i = 0; i < size; i++) {
      const outer = weight * centred(i - 1);
      far[i] = i >= 2 ? outer / pivots[i - 2] : 0;
      const inner =
        -2 * weight * (centred(i - 1) + centred(i)) - (i >= 2 ? outer * near[i - 1] : 0);
      near[i] = i >= 1 ? inner / pivots[i - 1] : 0;
      const diagonal = 1 + weight * (centred(i - 1) + 4 * centred(i) + centred(i + 1));
      pivots[i] = diagonal - inner * near[i] - outer * far[i];
    }
  }

  solve(v: Float64Array): void {
    const { pivots, near, far } = this;
    const size = v.length;
    for (let i = 1; i < size; i++) v[i] -= near[i] * v[i - 1] + (i >= 2 ? far[i] * v[i - 2] : 0);
    for (let i = size - 1; i >= 0; i--) {
      v[i] /= pivots[i];
      if (i + 1 < size) v[i] -= near[i + 1] * v[i + 1];
      if (i + 2 < size) v[i] -= far[i + 2] * v[i + 2];
    }
  }
}
