import type { Random } from '../../core/random.js';
import { davidson } from '../../linalg/davidson.js';
import { denseSpace } from '../../linalg/vector-space.js';
import type { Workspace } from '../blocks/workspace.js';
import {
  blockListHamiltonian,
  type EffectiveHamiltonian,
  effectiveDiagonal,
  type LocalProblem,
} from './effective.js';
import { elementSparseHamiltonian } from './element-sparse.js';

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
  const taken = [start];
  const take = () => {
    taken.push(work.take(size));
    return taken[taken.length - 1];
  };
  const space = { ...denseSpace(start.length, work.complex), zero: take };
  const fillRandomly = (out: Float64Array) => random.fillUniform(out, -1, 1);
  if (settings.noise > 0) {
    space.combine(settings.noise * Math.sqrt(3 / start.length), fillRandomly(take()), 1, start);
  }
  const diagonal = settings.preconditioner && effectiveDiagonal(work, problem);
  if (diagonal) taken.push(diagonal);
  const h = effectiveHamiltonian(work, problem, settings.contraction);
  const apply = (x: Float64Array, y: Float64Array) => {
    h(x, y);
    for (const v of penalty.vectors) {
      const { re, im } = space.dot(v, x);
      space.combine({ re: penalty.weight * re, im: penalty.weight * im }, v, 1, y);
    }
    return y;
  };
  const { vector, value, startValue } = davidson(space, apply, start, {
    tolerance: settings.tolerance,
    maxIterations: settings.maxIterations,
    subspace: settings.subspace,
    precondition: diagonal
      ? (residual, shift) => divideByGaps(residual, diagonal, shift, work.parts)
      : undefined,
    random: fillRandomly,
  });
  work.release(...taken.filter((array) => array !== vector));
  return { vector, value, startValue };
}
