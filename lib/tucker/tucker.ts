import { LowrankError } from '../core/errors.js';
import { type FitMeasures, FitMonitor, type FitResult } from '../core/fit-monitor.js';
import type { SolverResult } from '../core/monitor.js';
import { product } from '../core/numbers.js';
import { checkOptions } from '../core/options.js';
import { Random } from '../core/random.js';
import { completeBasis, orthonormalize } from '../linalg/orthonormalize.js';
import { bestOfStarts } from '../optimize/best-of-starts.js';
import { type Stage, stagesOf, supervise } from '../optimize/run.js';
import type { Bases, TensorData } from '../tensor/data.js';
import type { AnyTensor } from '../tensor/data-of.js';
import { fitting } from '../tensor/fitting.js';
import { identity, leadingColumns } from '../tensor/matrix.js';
import { sameShape } from '../tensor/shape.js';
import type { SpreadTensor } from '../tensor/spread-tensor.js';
import type { DType } from '../tensor/tensor.js';
import { allocate, dot } from '../tensor/vectors.js';
import {
  FINAL_SLACK,
  type HosvdPlan,
  hosvd,
  modeOrder,
  type Projection,
  START_SLACK,
} from './hosvd.js';
import type { IterativeMethod } from './method-options.js';
import { stepsOf } from './methods/iterate.js';
import { TuckerModel } from './model.js';
import { allOrthogonal, trimmed } from './normal-form.js';
import { TuckerObjective } from './objective.js';
import {
  checkCombination,
  compressedModes,
  type Settings,
  type TuckerOptions,
  tuckerSpec,
} from './options.js';
import { fitRowwise } from './rowwise/fit.js';

export interface TuckerResult<D extends DType = 'float64'> extends FitResult<TuckerModel<D>> {
  /** What ran, in order. A HOSVD has no iterations. */
  readonly stages: readonly Stage[];
}

/** Above this squared relative error, ‖X‖² − ‖core‖² gives the error to ten digits or more. */
const WELL_RESOLVED = 1e-4;

/** A model in normal form at the data's working scale, and how it was reached. */
interface Outcome {
  readonly form: Projection;
  readonly relativeError: number;
  readonly stages: readonly Stage[];
}

interface Solution {
  readonly outcome: Outcome;
  readonly summary: SolverResult<FitMeasures>;
}

/** No rank can usefully pass the product of the others. */
function usefulRanks(ranks: readonly number[], modes: readonly number[]): readonly number[] {
  const others = (mode: number) => product(ranks.toSpliced(mode, 1));
  return ranks.map((rank, mode) => (modes.includes(mode) ? Math.min(rank, others(mode)) : rank));
}

/** One call of `tucker`. */
class Decomposition {
  private readonly modes: readonly number[];
  private readonly warnings = new Set<string>();

  constructor(
    private readonly data: TensorData,
    private readonly settings: Settings,
    private readonly startTime: number,
  ) {
    this.modes = compressedModes(settings, data);
  }

  solve(): Solution {
    const { ranks, maxError } = this.settings;
    const { outcome, summary } = ranks ? this.atRanks(ranks) : this.withinError(maxError as number);
    return { outcome, summary: { ...summary, warnings: [...this.warnings, ...summary.warnings] } };
  }

  private atRanks(ranks: readonly number[]): Solution {
    const useful = usefulRanks(ranks, this.modes);
    const method = this.iterativeMethod(useful);
    if (method === undefined) return this.direct({ ranks });
    const { init } = this.settings;
    const { outcome, summary } = this.iterate(useful, method, (problem, random, start) => {
      if (start > 0 || init === 'random') return this.randomStart(problem, random);
      if (typeof init !== 'string') return this.startFrom(problem, init.bases());
      const { factors, core } = this.hosvd({ ranks: useful }, START_SLACK);
      return problem.pointOf(factors, core);
    });
    if (sameShape(useful, ranks)) return { outcome, summary };
    // Unless the fit has converged, the further columns catch a little more of the data.
    const factors = outcome.form.factors.map(
      (basis, mode) => basis && completeBasis(basis, ranks[mode]),
    );
    const form = allOrthogonal({ factors, core: this.data.project(factors) }, this.modes);
    return { outcome: { ...outcome, form, relativeError: this.errorOf(form) }, summary };
  }

  private withinError(maxError: number): Solution {
    // The margin covers the rounding errors of the products, and of a user's own check.
    const budget = ((maxError * (1 - 1e-9) - 1e-14) * this.data.norm) ** 2;
    let solution = this.direct({ budget });
    const { factors, core } = solution.outcome.form;
    const ranks = usefulRanks(core.shape, this.modes);
    const method = this.settings.method.name === 'auto' ? undefined : this.iterativeMethod(ranks);
    if (method)
      solution = this.iterate(ranks, method, (problem) => this.startFrom(problem, factors));
    const { relativeError } = solution.outcome;
    if (relativeError <= maxError) return solution;
    throw new LowrankError(
      'ERR_NUMERICAL',
      `Rounding errors left a relative error of ${relativeError.toExponential(2)}, above the maxError of ${maxError}. Allow a larger one.`,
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

  private get sequential(): boolean {
    return this.settings.method.name !== 'hosvd' && this.settings.init !== 'hosvd';
  }

  private hosvd(goal: HosvdPlan['goal'], slack: number) {
    const { method, svd, seed } = this.settings;
    const ranks = 'ranks' in goal ? goal.ranks : undefined;
    const modes = ranks ? this.activeModes(ranks) : this.modes;
    const chosen = method.name === 'st-hosvd' ? method.order : undefined;
    return hosvd(this.data, {
      order:
        chosen?.filter((mode) => modes.includes(mode)) ?? modeOrder(this.data.shape, modes, ranks),
      goal,
      sequential: this.sequential,
      route: svd,
      slack,
      random: new Random(seed),
      warn: (warning) => this.warnings.add(warning),
    });
  }

  private direct(goal: HosvdPlan['goal']): Solution {
    const { data, modes, settings } = this;
    const { unfinished, ...projection } = this.hosvd(goal, FINAL_SLACK);
    let form = allOrthogonal(projection, modes);
    let relativeError = this.errorOf(form);
    if ('budget' in goal) {
      const smaller = trimmed(form, modes, goal.budget - (relativeError * data.norm) ** 2);
      if (smaller !== form) [form, relativeError] = [smaller, this.errorOf(smaller)];
    }
    const monitor = new FitMonitor({ tolerance: 0, maxIterations: 1 }, this.startTime);
    if (unfinished.length === 0) monitor.stop('converged');
    const warning = `svd '${settings.svd.name}' ran out of iterations in mode ${unfinished.join(', ')}.`;
    monitor.stop('max-iterations', warning);
    const stages = [{ name: this.sequential ? 'st-hosvd' : 'hosvd', iterations: 0, relativeError }];
    return { outcome: { form, relativeError, stages }, summary: monitor.summary() };
  }

  private iterate(
    ranks: readonly number[],
    method: IterativeMethod,
    startOf: (problem: TuckerObjective, random: Random, start: number) => Float64Array,
  ): Solution {
    const { data, settings } = this;
    return bestOfStarts(settings, this.startTime, (monitor, random, start) => {
      const problem = new TuckerObjective(
        data,
        ranks,
        this.activeModes(ranks),
        new Random(settings.seed),
      );
      const x = startOf(problem, random, start);
      const run = { problem, x, monitor, random };
      const stages = stagesOf(supervise(run, stepsOf(run, method)), method.name);
      const form = allOrthogonal(
        { factors: problem.factorsOf(x), core: problem.coreAt(x) },
        this.modes,
      );
      return { form, relativeError: this.errorOf(form), stages };
    });
  }

  private randomStart(problem: TuckerObjective, random: Random): Float64Array {
    return this.startFrom(problem, problem.factorsOf(random.fillNormal(allocate(problem.size))));
  }

  private startFrom(problem: TuckerObjective, given: Bases): Float64Array {
    const { shape, complex } = this.data;
    const factors = shape.map((size, mode) =>
      problem.modes.includes(mode)
        ? orthonormalize(
            leadingColumns(given[mode] ?? identity(size, complex), problem.ranks[mode]),
          )
        : undefined,
    );
    return problem.pointOf(factors);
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
  x: AnyTensor<D> | SpreadTensor<D>,
  options: TuckerOptions<NoInfer<D>>,
): TuckerResult<D> {
  const startTime = performance.now();
  const checked = checkOptions('tucker', options, tuckerSpec);
  checkCombination(checked);
  return fitting('tucker', x, checked, (observed, settings, labels) => {
    const { data, observations } = observed;
    const { outcome, summary } =
      observations || settings.nonNegative
        ? fitRowwise(observed, settings, startTime)
        : new Decomposition(data, settings, startTime).solve();
    const { form, relativeError, stages } = outcome;
    return {
      model: TuckerModel.wrap<D>(form, data.scale, labels, !settings.nonNegative),
      relativeError,
      ...summary,
      stages,
    };
  });
}
