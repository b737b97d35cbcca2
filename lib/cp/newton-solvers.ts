// Ways to solve H·step = −gradient with a Gauss-Newton matrix, at its current damping.
import { requireMemory } from '../core/memory.js';
import { ConjugateGradients } from '../linalg/conjugate-gradients.js';
import { cholesky, choleskySolve, hermitianEigen } from '../linalg/factorizations.js';
import { denseSpace } from '../linalg/vector-space.js';
import { ADJOINT, matrix, multiply, PLAIN, partsOf, scaleRows } from '../tensor/matrix.js';
import { scale } from '../tensor/vectors.js';
import type { FactorLayout } from './factors.js';
import type { Gramian } from './gramian.js';

/** Writes the step. False if the system is singular. */
export type NewtonSolver = (gradient: Float64Array, out: Float64Array) => boolean;

export interface CgLimits {
  readonly cgTolerance: number;
  readonly cgIterations: number;
}

/** Conjugate gradients with the block Jacobi preconditioner. */
export function cgSolver(gramian: Gramian, { cgTolerance, cgIterations }: CgLimits): NewtonSolver {
  const cg = new ConjugateGradients(denseSpace(gramian.layout.length));
  const apply = gramian.apply.bind(gramian);
  const settings = {
    tolerance: cgTolerance,
    maxIterations: cgIterations,
    precondition: gramian.precondition.bind(gramian),
  };
  return (gradient, out) => {
    const { x, residual } = cg.solve(apply, gradient, settings);
    scale(x, -1, out);
    return Number.isFinite(residual);
  };
}

/** Refuses a dense Gauss-Newton matrix that cannot fit, with the `copies` that its solver needs. */
export function requireDenseSystem(layout: FactorLayout, copies: number, advice: string): void {
  const unknowns = layout.length / partsOf(layout.complex);
  requireMemory(
    copies * unknowns * layout.length,
    `A dense Gauss-Newton system of ${unknowns} unknowns`,
    advice,
  );
}

function squareFor({ length, complex }: FactorLayout) {
  return matrix(length / partsOf(complex), length / partsOf(complex), complex);
}

/** Cholesky on the full matrix, which needs a positive damping. */
export function choleskySolver(gramian: Gramian): NewtonSolver {
  const full = squareFor(gramian.layout);
  return (gradient, out) => {
    const lower = cholesky(gramian.explicit(full), full);
    if (lower) choleskySolve(lower, matrix(full.rows, 1, full.complex, scale(gradient, -1, out)));
    return lower !== undefined;
  };
}

/** The shortest step. H always has a null space, whose size only a threshold can tell. */
export function pseudoInverseSolver(gramian: Gramian): NewtonSolver {
  const full = squareFor(gramian.layout);
  return (gradient, out) => {
    const { values, vectors } = hermitianEigen(gramian.explicit(full));
    const inverses = values.map((value) =>
      value > full.rows * Number.EPSILON * values[0] ? -1 / value : 0,
    );
    const coordinates = multiply(
      vectors,
      ADJOINT,
      matrix(full.rows, 1, full.complex, gradient),
      PLAIN,
    );
    multiply(
      vectors,
      PLAIN,
      scaleRows(coordinates, inverses),
      PLAIN,
      matrix(full.rows, 1, full.complex, out),
    );
    return true;
  };
}
