// De Sterck and Miller, "An adaptive algebraic multigrid algorithm for low-rank canonical tensor
// decomposition". An iteration is a cycle.

import { requireMemory } from '../../../core/memory.js';
import { flag, integer, optional, type SpecOf, withDefault } from '../../../core/options.js';
import { gradientRule } from '../../../optimize/accelerator-options.js';
import type { Steps } from '../../../optimize/run.js';
import { copyOf, norm } from '../../../tensor/vectors.js';
import { balance } from '../../factors.js';
import { type CpRun, defineMethod, type GradientRule, requirePlainRealFit } from '../../method.js';
import { Level } from './level.js';

export interface MultigridSettings extends GradientRule {
  /** Default: halve each mode while it stays above the rank, and at least 4. */
  levels?: number;
  /** Whether a full multigrid cycle comes between the setup and the solve cycles. Default true. */
  fullMultigrid?: boolean;
  /** How many random models shape the interpolation. Default 2, or 3 at rank 1. */
  testBlocks?: number;
  /** Sweeps before and after the coarse level in a setup cycle. Default 5. */
  setupSweeps?: number;
  /** Default 100. */
  setupBottomSweeps?: number;
  /** Likewise in a solve cycle. Default 1. */
  solveSweeps?: number;
  /** Default 50. */
  solveBottomSweeps?: number;
}

const SETUP_CYCLES = { least: 3, most: 5 };
const CYCLES_BEFORE_REBUILD = 5;

function gradientNorm({ problem, x }: CpRun): number {
  return norm(problem.gradientAlone(x, problem.layout.zeros()));
}

/** Runs one cycle. If it makes the fit worse, an ALS sweep from the point before takes its place. */
function guarded(
  { problem, x, monitor }: CpRun,
  cycle: () => void,
): { error: number; failed: boolean } {
  const before = copyOf(x);
  cycle();
  balance(problem.layout.split(x));
  const error = Number.isFinite(norm(x)) ? problem.error(x) : Infinity;
  if (error <= monitor.error + 1e-14) return { error, failed: false };
  x.set(before);
  return { error: problem.sweep(x), failed: true };
}

function* solveCycles(run: CpRun, top: Level, tests: readonly Float64Array[]): Steps {
  let slope = Infinity;
  let rebuilt = false;
  for (let cycle = 0; ; cycle++) {
    const { error, failed } = guarded(run, () => top.solve(run.x));
    yield { error };
    if (rebuilt) continue;
    const previous = slope;
    slope = gradientNorm(run);
    rebuilt = cycle >= CYCLES_BEFORE_REBUILD && (failed || slope >= previous);
    if (rebuilt) top.rebuild(run.x, tests);
  }
}

export const multigrid = defineMethod({
  settings: {
    ...gradientRule,
    levels: optional(integer(1)),
    fullMultigrid: withDefault(flag, true),
    testBlocks: optional(integer(1, 1000)),
    setupSweeps: withDefault(integer(1), 5),
    setupBottomSweeps: withDefault(integer(1), 100),
    solveSweeps: withDefault(integer(1), 1),
    solveBottomSweeps: withDefault(integer(1), 50),
  } satisfies SpecOf<MultigridSettings>,
  start: 'uniform',
  check(task) {
    requirePlainRealFit('multigrid', task, 'lbfgs');
    const longest = Math.max(...task.shape);
    requireMemory(
      2 * longest ** 2,
      `The interpolation of a mode of size ${longest}`,
      "Use the method 'lbfgs'.",
    );
  },
  *steps(run, settings) {
    const { problem, x, random } = run;
    const top = new Level(problem, run.monitor, settings);
    const count = settings.testBlocks ?? (problem.rank === 1 ? 3 : 2);
    const tests = Array.from({ length: count }, () => random.fillUniform(problem.layout.zeros()));
    let slope = Infinity;
    for (let cycle = 1; cycle <= SETUP_CYCLES.most; cycle++) {
      yield {
        error: guarded(run, () => top.setUp(x, tests, cycle === 1)).error,
        kind: 'provisional',
      };
      const previous = slope;
      slope = gradientNorm(run);
      if (cycle >= SETUP_CYCLES.least && slope > 0.9 * previous) break;
    }
    if (settings.fullMultigrid) {
      yield { error: guarded(run, () => top.solveFromBottom(x)).error, kind: 'provisional' };
      top.rebuild(x, tests);
    }
    yield* solveCycles(run, top, tests);
  },
});
