// The synthetic tensors of the Tucker papers.
import { Tensor, TuckerModel } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { orthonormalize } from '../../dist/linalg/orthonormalize.js';
import { asMatrix, asTensor } from '../../dist/tensor/matrix.js';
import { addScaled, hadamard, norm } from '../../dist/tensor/vectors.js';

function gaussian(shape, random) {
  const x = Tensor.zeros(shape);
  random.fillNormal(x.data);
  return x;
}

function addNoise(x, level, noise) {
  addScaled(x.data, (level * x.norm()) / norm(noise), noise);
  return x;
}

/** A standard normal core times orthonormal factors, plus white noise of relative norm `noise`. */
export function lowRankPlusNoise(shape, ranks, noise, seed) {
  const random = new Random(seed);
  const factors = shape.map((size, mode) =>
    asTensor(orthonormalize(asMatrix(gaussian([size, ranks[mode]], random)))),
  );
  const x = TuckerModel.fromFactors(factors, gaussian(ranks, random)).toDense();
  return addNoise(x, noise, gaussian(shape, random).data);
}

/** De Sterck and Howse: rank size/3, with white and proportional noise. It is fitted at size/6. */
export function noisyRecipe(size, seed) {
  const x = lowRankPlusNoise(Array(3).fill(size), Array(3).fill(size / 3), 1 / 3, seed);
  const { data } = gaussian(x.shape, new Random(seed, 1));
  return addNoise(x, 1 / 3, hadamard(false, data, x.data, data));
}

/** Σ weights[r] · a ∘ b ∘ …, of unit vectors whose entries `draw` gives. */
function outerProducts(size, order, weights, draw) {
  const x = Tensor.zeros(Array(order).fill(size));
  for (const weight of weights) {
    const vectors = x.shape.map(() => {
      const vector = draw();
      const length = norm(vector);
      return [...vector.entries()]
        .filter(([, value]) => value)
        .map(([at, value]) => [at, value / length]);
    });
    const add = (mode, offset, product) => {
      if (mode === order) x.data[offset] += product;
      else
        for (const [at, value] of vectors[mode]) add(mode + 1, offset * size + at, product * value);
    };
    add(0, 0, weight);
  }
  return x;
}

/** Xiao, Yang and Li, section 5.1: size/5 terms with weights from 5 to 10, plus noise of 0.01 an entry. */
export function noisyOuterProducts(size, seed) {
  const random = new Random(seed);
  const weights = random.fillUniform(new Float64Array(size / 5), 5, 10);
  const x = outerProducts(size, 3, weights, () => gaussian([size], random).data);
  addScaled(x.data, 0.01, gaussian(x.shape, random).data);
  return x;
}

/** Their section 5.2: 100⁴, from 100 terms whose vectors have five nonzeros. */
export function sparseOuterProducts(seed) {
  const random = new Random(seed);
  const weights = Array.from({ length: 100 }, (_, r) => (r < 10 ? 10 / (r + 1) : 1 / (r + 1) ** 2));
  return outerProducts(100, 4, weights, () => {
    const vector = new Float64Array(100);
    while (vector.filter(Boolean).length < 5) vector[random.below(100)] = random.uniform();
    return vector;
  });
}
