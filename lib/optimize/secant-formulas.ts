// Limited-memory directions, in the preconditioned forms of Howse, "Nonlinear preconditioning methods
// for optimization and parallel-in-time methods for 1D scalar hyperbolic PDEs". With h = g they are
// the plain methods; with h in place of g too, the left-preconditioned ones.
import { solveLinear } from '../linalg/factorizations.js';
import { matrix } from '../tensor/matrix.js';
import { addScaled, copyOf, dot, scale } from '../tensor/vectors.js';

/** One past step, and what it did to the gradient g and to the preconditioned gradient h. */
export interface SecantPair {
  readonly step: Float64Array;
  readonly changeOfG: Float64Array;
  readonly changeOfH: Float64Array;
  /** The step times the unscaled first Jacobian: the step itself, or minus g where it began. */
  readonly weightedStep: Float64Array;
}

/** The usual scale of the first inverse Hessian, from the newest pair. */
export function secantScale(pairs: readonly SecantPair[]): number {
  const last = pairs.at(-1);
  return last ? dot(last.step, last.changeOfG) / dot(last.changeOfG, last.changeOfH) : 1;
}

/** The compact L-BFGS form, with its triangular solves done as recursions. Pairs go oldest first. */
export function lbfgsDirection(
  pairs: readonly SecantPair[],
  g: Float64Array,
  h: Float64Array,
  out: Float64Array,
): Float64Array {
  const gamma = secantScale(pairs);
  const curvatures = pairs.map((pair) => dot(pair.step, pair.changeOfG));
  const a = new Float64Array(pairs.length);
  out.set(g);
  for (let i = pairs.length - 1; i >= 0; i--) {
    a[i] = dot(pairs[i].step, out) / curvatures[i];
    addScaled(out, -a[i], pairs[i].changeOfG);
  }
  out.fill(0);
  for (let i = 0; i < pairs.length; i++) addScaled(out, gamma * a[i], pairs[i].changeOfH);
  const rightSides = pairs.map((pair) => -gamma * dot(pair.changeOfH, g));
  for (const [i, pair] of pairs.entries()) {
    addScaled(out, -a[i] - (rightSides[i] + dot(pair.changeOfG, out)) / curvatures[i], pair.step);
  }
  return addScaled(out, -gamma, h);
}

/** vᵀ·B·v for the plain L-BFGS Hessian B, by its recursive updates. */
export function lbfgsCurvature(pairs: readonly SecantPair[]): (v: Float64Array) => number {
  const first = 1 / secantScale(pairs);
  const terms: { vector: Float64Array; weight: number }[] = [];
  for (const { step, changeOfG } of pairs) {
    const image = scale(copyOf(step), first);
    for (const { vector, weight } of terms) addScaled(image, weight * dot(vector, step), vector);
    terms.push(
      { vector: image, weight: -1 / dot(image, step) },
      { vector: changeOfG, weight: 1 / dot(changeOfG, step) },
    );
  }
  return (v) =>
    terms.reduce(
      (total, { vector, weight }) => total + weight * dot(vector, v) ** 2,
      first * dot(v, v),
    );
}

/** The compact form of Broyden's good method, from θ times the preconditioner. False if it is singular. */
export function broydenDirection(
  pairs: readonly SecantPair[],
  g: Float64Array,
  h: Float64Array,
  theta: number,
  out: Float64Array,
): boolean {
  scale(h, -theta, out);
  const count = pairs.length;
  if (count === 0) return true;
  const system = matrix(count, count, false);
  const side = matrix(count, 1, false);
  for (const [i, row] of pairs.entries()) {
    side.data[i] = dot(row.step, g);
    for (const [j, column] of pairs.entries()) {
      const lower = i > j ? dot(row.weightedStep, column.step) : 0;
      system.data[i * count + j] = theta * dot(row.step, column.changeOfG) - lower;
    }
  }
  const weights = solveLinear(system, side)?.data;
  if (weights === undefined) return false;
  for (const [i, pair] of pairs.entries()) {
    addScaled(out, theta * theta * weights[i], pair.changeOfH);
    addScaled(out, -theta * weights[i], pair.step);
  }
  return true;
}
