import { describeShape, rangeError } from '../core/errors.js';
import { type Check, nameOrModel } from '../core/options.js';
import type { TensorData } from '../tensor/data.js';
import { asMatrix, setBlock } from '../tensor/matrix.js';
import { sameShape } from '../tensor/shape.js';
import { asComplex, type DType, requireFinite } from '../tensor/tensor.js';
import { scale } from '../tensor/vectors.js';
import { leadingSubspace } from '../tucker/hosvd.js';
import { balance, congruences, normalize, normOfSum, spreadWeights } from './factors.js';
import { admitsGevd, gevdStart } from './gevd.js';
import { type CpRun, START_NAMES, type StartName, type Task } from './method.js';
import { CpModel } from './model.js';

export type Start = StartName | CpModel<DType>;

export const checkStart: Check<Start> = nameOrModel(
  START_NAMES,
  'CpModel',
  (value) => value instanceof CpModel,
);

/** Refuses a start that does not suit the task. */
export function requireSuitableStart(
  start: Start | undefined,
  { shape, rank, complex }: Task,
): void {
  if (start === 'gevd' && !admitsGevd(shape, rank)) {
    throw rangeError(
      'ERR_METHOD_NOT_APPLICABLE',
      `The start 'gevd' needs two modes of size ${rank} or more, but the shape is ${describeShape(shape)}. Use 'svd' or 'random'.`,
    );
  }
  if (!(start instanceof CpModel)) return;
  if (!sameShape(start.shape, shape) || start.rank !== rank) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `init has shape ${describeShape(start.shape)} and rank ${start.rank}, but the fit needs shape ${describeShape(shape)} and rank ${rank}.`,
    );
  }
  if (start.dtype === 'complex128' && !complex)
    throw rangeError('ERR_SHAPE_MISMATCH', 'init is complex, but the data are real.');
  for (const [mode, factor] of start.factors.entries())
    requireFinite(factor, `Factor ${mode} of init`);
}

/** A start model's weights at the data's working scale. */
export function startWeights(weights: Float64Array, data: TensorData): Float64Array {
  const largest = weights.reduce((a, b) => Math.max(a, b));
  // A model of quite another scale than the data would overflow, and its scale tells nothing anyway.
  const sameScale = largest * data.scale > 1e-20 && largest * data.scale < 1e20;
  // A component of weight 0 could never grow again.
  return weights.map((weight) =>
    Math.max(sameScale ? weight * data.scale : weight / (largest || 1), 1e-30),
  );
}

function startFromModel({ problem, x }: CpRun, model: CpModel<DType>): void {
  const { layout, data } = problem;
  layout.join(
    model.factors.map((factor) => asMatrix(data.complex ? asComplex(factor) : factor)),
    x,
  );
  spreadWeights(layout.split(x), startWeights(model.weights, data));
}

/** Writes a start into the run's point, with balanced columns. */
export function writeStart(run: CpRun, start: Start): void {
  if (start instanceof CpModel) {
    startFromModel(run, start);
    return;
  }
  const { problem, x, random } = run;
  const { data, rank } = problem;
  const factors = problem.layout.split(x);
  if (start === 'gevd' && admitsGevd(data.shape, rank) && gevdStart(data, factors, random)) {
    balance(factors);
    return;
  }
  if (start === 'uniform') random.fillUniform(x);
  else random.fillNormal(x);
  normalize(factors);
  if (start === 'svd') {
    // Columns beyond a mode's size stay random.
    for (const [mode, factor] of factors.entries()) {
      setBlock(factor, 0, 0, leadingSubspace(data, mode, Math.min(rank, factor.rows), random));
    }
  }
  const size = normOfSum(new Float64Array(rank).fill(1), congruences(factors));
  scale(x, (data.norm / Math.max(size, 1)) ** (1 / factors.length));
}
