import { cross, solve, TensorTrain, TTOperator } from 'lowrank/tt';
import { timed } from '../harness/figures.mjs';
import { readCores } from '../harness/train-files.mjs';

const rankOf = (train) => Math.max(...train.ranks);

export function amen({ a, b, ...options }) {
  const [operator, rhs] = [TTOperator.fromCores(readCores(a)), TensorTrain.fromCores(readCores(b))];
  const { result, seconds } = timed(() => solve(operator, rhs, options));
  return { seconds, error: result.residual, rank: rankOf(result.x) };
}

export function round({ x, maxError }) {
  const train = TensorTrain.fromCores(readCores(x));
  const { result, seconds } = timed(() => train.round({ maxError }));
  return { seconds, error: result.subtract(train).norm() / train.norm(), rank: rankOf(result) };
}

/** Each is outer(Σ term(i)), as in peers/trains.py. */
const FUNCTIONS = {
  hilbert: { term: (i) => i, outer: (total) => 1 / (1 + total) },
  radial: { term: (i, n) => (i / n) ** 2, outer: (total) => 1 / Math.sqrt(0.1 + total) },
  wave: { term: (i, n) => i / n, outer: (total) => Math.cos(total * total) / (1 + total) },
};

export function interpolate({ name, shape, tolerance, points }) {
  const { term, outer } = FUNCTIONS[name];
  const modes = shape.length;
  const terms = Float64Array.from({ length: shape[0] }, (_, i) => term(i, shape[0]));
  const batch = (indices, count) => {
    const values = new Float64Array(count);
    for (let point = 0, at = 0; point < count; point++) {
      let total = 0;
      for (let k = 0; k < modes; k++) total += terms[indices[at++]];
      values[point] = outer(total);
    }
    return values;
  };
  const { result, seconds } = timed(() => cross({ batch }, shape, { tolerance }));
  const exact = batch(points.flat(), points.length);
  const error =
    Math.hypot(...points.map((point, i) => result.train.get(point) - exact[i])) /
    Math.hypot(...exact);
  return { seconds, error, rank: rankOf(result.train), evaluations: result.evaluations };
}

let dense;

export function decompose({ x, maxRank }) {
  dense ??= readCores(x)[0];
  const { result, seconds } = timed(() => TensorTrain.fromDense(dense, { maxRank }));
  // The TT-SVD is an orthogonal projection.
  return { seconds, error: Math.sqrt(1 - (result.norm() / dense.norm()) ** 2) };
}
