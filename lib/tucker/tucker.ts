import { LowrankError } from '../core/errors.js';
import { FitMonitor, type FitResult } from '../core/fit-monitor.js';
import { product } from '../core/numbers.js';
import { checkOptions } from '../core/options.js';
import { Random } from '../core/random.js';
import { orthonormalize } from '../linalg/orthonormalize.js';
import { withThreads } from '../native/threads.js';
import type { Bases, TensorData } from '../tensor/data.js';
import { dataOf } from '../tensor/dense-data.js';
import { identity, leadingColumns, matrix } from '../tensor/matrix.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { dot } from '../tensor/vectors.js';
import {
  FINAL_SLACK,
  type HosvdPlan,
  hosvd,
  modeOrder,
  type Projection,
  START_SLACK,
} from './hosvd.js';
import type { IterativeMethod } from './method-options.js';
import { iterate } from './methods/iterate.js';
import { Run } from './methods/run.js';
import { TuckerModel } from './model.js';
import { allOrthogonal, trimmed, withRanks } from './normal-form.js';
import { TuckerObjective } from './objective.js';
import {
  checkCombination,
  compressedModes,
  type Settings,
  type TuckerOptions,
  tuckerSpec,
} from './options.js';

export type TuckerResult<D extends DType = 'float64'> = FitResult<TuckerModel<D>>;

/** Above this squared relative error, ‖X‖² − ‖core‖² gives the error to ten digits or more. */
const WELL_RESOLVED = 1e-4;

/** A model in normal form at the data's working scale, and how it was reached. */
interface Outcome {
  readonly form: Projection;
  readonly error: number;
  readonly monitor: FitMonitor;
}

/** No rank can usefully pass the product of the others. */
function usefulRanks(ranks: readonly number[], modes: readonly number[]): readonly number[] {
  const others = (mode: number) => product(ranks.toSpliced(mode, 1));
  return ranks.map((rank, mode) => (modes.includes(mode) ? Math.min(rank, others(mode)) : rank));
}

/** One call of `tucker`. */
class Decomposition {
  private readonly modes: readonly number[];
  private readonly random: Random;
  private readonly warnings = new Set<string>();

  constructor(
    private readonly data: TensorData,
    private readonly settings: Settings,
    private readonly startTime: number,
  ) {
    this.modes = compressedModes(settings, data);
    this.random = new Random(settings.seed);
  }

  solve(): Outcome {
    const { ranks, maxError } = this.settings;
    const outcome = ranks ? this.atRanks(ranks) : this.withinError(maxError as number);
    for (const warning of this.warnings) outcome.monitor.warn(warning);
    return outcome;
  }

  private atRanks(ranks: readonly number[]): Outcome {
    const useful = usefulRanks(ranks, this.modes);
    const method = this.iterativeMethod(useful);
    if (method === undefined) return this.direct({ ranks });
    const objective = this.objectiveAt(useful);
    let best: Outcome | undefined;
    for (let start = 0; start < this.settings.starts; start++) {
      const outcome = this.refine(objective, this.start(objective, start), method);
      if (best === undefined || outcome.error < best.error) best = outcome;
      if (outcome.monitor.cancelledBy === undefined) continue;
      if (start + 1 < this.settings.starts) {
        this.warnings.add(`Only ${start + 1} of the ${this.settings.starts} starts were run.`);
      }
      break;
    }
    const { form, ...rest } = best as Outcome;
    return { ...rest, form: withRanks(form, ranks) };
  }

  private withinError(maxError: number): Outcome {
    const { data, modes, settings } = this;
    // The margin covers the rounding errors of the products, and of a user's own check.
    const allowed = (maxError * (1 - 1e-9) - 1e-14) ** 2;
    const first = this.direct({ budget: allowed * data.norm ** 2 });
    const form = trimmed(first.form, modes, (allowed - first.error ** 2) * data.norm ** 2);
    let outcome = form === first.form ? first : { ...first, form, error: this.errorOf(form) };
    const ranks = usefulRanks(form.core.shape, modes);
    const method = settings.method.name === 'auto' ? undefined : this.iterativeMethod(ranks);
    if (method) {
      const objective = this.objectiveAt(ranks);
      const refined = this.refine(objective, this.startAt(objective, form.factors), method);
      outcome = refined.error <= outcome.error ? refined : { ...outcome, monitor: refined.monitor };
    }
    if (outcome.error <= maxError) return outcome;
    throw new LowrankError(
      'ERR_NUMERICAL',
      `Rounding errors left a relative error of ${outcome.error.toExponential(2)}, above the maxError of ${maxError}. Allow a larger one.`,
    );
  }

  /** The modes that a projection shrinks. Those of full rank are only rotated, at the end. */
  private activeModes(ranks: readonly number[]): number[] {
    return this.modes.filter((mode) => ranks[mode] < this.data.shape[mode]);
  }

  /** Undefined if a HOSVD was asked for, or is the best fit already. */
  private iterativeMethod(ranks: readonly number[]): IterativeMethod | undefined {
    const { method } = this.settings;
    if (method.name === 'hosvd' || method.name === 'st-hosvd') return undefined;
    return this.data.norm > 0 && this.activeModes(ranks).length > 1 ? method : undefined;
  }

  private objectiveAt(ranks: readonly number[]): TuckerObjective {
    return new TuckerObjective(this.data, ranks, this.activeModes(ranks), this.random);
  }

  private hosvd(goal: HosvdPlan['goal'], slack: number) {
    const { method, init, svd } = this.settings;
    const ranks = 'ranks' in goal ? goal.ranks : undefined;
    const modes = ranks ? this.activeModes(ranks) : this.modes;
    const chosen = method.name === 'st-hosvd' ? method.order : undefined;
    return hosvd(this.data, {
      order:
        chosen?.filter((mode) => modes.includes(mode)) ?? modeOrder(this.data.shape, modes, ranks),
      goal,
      sequential: method.name !== 'hosvd' && init !== 'hosvd',
      route: svd,
      slack,
      random: this.random,
      warn: (warning) => this.warnings.add(warning),
    });
  }

  private direct(goal: HosvdPlan['goal']): Outcome {
    const projection = this.hosvd(goal, FINAL_SLACK);
    const monitor = new FitMonitor({ tolerance: 0, maxIterations: 1 }, this.startTime);
    const { unfinished } = projection;
    if (unfinished.length === 0) monitor.stop('converged');
    else {
      const warning = `svd '${this.settings.svd.name}' ran out of iterations in mode ${unfinished.join(', ')}.`;
      monitor.stop('max-iterations', warning);
    }
    return this.finish(projection, monitor);
  }

  private start(objective: TuckerObjective, count: number): Projection {
    const { init, seed } = this.settings;
    if (count === 0 && typeof init !== 'string') return this.startAt(objective, init.bases());
    if (count === 0 && init !== 'random')
      return this.hosvd({ ranks: objective.ranks }, START_SLACK);
    const random = new Random(seed, count + 1);
    const factors = this.data.shape.map((size, mode) => {
      if (!objective.modes.includes(mode)) return undefined;
      const gaussian = matrix(size, objective.ranks[mode], this.data.complex);
      random.fillNormal(gaussian.data);
      return orthonormalize(gaussian);
    });
    return this.startAt(objective, factors);
  }

  private startAt({ modes, ranks }: TuckerObjective, given: Bases): Projection {
    const { shape, complex } = this.data;
    const factors = shape.map((size, mode) =>
      modes.includes(mode)
        ? orthonormalize(leadingColumns(given[mode] ?? identity(size, complex), ranks[mode]))
        : undefined,
    );
    return { factors, core: this.data.project(factors) };
  }

  private refine(objective: TuckerObjective, start: Projection, method: IterativeMethod): Outcome {
    const monitor = new FitMonitor(this.settings, this.startTime);
    const run = new Run(objective, monitor, start, method.name === 'auto' ? {} : method);
    iterate(run, method);
    return this.finish(run.result(), monitor);
  }

  private finish(projection: Projection, monitor: FitMonitor): Outcome {
    const form = allOrthogonal(projection, this.modes);
    return { form, error: this.errorOf(form), monitor };
  }

  private errorOf({ core, factors }: Projection): number {
    const { data } = this;
    if (data.norm === 0) return 0;
    const squared = 1 - dot(core.data, core.data) / data.norm ** 2;
    return squared > WELL_RESOLVED
      ? Math.sqrt(squared)
      : data.tuckerResidual(core, factors) / data.norm;
  }
}

/**
 * Fits a Tucker model: a small core times one orthonormal factor per mode.
 *
 * @example
 * tucker(x, { ranks: [3, 4, 4] }).model.core;
 * tucker(x, { maxError: 1e-3 }).model.ranks;
 */
export function tucker<D extends DType = 'float64'>(
  x: Tensor<D>,
  options: TuckerOptions<NoInfer<D>>,
): TuckerResult<D> {
  const startTime = performance.now();
  const settings = checkOptions('tucker', options, tuckerSpec);
  checkCombination(settings);
  return withThreads(settings.threads, () => {
    const data = dataOf(x, 'tucker');
    const { form, error, monitor } = new Decomposition(data, settings, startTime).solve();
    const model = TuckerModel.wrap<D>(form, data.scale, x.labels);
    return { model, relativeError: error, ...monitor.summary() };
  });
}
