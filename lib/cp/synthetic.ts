// Seeded test tensors, as the CP papers use them.

import { rangeError } from '../core/errors.js';
import { checkSeed } from '../core/monitor.js';
import {
  checkOptions,
  integer,
  listOf,
  oneOf,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { Random } from '../core/random.js';
import { cholesky, qr } from '../linalg/factorizations.js';
import {
  ADJOINT,
  addToDiagonal,
  fillWithOnes,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  partsOf,
} from '../tensor/matrix.js';
import { offsetOf } from '../tensor/shape.js';
import { checkDType, checkTensor, type DType, requireFinite, Tensor } from '../tensor/tensor.js';
import { allocate, combine, hadamard, norm, scale } from '../tensor/vectors.js';
import { CpModel } from './model.js';

export interface SyntheticModelOptions<D extends DType> {
  shape: readonly number[];
  rank: number;
  /** Of the factors' entries: standard `normal`, the default, or `uniform` on [0, 1). */
  distribution?: 'normal' | 'uniform';
  /** Unit columns with this cosine between any two of a factor. */
  cosine?: number;
  /** Columns u₁, u₁ + ν·u₂, u₁ + ν·u₃, … with orthonormal u, for this ν: the smaller, the more collinear. */
  spread?: number;
  dtype?: D;
  seed?: number;
}

export interface SyntheticNoiseOptions {
  /** The norm of the noise relative to the tensor's. */
  level: number;
  /** Likewise, for a second noise that is in proportion to each entry. Default 0. */
  proportional?: number;
  seed?: number;
}

const modelSpec = {
  shape: listOf(integer(1), 2),
  rank: integer(1),
  distribution: withDefault(oneOf(['normal', 'uniform']), 'normal'),
  cosine: optional(real({ atLeast: 0, below: 1 })),
  spread: optional(real({ above: 0 })),
  dtype: checkDType,
  seed: checkSeed,
} satisfies SpecOf<SyntheticModelOptions<DType>>;

const noiseSpec = {
  level: real({ atLeast: 0 }),
  proportional: withDefault(real({ atLeast: 0 }), 0),
  seed: checkSeed,
} satisfies SpecOf<SyntheticNoiseOptions>;

// Streams that no solver uses, so that a fit with the same seed does not start at the answer.
const MODEL_STREAM = -2;
const NOISE_STREAM = -3;

/** L such that the columns of Q·Lᴴ are collinear as asked, for any orthonormal Q. */
function mixing(rank: number, complex: boolean, cosine?: number, spread = 0): Matrix {
  const lower = matrix(rank, rank, complex);
  if (cosine !== undefined) {
    scale(fillWithOnes(lower).data, cosine);
    return cholesky(addToDiagonal(lower, 1 - cosine)) ?? lower;
  }
  addToDiagonal(lower, spread);
  for (let r = 0; r < rank; r++) lower.data[r * rank * partsOf(complex)] = 1;
  return lower;
}

/** A random CP model; `toDense()` gives its tensor. */
function model<D extends DType = 'float64'>(options: SyntheticModelOptions<D>): CpModel<D> {
  const { shape, rank, distribution, cosine, spread, dtype, seed } = checkOptions(
    'synthetic.model',
    options,
    modelSpec,
  );
  const collinear = cosine !== undefined || spread !== undefined;
  if (cosine !== undefined && spread !== undefined)
    throw rangeError('ERR_INVALID_OPTION', 'Give cosine or spread, not both.');
  if (collinear && rank > Math.min(...shape)) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      `Collinear factors of rank ${rank} need every mode to have size ${rank} or more.`,
    );
  }
  const random = new Random(seed, MODEL_STREAM);
  const factors = shape.map((size) => {
    const factor = matrix(size, rank, dtype === 'complex128');
    if (distribution === 'uniform') random.fillUniform(factor.data);
    else random.fillNormal(factor.data);
    return collinear
      ? multiply(qr(factor).q, PLAIN, mixing(rank, factor.complex, cosine, spread), ADJOINT)
      : factor;
  });
  return CpModel.normalized<D>(factors, new Float64Array(rank).fill(1));
}

/** A copy of `x` with normal noise added. */
function noisy<D extends DType>(x: Tensor<D>, options: SyntheticNoiseOptions): Tensor<D> {
  const { level, proportional, seed } = checkOptions('synthetic.noisy', options, noiseSpec);
  requireFinite(checkTensor(x, 'The first argument of synthetic.noisy'), 'The tensor');
  const random = new Random(seed, NOISE_STREAM);
  const draw = () => random.fillNormal(allocate(x.data.length));
  const add = (data: Float64Array, share: number, noise: Float64Array) =>
    combine(1, data, (share * norm(data)) / (norm(noise) || 1), noise, noise);
  let data = add(x.data, level, draw());
  if (proportional > 0) {
    const noise = draw();
    data = add(data, proportional, hadamard(x.isComplex, noise, data, noise));
  }
  return Tensor.wrap<D>(data, x.shape, x.isComplex, x.labels);
}

/** The m·n × n·p × m·p tensor whose rank is the number of products that an m×n by n×p product needs. */
function matrixMultiplication(m: number, n: number, p: number): Tensor {
  listOf(integer(1))([m, n, p], 'sizes');
  const x = Tensor.zeros([m * n, n * p, m * p]);
  for (let i = 0; i < m; i++) {
    for (let j = 0; j < n; j++) {
      for (let k = 0; k < p; k++) x.data[offsetOf([i * n + j, j * p + k, i * p + k], x.shape)] = 1;
    }
  }
  return x;
}

export const synthetic = { model, noisy, matrixMultiplication } as const;
