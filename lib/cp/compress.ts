// Fitting on a Tucker core: with orthonormal bases, the squared error on the data is that on the core
// plus what the compression lost, and an iteration costs next to nothing.
import { describeShape, describeValue, rangeError } from '../core/errors.js';
import { DEFAULT_TOLERANCE, FitMonitor } from '../core/fit-monitor.js';
import {
  type Check,
  flag,
  integer,
  listOf,
  optional,
  record,
  withDefault,
} from '../core/options.js';
import { Random } from '../core/random.js';
import { type Steps, supervise } from '../optimize/run.js';
import type { MttkrpUse, TensorData } from '../tensor/data.js';
import type { Shape } from '../tensor/shape.js';
import { copyOf } from '../tensor/vectors.js';
import { sequentialHosvd } from '../tucker/hosvd.js';
import type { CpRun } from './method.js';
import { CpProblem } from './problem.js';
import { type Start, writeStart } from './starts.js';
import { Subspace } from './subspace.js';

/** `true`, the core's sizes, or both settings. `refine: false` returns the fit of the core as it is. */
export type Compress =
  boolean | readonly number[] | { ranks?: readonly number[]; refine?: boolean };

export interface CompressSettings {
  readonly ranks: number[] | undefined;
  readonly refine: boolean;
}

const checkSettings = record({
  ranks: optional(listOf(integer(1))),
  refine: withDefault(flag, true),
});

export const checkCompress: Check<CompressSettings | false> = (value, name) => {
  if (typeof value === 'boolean') return value && checkSettings({}, name);
  return checkSettings(Array.isArray(value) ? { ranks: value } : value, name);
};

/** The core's shape: by default the rank in every mode, which is all that a model can span. */
export function coreShape(shape: Shape, rank: number, ranks?: readonly number[]): number[] {
  if (ranks === undefined) return shape.map((size) => Math.min(size, rank));
  if (ranks.length === shape.length && ranks.every((size, mode) => size <= shape[mode]))
    return [...ranks];
  throw rangeError(
    'ERR_INVALID_OPTION',
    `compress needs one size per mode, none above the data's ${describeShape(shape)}, but got ${describeValue(ranks)}.`,
  );
}

/** The data's Tucker core, which all starts share. */
export class Compression {
  readonly subspace: Subspace;
  /** The norms of what was kept and what was lost, relative to the data's. */
  readonly kept: number;
  readonly lost: number;

  constructor(data: TensorData, ranks: readonly number[], seed: number) {
    const { factors, core } = sequentialHosvd(data, ranks, new Random(seed, -1));
    this.subspace = new Subspace(factors, core);
    this.kept = core.norm() / data.norm;
    const squared = 1 - this.kept ** 2;
    this.lost =
      squared > 1e-6 ? Math.sqrt(squared) : data.tuckerResidual(core, factors) / data.norm;
  }
}

export interface CoreFit {
  readonly compression: Compression;
  readonly start: Start;
  readonly mttkrpUse: MttkrpUse | undefined;
  /** If not, the end of this fit is the end of the run. */
  readonly refines: boolean;
  readonly steps: (run: CpRun) => Steps;
  readonly stage: string;
}

/**
 * Fits the core until that converges, and leaves the expanded factors in the run's point. A start
 * model must be there already. Steps are marked as estimated, since the point follows only at the end.
 */
export function* fitOnCore(run: CpRun, fit: CoreFit): Steps {
  const { subspace, kept, lost } = fit.compression;
  const { problem, x, random } = run;
  const { tolerance, maxIterations } = run.monitor.limits;
  // Half of the iterations are held back, and the core is fitted only as finely as it matches the data.
  const monitor = new FitMonitor(
    fit.refines
      ? {
          tolerance: Math.max(tolerance || DEFAULT_TOLERANCE, 1e-4 * lost * lost),
          maxIterations: Math.ceil(maxIterations / 2),
        }
      : { tolerance, maxIterations },
  );
  const coreProblem = new CpProblem(
    subspace.data,
    problem.rank,
    problem.relativeRidge,
    monitor,
    fit.mttkrpUse,
  );
  const coreRun = { problem: coreProblem, x: coreProblem.layout.zeros(), monitor, random };
  const [fine, coarse] = [problem.layout.split(x), coreProblem.layout.split(coreRun.x)];
  const given =
    typeof fit.start === 'string' ? undefined : { x: copyOf(x), error: run.monitor.error };
  if (given) subspace.restrict(fine, coarse);
  else writeStart(coreRun, fit.start);
  try {
    for (const step of supervise(coreRun, fit.steps(coreRun))) {
      if (!fit.refines && monitor.stopReason) run.monitor.stop(monitor.stopReason);
      const stage = `${step.stage ?? fit.stage} on the core`;
      yield { error: Math.hypot(lost, kept * step.error), kind: 'estimated', stage };
    }
  } finally {
    subspace.expand(coarse, fine);
    for (const warning of monitor.summary().warnings) run.monitor.warn(warning);
  }
  if (given && given.error < Math.hypot(lost, kept * monitor.error)) x.set(given.x);
}
