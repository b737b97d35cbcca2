import { Monitor, type SolverOptions, type SolverResult, solverSpec } from '../../core/monitor.js';
import { type Complex, clamp, range, sum } from '../../core/numbers.js';
import {
  type Checked,
  checkLimit,
  checkOptions,
  integer,
  listOf,
  optional,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { Random } from '../../core/random.js';
import { withThreads } from '../../native/threads.js';
import { checkIndex, type Shape } from '../../tensor/shape.js';
import type { DType } from '../../tensor/tensor.js';
import { norm } from '../../tensor/vectors.js';
import { chainOf, relativeDistance, scaledNorm } from '../chain.js';
import { requireSameModes } from '../checks.js';
import { entryReader } from '../contraction.js';
import { constantTrain, largestRank, type Train } from '../cores.js';
import { round } from '../rounding.js';
import { checkTrain, TensorTrain } from '../tensor-train.js';
import { CrossSweeper } from './cross-sweep.js';
import { type BatchFunction, type EntryFunction, Sampler } from './sampler.js';

export interface CrossMeasures {
  /** The relative error in the Frobenius norm, estimated from fresh random samples. */
  readonly errorEstimate: number;
  /** The relative distance from the sweep before. */
  readonly change: number;
  readonly rank: number;
  readonly evaluations: number;
}

export interface CrossOptions extends SolverOptions<CrossMeasures> {
  /** Converged once both the estimated error and the change in a sweep are within it. Default 1e-8. */
  tolerance?: number;
  /** Sweeps in one direction. Default 50. */
  maxIterations?: number;
  maxRank?: number;
  /** Never exceeded; the samples of the error estimate count too. Default 1e8. */
  maxEvaluations?: number;
  /** Indices at which the function is known to matter. Their fibres are sampled in every sweep. */
  startIndices?: readonly (readonly number[])[];
  /** A similar train, whose most telling fibres are sampled in the first sweep. */
  init?: TensorTrain<DType>;
  /** Fresh samples for each error estimate. Default 256. */
  samples?: number;
}

export interface CrossResult<D extends DType = 'float64'> extends SolverResult<CrossMeasures> {
  readonly train: TensorTrain<D>;
  /** Of `train`, from samples that had no part in making it. It cannot see a feature that no sample hit. */
  readonly errorEstimate: number;
  readonly evaluations: number;
}

const crossSpec = {
  ...solverSpec<CrossMeasures>({ tolerance: 1e-8, maxIterations: 50 }),
  maxRank: withDefault(checkLimit, Infinity),
  maxEvaluations: withDefault(checkLimit, 1e8),
  startIndices: withDefault(listOf(listOf(integer(0)), 0), []),
  init: optional(checkTrain),
  samples: withDefault(integer(1), 256),
} satisfies SpecOf<CrossOptions>;

const ROUNDING_LEVEL = 1e-13;
/** Sweeps without progress, or without a value other than zero, before giving up. */
const PATIENCE = 4;
/** The worst samples of an estimate guide the next sweep. */
const WORST_SAMPLES = 2;

/** A train from few of a function's values. The function takes an index, and may be complex. */
export function cross(
  f: EntryFunction,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult;
export function cross(
  f: EntryFunction<Complex>,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult<'complex128'>;
export function cross<D extends DType = 'float64'>(
  f: BatchFunction,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult<D>;
export function cross(
  f: EntryFunction<number | Complex> | BatchFunction,
  shape: readonly number[],
  options?: CrossOptions,
): CrossResult<DType> {
  const sizes = listOf(integer(1, 2 ** 31 - 1))(shape, 'shape');
  const checked = checkOptions('cross', options, crossSpec);
  for (const index of checked.startIndices) checkIndex(index, sizes);
  if (checked.init) requireSameModes('cross', ['shape', sizes], ['init', checked.init.shape]);
  const sampler = new Sampler(f, sizes.length);
  return withThreads(checked.threads, () => new CrossRun(sampler, sizes, checked).result());
}

type Settings = Checked<typeof crossSpec>;

class CrossRun {
  private readonly monitor: Monitor<CrossMeasures>;
  private readonly random: Random;
  private readonly samples: number;
  private hints: number[][] = [];
  private best: { train: Train; errorEstimate: number; doubt: number } | undefined;

  constructor(
    private readonly sampler: Sampler,
    private readonly shape: Shape,
    private readonly settings: Settings,
  ) {
    this.monitor = new Monitor(settings);
    this.random = new Random(settings.seed, 15);
    this.samples = Math.min(settings.samples, Math.ceil(settings.maxEvaluations / 16));
  }

  result(): CrossResult<DType> {
    const { monitor, sampler, shape } = this;
    // The error of the zero train shows whether the values are complex, and where they are large.
    const errorEstimate = this.estimateError(undefined);
    this.sweep();
    const best = this.best ?? { train: constantTrain(shape, 0, sampler.complex), errorEstimate };
    const train = TensorTrain.wrap(best.train);
    if (train.logNorm() === -Infinity && best.errorEstimate === 0) {
      monitor.warn(
        `All ${sampler.evaluations} samples were zero, so the train is zero. If the function is not, give an index where it is not zero in startIndices.`,
      );
    }
    return {
      train,
      errorEstimate: best.errorEstimate,
      evaluations: sampler.evaluations,
      ...monitor.summary(),
    };
  }

  private sweep(): void {
    const { monitor, sampler, settings } = this;
    const { tolerance, maxRank, maxEvaluations } = settings;
    const sweeper = new CrossSweeper(sampler, this.shape, this.random, settings.init?.parts);
    const mayEvaluate = (count: number) => {
      if (sampler.evaluations + count + this.samples > maxEvaluations) {
        monitor.stop('stalled', `A further sweep would pass maxEvaluations, ${maxEvaluations}.`);
      }
      return monitor.iterations === 0 ? monitor.running : monitor.poll();
    };
    let accuracy = tolerance / (20 * Math.sqrt(this.shape.length));
    let previous: Train | undefined;
    for (let idle = 0, lastRank = 0; monitor.running; ) {
      const hints = [...settings.startIndices, ...this.hints];
      const sampled = sweeper.run({ accuracy, maxRank, hints, mayEvaluate });
      if (sampled === undefined) return;
      const train = round(chainOf(sampled), { maxError: tolerance / 4 });
      const isZero = norm(train[train.length - 1].data) === 0;
      const change = previous ? Math.min(1, relativeDistance(previous, train)) : 1;
      const errorEstimate = this.estimateError(train);
      const doubt = isZero ? Infinity : Math.max(errorEstimate, change);
      const rank = largestRank(sampled);
      const grows = rank > 1.1 * lastRank;
      const gains = doubt < 0.7 * (this.best?.doubt ?? Infinity);
      idle = gains || (grows && !isZero && doubt > ROUNDING_LEVEL) ? 0 : idle + 1;
      // Samples weigh entries unevenly, so a cut can cost more than its singular values say.
      if (!gains && !grows) accuracy *= clamp(tolerance / doubt, 0.03, 0.3);
      const converged = monitor.meets(doubt);
      if (converged || !(this.best && this.best.errorEstimate < errorEstimate / 2)) {
        this.best = { train, errorEstimate, doubt: Math.min(doubt, this.best?.doubt ?? Infinity) };
      }
      [previous, lastRank] = [train, Math.max(rank, lastRank)];
      const measures = {
        errorEstimate,
        change,
        rank: largestRank(train),
        evaluations: sampler.evaluations,
      };
      if (!monitor.record(measures, converged) || tolerance === 0) continue;
      if (idle >= (doubt <= ROUNDING_LEVEL ? 2 : PATIENCE))
        monitor.stop('stalled', isZero ? undefined : this.stallReason(rank, doubt));
    }
  }

  private stallReason(rank: number, doubt: number): string {
    const { maxRank } = this.settings;
    const reason =
      doubt <= 100 * ROUNDING_LEVEL
        ? 'rounding error forbids much less'
        : rank >= maxRank
          ? `the ranks have reached maxRank, ${maxRank}`
          : 'the function may be noisy, or have narrow features; startIndices can point to them';
    return `The error stopped falling near ${doubt.toExponential(1)}: ${reason}.`;
  }

  /** Also notes the worst samples as hints. */
  private estimateError(train: Train | undefined): number {
    const { shape, sampler, samples: count } = this;
    const { length } = shape;
    const data = new Int32Array(count * length);
    for (let at = 0; at < data.length; at++) data[at] = this.random.below(shape[at % length]);
    const values = sampler.at({ count, length, data });
    const read = train ? entryReader(train) : () => ({ re: 0, im: 0 });
    const errors = Float64Array.from(range(count), (i) => {
      const { re, im } = read(data, i * length);
      return sampler.complex
        ? Math.hypot(re - values[2 * i], im - values[2 * i + 1])
        : Math.abs(re - values[i]);
    });
    const worst = range(count)
      .sort((i, j) => errors[j] - errors[i])
      .slice(0, WORST_SAMPLES);
    this.hints = worst.map((i) => [...data.subarray(i * length, (i + 1) * length)]);
    // Samples that miss a peak understate the function's size; the train's own norm does not.
    const { value, exponent } = train ? scaledNorm(chainOf(train)) : { value: 0, exponent: 0 };
    const expected =
      2 ** (Math.log2(value) + exponent + (Math.log2(count) - sum(shape.map(Math.log2))) / 2);
    return norm(errors) / Math.max(norm(values), expected) || 0;
  }
}
