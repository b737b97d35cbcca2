// Singh, Ma, Yang and Solomonik, "Comparison of accuracy and scalability of Gauss-Newton and
// alternating least squares for CANDECOMP/PARAFAC decomposition".

import { rangeError } from '../../core/errors.js';
import {
  flag,
  integer,
  oneOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { gradientRule } from '../../optimize/accelerator-options.js';
import { backtrack } from '../../optimize/backtracking.js';
import { inStage } from '../../optimize/run.js';
import { combine, dot } from '../../tensor/vectors.js';
import { balance } from '../factors.js';
import { CpGramian } from '../gramian.js';
import { defineMethod, type GradientRule } from '../method.js';
import { cgSolver } from '../newton-solvers.js';
import { regularizedSweeps } from './als.js';

export interface GaussNewtonSettings extends GradientRule {
  /** Whether the damping swings between `minDamping` and `damping`, or stays at `damping`. Default true. */
  oscillate?: boolean;
  /** Whether the damping multiplies the identity or the diagonal of JᴴJ. Default `identity`. */
  dampingMatrix?: 'identity' | 'diagonal';
  /**
   * In units of the mean diagonal entry of JᴴJ for orthogonal components of equal weight.
   * Default 1, or 1e-3 without oscillation.
   */
  damping?: number;
  /** Default 1e-8. */
  minDamping?: number;
  /** What the damping is divided or multiplied by at each step. Default 2. */
  dampingFactor?: number;
  /** Halve each step until it lowers the error enough. Default false: every step is taken. */
  armijo?: boolean;
  /** The relative residual at which CG stops. Default 1e-3, or 0.5 with `armijo`. */
  cgTolerance?: number;
  cgIterations?: number;
  /** How many ALS sweeps come first. Default 0. */
  warmSweeps?: number;
  /** The ridge of those sweeps, in the units of `damping`. Default 0.01. */
  warmRidge?: number;
}

const ARMIJO_DECREASE = 0.5;
const ARMIJO_TRIALS = 11;

/** From `most` down to `least` by `factor`, back up, and so on. */
export function* oscillation(
  most: number,
  least: number,
  factor: number,
): Generator<number, never> {
  const stages = Math.floor(Math.log(most / least) / Math.log(factor) + 1e-9);
  for (let turn = 0; ; turn++) {
    yield most / factor ** (stages === 0 ? 0 : stages - Math.abs((turn % (2 * stages)) - stages));
  }
}

export const gaussNewton = defineMethod({
  settings: {
    ...gradientRule,
    oscillate: withDefault(flag, true),
    dampingMatrix: withDefault(oneOf(['identity', 'diagonal']), 'identity'),
    damping: optional(real({ above: 0 })),
    minDamping: withDefault(real({ above: 0 }), 1e-8),
    dampingFactor: withDefault(real({ above: 1 }), 2),
    armijo: withDefault(flag, false),
    cgTolerance: optional(real({ above: 0, below: 1 })),
    cgIterations: withDefault(integer(1), 200),
    warmSweeps: withDefault(integer(0), 0),
    warmRidge: withDefault(real({ atLeast: 0 }), 0.01),
  } satisfies SpecOf<GaussNewtonSettings>,
  check(_task, { oscillate, damping = Infinity, minDamping }) {
    if (!oscillate || minDamping <= damping) return;
    throw rangeError(
      'ERR_INVALID_OPTION',
      `method.minDamping (${minDamping}) must not exceed method.damping (${damping}).`,
    );
  },
  *steps(run, settings) {
    const { problem, x } = run;
    const { layout, rank } = problem;
    const share = rank ** (1 / layout.shape.length - 1);
    if (settings.warmSweeps > 0) {
      const plain = { gradientTolerance: undefined, relaxation: undefined, symmetric: undefined };
      yield* inStage(
        'als',
        regularizedSweeps(run, plain, () => settings.warmRidge * share, settings.warmSweeps),
      );
    }
    const gramian = new CpGramian(problem);
    const cgTolerance = settings.cgTolerance ?? (settings.armijo ? 0.5 : 1e-3);
    const solve = cgSolver(gramian, { cgTolerance, cgIterations: settings.cgIterations });
    const [gradient, step, trial] = [0, 1, 2].map(() => layout.zeros());
    const byDiagonal = settings.dampingMatrix === 'diagonal';
    const most = settings.damping ?? (settings.oscillate ? Math.max(1, settings.minDamping) : 1e-3);
    const dampings = oscillation(
      most,
      settings.oscillate ? settings.minDamping : most,
      settings.dampingFactor,
    );
    const valueAt = (length: number) => {
      balance(layout.split(combine(1, x, length, step, trial)));
      return problem.value(trial);
    };
    let value = problem.value(x);
    for (const damping of dampings) {
      problem.gradientAlone(x, gradient);
      gramian.moveTo(x);
      gramian.damp(byDiagonal ? damping : damping * share * problem.curvatureUnit, byDiagonal);
      const slope = solve(gradient, step) ? dot(gradient, step) : Number.NaN;
      // Steps may raise the error, but one that is far worse than no model at all has gone astray.
      const ceiling = Math.max(value, 100 * problem.objective(x, 1));
      const bound = (length: number) =>
        settings.armijo ? value + ARMIJO_DECREASE * length * slope : ceiling;
      const found = slope < 0 ? backtrack(valueAt, bound, ARMIJO_TRIALS) : undefined;
      if (found) x.set(trial);
      else problem.sweep(x);
      value = found?.value ?? problem.value(x);
      yield { error: problem.errorAt(x, value) };
    }
  },
});
