import { bestAssignment } from '../linalg/assignment.js';
import { ADJOINT, type Matrix, matrix, multiply, PLAIN } from '../tensor/matrix.js';
import { gramProduct } from './factors.js';

/** How the components of two CP models correspond. */
export interface FactorMatch {
  /** The factor match score: the mean of `congruences`. 1 means the same components. */
  readonly score: number;
  /** For each component of this model, its partner in the other. */
  readonly partners: readonly number[];
  /** For each component, the product over the modes of its absolute cosines with its partner. */
  readonly congruences: readonly number[];
  /** The angular errors, in radians, by mode and then by component. */
  readonly angles: readonly (readonly number[])[];
}

function entryOf({ data, columns, complex }: Matrix, i: number, j: number): [number, number] {
  const at = i * columns + j;
  return complex ? [data[2 * at], data[2 * at + 1]] : [data[at], 0];
}

/** From the part of b's column that lies across a's, since the arc cosine cannot see below 1e-8. */
function angleBetween(
  a: Matrix,
  r: number,
  b: Matrix,
  s: number,
  [re, im]: [number, number],
): number {
  let across = 0;
  for (let i = 0; i < a.rows; i++) {
    const [x, y] = entryOf(a, i, r);
    const [u, v] = entryOf(b, i, s);
    across += (u - x * re + y * im) ** 2 + (v - x * im - y * re) ** 2;
  }
  return Math.atan2(Math.sqrt(across), Math.hypot(re, im));
}

/** Both sets have unit columns, and `ours` has no more of them than `theirs`. */
export function matchFactors(ours: readonly Matrix[], theirs: readonly Matrix[]): FactorMatch {
  const cosines = ours.map((factor, mode) => multiply(factor, ADJOINT, theirs[mode], PLAIN));
  const { rows, columns, complex } = cosines[0];
  const products = gramProduct(cosines, matrix(rows, columns, complex));
  const scores = new Float64Array(rows * columns).map((_, at) =>
    Math.min(1, Math.hypot(...entryOf(products, 0, at))),
  );
  const partners = bestAssignment(scores, rows, columns);
  const congruences = partners.map((s, r) => scores[r * columns + s]);
  const angles = ours.map((factor, mode) =>
    partners.map((s, r) => angleBetween(factor, r, theirs[mode], s, entryOf(cosines[mode], r, s))),
  );
  return { score: congruences.reduce((a, b) => a + b) / rows, partners, congruences, angles };
}
