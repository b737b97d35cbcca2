// Tucker fits with gaps or without negative entries, where no SVD gives a factor.
import { rangeError } from '../../core/errors.js';
import type { FitMeasures, FitMonitor } from '../../core/fit-monitor.js';
import type { SolverResult } from '../../core/monitor.js';
import { Random } from '../../core/random.js';
import { orthonormalize } from '../../linalg/orthonormalize.js';
import { bestOfStarts } from '../../optimize/best-of-starts.js';
import { dampedOpening, extrapolatedSweeps } from '../../optimize/extrapolation.js';
import {
  type Run,
  type Stage,
  type Steps,
  stagesOf,
  supervise,
  sweeps,
} from '../../optimize/run.js';
import { columnNorms, identity, type Matrix, scaleColumns } from '../../tensor/matrix.js';
import type { ObservedData } from '../../tensor/observations.js';
import { addScaled, allocate, copyOf, scale } from '../../tensor/vectors.js';
import { hosvd, modeOrder, type Projection, START_SLACK } from '../hosvd.js';
import { allOrthogonal, orthonormalFactors } from '../normal-form.js';
import { compressedModes, type Settings } from '../options.js';
import { nonNegativeForm } from './non-negative-form.js';
import { RowwiseTucker } from './problem.js';

interface Outcome {
  readonly form: Projection;
  readonly relativeError: number;
  readonly stages: readonly Stage[];
}

/** Returns the ranks. */
function requireAbleSettings(settings: Settings, { data }: ObservedData): readonly number[] {
  const { ranks, method, nonNegative, uncompressed } = settings;
  const what = nonNegative ? 'nonNegative' : 'missing values';
  const refuse = (message: string) => rangeError('ERR_METHOD_NOT_APPLICABLE', message);
  if (ranks === undefined) throw refuse(`maxError cannot be used with ${what}. Give ranks.`);
  if (method.name !== 'auto' && method.name !== 'hooi') {
    throw refuse(`The method '${method.name}' cannot honour ${what}. Use 'auto' or 'hooi'.`);
  }
  if (
    method.name === 'hooi' &&
    (method.gradientTolerance || method.coreTolerance || method.sweep !== 'forward')
  ) {
    throw refuse(`The method 'hooi' takes no settings with ${what}.`);
  }
  if (new Set(uncompressed).size === ranks.length) {
    throw refuse(`With ${what}, uncompressed must leave at least one mode to compress.`);
  }
  if (nonNegative && data.complex) {
    throw rangeError('ERR_INVALID_OPTION', 'nonNegative needs real data, but these are complex.');
  }
  return ranks;
}

/** The share of the start that is added again after a damped opening. */
const VARIETY = 0.1;

/**
 * Damping draws the columns of a factor together, and non-negative ones cannot be made orthonormal.
 * Equal columns are a saddle on which the fit would seem to have converged, so the start parts them.
 */
function* variedOpening(run: Run<RowwiseTucker>): Steps {
  const start = run.problem.split(copyOf(run.x)).factors;
  yield* dampedOpening(run);
  for (const [mode, factor] of run.problem.split(run.x).factors.entries()) {
    const given = start[mode];
    if (!factor || !given) continue;
    const lengths = columnNorms(given);
    const ratios = columnNorms(factor).map((length, r) => length / (lengths[r] || 1));
    addScaled(factor.data, VARIETY, scaleColumns(given, ratios).data);
  }
}

class RowwiseFit {
  readonly modes: readonly number[];
  readonly ranks: readonly number[];

  constructor(
    private readonly observed: ObservedData,
    private readonly settings: Settings,
  ) {
    this.modes = compressedModes(settings, observed.data);
    this.ranks = requireAbleSettings(settings, observed);
  }

  attempt(monitor: FitMonitor, random: Random, index: number): Outcome {
    const { observed, ranks, modes } = this;
    const { nonNegative, method } = this.settings;
    const problem = new RowwiseTucker(observed, ranks, modes, nonNegative, monitor);
    const run = { problem, x: allocate(problem.size), monitor, random };
    const model = problem.split(run.x);
    let stages: Stage[] = [];
    const init = index > 0 ? 'random' : this.settings.init;
    if (observed.data.norm === 0) while (monitor.running) monitor.step(0);
    else {
      this.writeStart(problem, run.x, init, random);
      const damps = observed.observations !== undefined && typeof init === 'string';
      const steps = function* (): Steps {
        if (damps) yield* nonNegative ? variedOpening(run) : dampedOpening(run);
        yield* method.name === 'hooi' ? sweeps(run) : extrapolatedSweeps(run);
      };
      stages = stagesOf(supervise(run, steps()), method.name);
    }
    return {
      form: nonNegative ? nonNegativeForm(model) : allOrthogonal(orthonormalFactors(model), modes),
      relativeError: observed.data.norm && problem.exactError(run.x),
      stages,
    };
  }

  private writeStart(
    problem: RowwiseTucker,
    x: Float64Array,
    init: Settings['init'],
    random: Random,
  ): void {
    const { data } = this.observed;
    const { nonNegative } = this.settings;
    const model = problem.split(x);
    if (init === 'random') (nonNegative ? random.fillUniform : random.fillNormal).call(random, x);
    const given = init === 'random' ? model : this.givenStart(init);
    for (const mode of this.modes) {
      const factor = given.factors[mode] ?? identity(data.shape[mode], data.complex);
      const plain = nonNegative || init !== 'random';
      (model.factors[mode] as Matrix).data.set((plain ? factor : orthonormalize(factor)).data);
    }
    const matches =
      typeof init !== 'string' &&
      this.settings.uncompressed.every((mode) => init.uncompressed.includes(mode));
    const size = typeof init === 'string' ? 1 : init.norm() * data.scale;
    const usable = matches && size > 1e-20 && size < 1e20;
    scale(given.core.data, usable ? data.scale : 1 / (given.core.norm() || 1), model.core.data);
    const signed = nonNegative && x.some((value) => value < 0);
    if (signed) x.set(x.map(Math.abs));
    if (usable && !signed) return;
    if (nonNegative)
      scale(model.core.data, data.norm / (orthonormalFactors(model).core.norm() || 1));
    else model.core.data.fill(0);
    problem.improveCore(model);
  }

  private givenStart(init: Exclude<Settings['init'], 'random'>): Projection {
    if (typeof init !== 'string') return { core: init.core, factors: init.bases() };
    const { data } = this.observed;
    const { ranks } = this;
    return hosvd(data, {
      order: modeOrder(data.shape, this.modes, ranks),
      goal: { ranks },
      sequential: init === 'st-hosvd',
      route: this.settings.svd,
      slack: START_SLACK,
      random: new Random(this.settings.seed),
      warn: () => {},
    });
  }
}

export function fitRowwise(
  observed: ObservedData,
  settings: Settings,
  startTime: number,
): { outcome: Outcome; summary: SolverResult<FitMeasures> } {
  const fit = new RowwiseFit(observed, settings);
  const { outcome, summary } = bestOfStarts(settings, startTime, fit.attempt.bind(fit));
  const gaps = observed.observations?.warnings(fit.ranks, fit.modes) ?? [];
  return { outcome, summary: { ...summary, warnings: [...summary.warnings, ...gaps] } };
}
