import { addMultiple, magnitudeOf } from './local-operator.js';

/**
 * Chooses independent rows of an interleaved complex matrix, by elimination with complete
 * pivoting, so that rows[i] = Σ_p weights[i][p] · rows[pivots[p]] within `threshold`.
 */
export function interpolateRows(
  rows: readonly Float64Array[],
  threshold: number,
): { pivots: number[]; weights: Float64Array[] } {
  const width = rows[0]?.length ?? 0;
  const rests = rows.map((row) => row.slice());
  const sizes = rests.map(magnitudeOf);
  const weights = rows.map(() => new Float64Array(Math.min(width, 2 * rows.length)));
  const pivots: number[] = [];
  for (;;) {
    const pivot = sizes.reduce((best, size, i) => (size > sizes[best] ? i : best), 0);
    if (!(sizes[pivot] > threshold)) return { pivots, weights };
    const rest = rests[pivot];
    const at = rest.findIndex((value) => Math.abs(value) === sizes[pivot]) & ~1;
    const length = Math.hypot(rest[at], rest[at + 1]);
    const [cos, sin] = [rest[at] / length, rest[at + 1] / length];
    const known = weights[pivot].subarray(0, 2 * pivots.length);
    rests.forEach((other, i) => {
      if (i === pivot || sizes[i] === 0 || (other[at] === 0 && other[at + 1] === 0)) return;
      const re = (other[at] * cos + other[at + 1] * sin) / length;
      const im = (other[at + 1] * cos - other[at] * sin) / length;
      addMultiple(other, -re, -im, rest);
      other.fill(0, at, at + 2);
      sizes[i] = magnitudeOf(other);
      addMultiple(weights[i], -re, -im, known);
      weights[i].set([re, im], known.length);
    });
    known.fill(0);
    weights[pivot][known.length] = 1;
    sizes[pivot] = 0;
    pivots.push(pivot);
  }
}
