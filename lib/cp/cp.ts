import type { FitResult } from '../core/fit-monitor.js';
import { range } from '../core/numbers.js';
import { checkOptions } from '../core/options.js';
import { bestOfStarts } from '../optimize/best-of-starts.js';
import type { Stage } from '../optimize/run.js';
import type { AnyTensor } from '../tensor/data-of.js';
import { fitting } from '../tensor/fitting.js';
import { requireAlignedLabels } from '../tensor/label-order.js';
import type { ObservedData } from '../tensor/observations.js';
import type { SpreadTensor } from '../tensor/spread-tensor.js';
import type { DType, Labels } from '../tensor/tensor.js';
import { degeneracyWarnings } from './degeneracy.js';
import { type Attempt, CpFitter, requireFeasible } from './fitter.js';
import { CpModel } from './model.js';
import { type CpOptions, type CpSettings, cpSpec } from './options.js';
import { constraintNames, type ModeRule, modeRules } from './rowwise/constraints.js';
import { RowwiseFitter } from './rowwise/fitter.js';

export interface CpResult<D extends DType = 'float64'> extends FitResult<CpModel<D>> {
  /** What ran, in order. */
  readonly stages: readonly Stage[];
  /** Of a Poisson fit: 2·Σ x·log(x / model) − x + model, over the observed entries. */
  readonly deviance?: number;
}

/** Sign constraints and symmetry decide which mode can take each component's sign. */
function modelOf<D extends DType>(
  { factors }: Attempt,
  unit: number,
  rules: readonly ModeRule[],
  { method }: CpSettings,
  labels: Labels | undefined,
): CpModel<D> {
  const modes = range(factors.length);
  const kept = modes.filter((mode) => rules[mode].fixed || rules[mode].nonNegative);
  const signMode = modes.find((mode) => !kept.includes(mode) && !method.symmetric?.includes(mode));
  const multipliers = new Float64Array(factors[0].columns).fill(unit);
  return CpModel.normalized<D>(factors, multipliers, labels, signMode, kept);
}

function deadComponentWarnings({ weights }: CpModel<DType>): string[] {
  const dead = weights.filter((weight) => weight === 0).length;
  if (dead === 0) return [];
  return [
    `${dead} of the ${weights.length} components vanished under the constraints, and ${dead > 1 ? 'have' : 'has'} weight 0. Try a lower rank, weaker penalties, or more starts.`,
  ];
}

/** `cp`, for checked settings and data that are prepared already. */
export function fitCp<D extends DType>(
  observed: ObservedData,
  settings: CpSettings,
  startTime: number,
  labels?: Labels,
): CpResult<D> {
  const { data, observations } = observed;
  const { rank, ridge } = settings;
  const task = { shape: data.shape, complex: data.complex, rank, ridge };
  requireFeasible(task, settings.init);
  const rules = modeRules(settings, task);
  if (settings.init instanceof CpModel) {
    const kept = settings.init.labels?.map((names, mode) => rules[mode].fixed && names);
    requireAlignedLabels(['the data', labels], ['the fixed factors of init', kept]);
  }
  const constrained = constraintNames(rules, settings).length > 0;
  const fitter =
    constrained || observations
      ? new RowwiseFitter(observed, settings, rules)
      : new CpFitter(data, settings);
  const { outcome, summary } = bestOfStarts(settings, startTime, (monitor, random, index) => {
    const attempt = fitter.attempt(monitor, random, index);
    return { attempt, relativeError: attempt.objective ?? attempt.relativeError };
  });
  const { relativeError, stages, objective = 0 } = outcome.attempt;
  const model = modelOf<D>(outcome.attempt, 1 / data.scale, rules, settings, labels);
  const freeModes = range(rules.length).filter((mode) => !rules[mode].fixed);
  const ranks = rules.map(() => rank);
  const warnings = [
    ...summary.warnings,
    ...(observations?.warnings(ranks, freeModes) ?? []),
    ...(constrained && data.norm > 0 ? deadComponentWarnings(model) : []),
    ...degeneracyWarnings(model.matrices, model.weights),
  ];
  const deviance = settings.loss === 'poisson' && { deviance: (2 * objective) / data.scale };
  return { model, relativeError, ...deviance, ...summary, warnings, stages };
}

/**
 * Fits a CP (PARAFAC) model: a sum of `rank` outer products.
 *
 * @example
 * const { model, relativeError } = cp(x, { rank: 3 });
 * cp(x, { rank: 3, missing: 'nan', nonNegative: true });
 */
export function cp<D extends DType>(
  x: AnyTensor<D> | SpreadTensor<D>,
  options: CpOptions<NoInfer<D>>,
): CpResult<D> {
  const startTime = performance.now();
  return fitting('cp', x, checkOptions('cp', options, cpSpec), (observed, settings, labels) =>
    fitCp<D>(observed, settings, startTime, labels),
  );
}
