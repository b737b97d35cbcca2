// The scores of new samples against a fitted model: one factor's least-squares update, on other data.

import { describeShape, rangeError } from '../core/errors.js';
import { product } from '../core/numbers.js';
import { checkOptions, flag, integer, type SpecOf, withDefault } from '../core/options.js';
import { native } from '../native/addon.js';
import type { TensorData } from './data.js';
import { type AnyTensor, checkData } from './data-of.js';
import type { Factored } from './fibre-tree.js';
import { type GapOptions, gapSpec } from './gaps.js';
import { requireAlignedLabels } from './label-order.js';
import { type Matrix, matrixLike, partsOf } from './matrix.js';
import { observe } from './observations.js';
import { RowSystems } from './row-systems.js';
import { type Shape, sameShape } from './shape.js';
import { SparseTensor } from './sparse-tensor.js';
import { asComplex, type DType, dtypeOf, type Labels, Tensor } from './tensor.js';
import { copyOf, interleave, scale } from './vectors.js';

export interface ProjectOptions extends GapOptions {
  /** The mode along which the samples lie. Default 0. */
  mode?: number;
  /** Whether the scores must be non-negative. Default false. */
  nonNegative?: boolean;
}

export interface SampleScores<D extends DType = 'float64'> {
  /** Samples × rank. They stand where the rows of that mode's factor do, on the same scale. */
  readonly scores: Tensor<D>;
  /** ‖sample − its reconstruction‖, over the sample's observed entries. */
  readonly residuals: Float64Array;
  /** The same, relative to each sample's norm. */
  readonly relativeErrors: Float64Array;
  readonly warnings: readonly string[];
}

/** What `scoreSamples` needs of a model. */
export interface Scorer {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly size: number;
  /** The model divided by `size`, in another mode than `mode`. With `whole`, no other factor is left out. */
  parts(mode: number, whole: boolean): Factored;
  /** Writes the right sides of complete data's normal equations, and returns their Gram matrix. */
  equations(data: TensorData, parts: Factored, mode: number, sides: Matrix): Matrix;
  expand(parts: Factored): Tensor<DType>;
}

const DESCENT = { passes: 100, rounds: 1000, settled: 1e-28 };

function checkSamples(given: unknown, mode: number, { shape, complex }: Scorer): AnyTensor {
  let y = checkData(given, 'project', 1);
  const described = `${describeShape(y.shape)} ${y.dtype}`;
  if (y instanceof Tensor && sameShape(y.shape, shape.toSpliced(mode, 1))) {
    const labels = y.labels?.toSpliced(mode, 0, undefined);
    y = Tensor.wrap(y.data, shape.with(mode, 1), y.isComplex, labels);
  }
  if (!sameShape(y.shape, shape.with(mode, y.shape[mode])) || (y.isComplex && !complex)) {
    const wanted = shape.map((size, at) => (at === mode ? 'n' : size)).join('×');
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `project needs a ${wanted} ${dtypeOf(complex)} tensor, but got ${described}.`,
    );
  }
  if (!complex || y.isComplex) return y;
  if (y instanceof Tensor) return asComplex(y);
  const entries = { indices: y.indices, values: interleave(y.values) };
  return SparseTensor.wrap(entries, y.shape, true, y.labels);
}

function makeNonNegative(systems: RowSystems, scores: Matrix): void {
  scores.data.set(scores.data.map((score) => Math.max(0, score)));
  const before = copyOf(scores.data);
  for (let round = 0; round < DESCENT.rounds; round++) {
    systems.descend(scores, DESCENT.passes);
    const moved = native.squaredDistance(1, scores.data, before);
    if (moved <= DESCENT.settled * native.squaredDistance(1, before, null)) return;
    before.set(scores.data);
  }
}

/** Per sample, the squared norms of its observed entries and of their residuals. */
function squaresBySample(
  { tensor, data, observations }: ReturnType<typeof observe>,
  mode: number,
  model: Factored,
  scorer: Scorer,
  systems: RowSystems,
): { energies: Float64Array; squares: Float64Array } {
  const { shape } = data;
  const parts = partsOf(data.complex);
  const [energies, squares] = [0, 1].map(() => new Float64Array(shape[mode]));
  const add = (sample: number, value: number, fitted: number) => {
    energies[sample] += (data.scale * value) ** 2;
    squares[sample] += (data.scale * value - fitted) ** 2;
  };
  if (tensor instanceof Tensor) {
    const fitted = scorer.expand(model).data;
    const known = observations?.denseMask().data;
    const run = product(shape.slice(mode + 1)) * parts;
    for (let at = 0, sample = 0; at < fitted.length; sample = (sample + 1) % shape[mode]) {
      for (const end = at + run; at < end; at++) {
        if (!known || known[at - (at % parts)]) add(sample, tensor.data[at], fitted[at]);
      }
    }
    return { energies, squares };
  }
  const listed = observations !== undefined && !observations.listsGaps;
  const fitted = listed ? observations.listedValues(model) : undefined;
  for (let at = 0; at < tensor.values.length; at++) {
    const sample = tensor.indices[Math.floor(at / parts) * shape.length + mode];
    add(sample, tensor.values[at], fitted?.[at] ?? 0);
  }
  if (listed) return { energies, squares };
  // The zeros that are not stored can be reached only by a difference of squares.
  const scores = model.factors[mode] as Matrix;
  const slope = systems.gradient(scores).data;
  for (let at = 0; at < slope.length; at++) {
    const sample = Math.floor(at / (scores.columns * parts));
    squares[sample] += scores.data[at] * (slope[at] - systems.sides.data[at]);
  }
  return { energies, squares: squares.map((square) => Math.max(0, square)) };
}

export function scoreSamples<D extends DType>(
  scorer: Scorer,
  modelLabels: Labels | undefined,
  samples: unknown,
  options: unknown,
): SampleScores<D> {
  const { complex } = scorer;
  const settings = checkOptions('project', options, {
    mode: withDefault(integer(0, scorer.shape.length - 1), 0),
    nonNegative: withDefault(flag, false),
    ...gapSpec,
  } satisfies SpecOf<ProjectOptions>);
  const { mode, nonNegative, missing = 'nan' } = settings;
  if (nonNegative && complex) {
    throw rangeError('ERR_INVALID_OPTION', 'nonNegative needs a real model, but this is complex.');
  }
  const y = checkSamples(samples, mode, scorer);
  requireAlignedLabels(
    ['the samples', y.labels?.with(mode, undefined)],
    ['the model', modelLabels],
  );
  const observed = observe(y, { ...settings, missing }, 'project');
  const { data, observations } = observed;
  const parts = scorer.parts(mode, observations !== undefined);
  const rank = parts.core?.shape[mode] ?? (parts.factors[mode] as Matrix).columns;
  const systems = new RowSystems(y.shape[mode], rank, complex, !observations);
  const scores = matrixLike(systems.sides);
  const model = { ...parts, factors: parts.factors.with(mode, scores) };
  const whole = (sides: Matrix) => scorer.equations(data, model, mode, sides);
  if (observations) observations.equations(mode, model, systems, whole);
  else systems.setGrams(whole(systems.sides));
  systems.solve(scores);
  if (nonNegative) makeNonNegative(systems, scores);
  const { energies, squares } = squaresBySample(observed, mode, model, scorer, systems);
  scale(scores.data, 1 / (data.scale * scorer.size || 1));
  const labels = y.labels && [y.labels[mode], undefined];
  return {
    scores: Tensor.wrap<D>(scores.data, [scores.rows, rank], complex, labels),
    residuals: squares.map((square) => Math.sqrt(square) / data.scale),
    relativeErrors: squares.map((square, i) => energies[i] && Math.sqrt(square / energies[i])),
    warnings: observations?.warnings(y.shape.with(mode, rank), [mode]) ?? [],
  };
}
