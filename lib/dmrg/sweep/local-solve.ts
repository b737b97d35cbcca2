import type { Random } from '../../core/random.js';
import { davidson } from '../../linalg/davidson.js';
import { addScaled } from '../../tensor/vectors.js';
import type { Workspace } from '../blocks/workspace.js';
import {
  blockListHamiltonian,
  type EffectiveHamiltonian,
  effectiveDiagonal,
  type LocalProblem,
} from './effective.js';
import { elementSparseHamiltonian } from './element-sparse.js';
import { VectorParts } from './vector-parts.js';

export const CONTRACTIONS = ['list', 'sparse-dense', 'sparse-sparse'] as const;
export type Contraction = (typeof CONTRACTIONS)[number];

export interface SolveSettings {
  readonly contraction: Contraction;
  /** Of the residual's norm. */
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly subspace: number;
  readonly preconditioner: boolean;
  /** The norm of a random vector added to the start, which lets it leave a symmetry of its own. */
  readonly noise: number;
}

/** weight · Σ |v⟩⟨v| is added to the Hamiltonian, which lifts the states found before. */
export interface Penalty {
  readonly weight: number;
  readonly vectors: readonly Float64Array[];
}

export interface LocalSolution {
  readonly vector: Float64Array;
  /** These two include the penalty. */
  readonly value: number;
  readonly startValue: number;
}

/** Keeps the preconditioner positive, and bounded where the diagonal is near the eigenvalue. */
const SMALLEST_GAP = 0.1;

export function effectiveHamiltonian(
  work: Workspace,
  problem: LocalProblem,
  scheme: Contraction,
): EffectiveHamiltonian {
  return scheme === 'list'
    ? blockListHamiltonian(work, problem)
    : elementSparseHamiltonian(work, problem, scheme === 'sparse-dense');
}

function divideByGaps(
  residual: Float64Array,
  diagonal: Float64Array,
  value: number,
  parts: number,
): Float64Array {
  for (let i = 0; i < residual.length; i++) {
    residual[i] /= Math.abs(diagonal[i & -parts] - value) + SMALLEST_GAP;
  }
  return residual;
}

/** Improves `start`, and releases it. */
export function solveLocally(
  work: Workspace,
  problem: LocalProblem,
  start: Float64Array,
  penalty: Penalty,
  settings: SolveSettings,
  random: Random,
): LocalSolution {
  const { size } = problem.layout;
  const vectors = new VectorParts(work, size);
  const { space } = vectors;
  vectors.keep(start);
  let drawn: Float64Array | undefined;
  // Each process draws whole vectors, so that the numbers do not depend on how many there are.
  const draw = () => {
    drawn ??= vectors.keep(work.take(size));
    return random.fillUniform(drawn, -1, 1);
  };
  if (settings.noise > 0) addScaled(start, settings.noise * Math.sqrt(3 / start.length), draw());
  const diagonal =
    settings.preconditioner && vectors.partOfSum(vectors.keep(effectiveDiagonal(work, problem)));
  const h = vectors.onParts(effectiveHamiltonian(work, problem, settings.contraction), start);
  const lower = penalty.vectors.map((whole) => vectors.partOf(whole));
  const apply = (x: Float64Array, y: Float64Array) => {
    h(x, y);
    for (const v of lower) {
      const { re, im } = space.dot(v, x);
      space.combine({ re: penalty.weight * re, im: penalty.weight * im }, v, 1, y);
    }
    return y;
  };
  const {
    vector: part,
    value,
    startValue,
  } = davidson(space, apply, vectors.partOf(start), {
    tolerance: settings.tolerance,
    maxIterations: settings.maxIterations,
    subspace: settings.subspace,
    precondition: diagonal
      ? (residual, shift) => divideByGaps(residual, diagonal, shift, work.parts)
      : undefined,
    random: (out) => space.combine(1, vectors.partOf(draw()), 0, out),
  });
  const vector = vectors.join(part, start);
  vectors.release(vector);
  return { vector, value, startValue };
}
