import type { FitResult } from '../core/fit-monitor.js';
import { checkOptions } from '../core/options.js';
import { withThreads } from '../native/threads.js';
import { bestOfStarts } from '../optimize/best-of-starts.js';
import type { Stage } from '../optimize/run.js';
import { dataOf } from '../tensor/dense-data.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { degeneracyWarnings } from './degeneracy.js';
import { CpFitter } from './fitter.js';
import { CpModel } from './model.js';
import { type CpOptions, cpSpec } from './options.js';

export interface CpResult<D extends DType = 'float64'> extends FitResult<CpModel<D>> {
  /** What ran, in order. */
  readonly stages: readonly Stage[];
}

/**
 * Fits a CP (PARAFAC) model: a sum of `rank` outer products.
 *
 * @example
 * const { model, relativeError } = cp(x, { rank: 3 });
 */
export function cp<D extends DType>(x: Tensor<D>, options: CpOptions<NoInfer<D>>): CpResult<D> {
  const startTime = performance.now();
  const settings = checkOptions('cp', options, cpSpec);
  return withThreads(settings.threads, () => {
    const data = dataOf(x, 'cp');
    const fitter = new CpFitter(data, settings);
    const { outcome, summary } = bestOfStarts(settings, startTime, fitter.attempt.bind(fitter));
    const multipliers = new Float64Array(settings.rank).fill(1 / data.scale);
    const signMode = data.shape.findIndex((_, mode) => !settings.method.symmetric?.includes(mode));
    const model = CpModel.normalized<D>(outcome.factors, multipliers, x.labels, signMode);
    const warnings = [...summary.warnings, ...degeneracyWarnings(model.matrices, model.weights)];
    return {
      model,
      relativeError: outcome.relativeError,
      ...summary,
      warnings,
      stages: outcome.stages,
    };
  });
}
