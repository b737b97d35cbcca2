/**
 * Halves the step from 1 until its value is at most `bound(length)`. Returns the step that passed,
 * which is the last one evaluated, or undefined.
 */
export function backtrack(
  valueAt: (length: number) => number,
  bound: (length: number) => number,
  maxTrials: number,
): { length: number; value: number } | undefined {
  for (let trial = 0, length = 1; trial < maxTrials; trial++, length /= 2) {
    const value = valueAt(length);
    if (value <= bound(length)) return { length, value };
  }
  return undefined;
}
