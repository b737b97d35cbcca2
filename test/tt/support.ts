// Seeded trains, and dense references by plain loops.
import { matrix } from '../../lib/tensor/matrix.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { TensorTrain, TTOperator } from '../../lib/tt/index.js';
import {
  addEntry,
  entry,
  forEachIndex,
  naiveProduct,
  randomTensor,
  sizeOf,
  times,
} from '../support/arrays.js';

const ranksFor = (modes, rank) =>
  Array.from({ length: modes + 1 }, (_, k) => (k % modes === 0 ? 1 : rank + (k % 2)));

/** Neighbouring ranks differ, and may exceed what the shape can use. */
export function someTrain(shape, rank, complex, seed) {
  const ranks = ranksFor(shape.length, rank);
  return TensorTrain.fromCores(
    shape.map((size, k) => randomTensor([ranks[k], size, ranks[k + 1]], complex, 50 * seed + k)),
  );
}

export function someOperator(rows, columns, rank, complex, seed) {
  const ranks = ranksFor(rows.length, rank);
  return TTOperator.fromCores(
    rows.map((size, k) =>
      randomTensor([ranks[k], size, columns[k], ranks[k + 1]], complex, 50 * seed + 25 + k),
    ),
  );
}

/** The identity plus a random operator whose eigenvalues lie within about `spread` of 0. */
export function wellPosed(shape, complex, seed, spread = 0.3) {
  const noise = someOperator(shape, shape, 2, complex, seed);
  return TTOperator.identity(shape).add(
    noise.scale((spread * Math.sqrt(sizeOf(shape))) / noise.norm() / 2),
  );
}

export function naiveDense(train) {
  const complex = train.dtype === 'complex128';
  const out = Tensor.zeros(train.shape, train.dtype);
  const { cores } = train;
  forEachIndex(train.shape, (index, offset) => {
    let row = [[1, 0]];
    for (const [k, { shape, data }] of cores.entries()) {
      const next = Array.from({ length: shape[2] }, () => [0, 0]);
      for (let a = 0; a < shape[0]; a++) {
        for (let b = 0; b < shape[2]; b++) {
          const term = times(
            row[a],
            entry(data, complex, (a * shape[1] + index[k]) * shape[2] + b),
          );
          next[b] = [next[b][0] + term[0], next[b][1] + term[1]];
        }
      }
      row = next;
    }
    addEntry(out.data, complex, offset, row[0]);
  });
  return out;
}

export function denseMatrix(operator) {
  const { shape, dtype, data } = operator.toDense();
  return matrix(shape[0], shape[1], dtype === 'complex128', data);
}

export function denseColumn(train) {
  return matrix(sizeOf(train.shape), 1, train.dtype === 'complex128', train.toDense().data);
}

export const denseApply = (operator, train) =>
  naiveProduct(denseMatrix(operator), 0, denseColumn(train), 0).data;

export function tridiagonal(size, below, on, above) {
  const m = Tensor.zeros([size, size]);
  for (let i = 0; i < size; i++) {
    m.data[i * size + i] = on;
    if (i > 0) m.data[i * size + i - 1] = below;
    if (i > 0) m.data[(i - 1) * size + i] = above;
  }
  return m;
}

/** −Δ + wind · Σ ∂ on the unit cube. */
export function laplacian(shape, wind = 0) {
  return TTOperator.kroneckerSum(
    shape.map((n) => {
      const [diffusion, drift] = [(n + 1) ** 2, (wind * (n + 1)) / 2];
      return tridiagonal(n, -diffusion - drift, 2 * diffusion, -diffusion + drift);
    }),
  );
}
