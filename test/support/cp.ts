import { FitMonitor } from '../../lib/core/fit-monitor.js';
import { Random } from '../../lib/core/random.js';
import { CpProblem } from '../../lib/cp/problem.js';
import { synthetic } from '../../lib/index.js';
import { DenseData } from '../../lib/tensor/dense-data.js';
import { asMatrix, matrix, scaleColumns } from '../../lib/tensor/matrix.js';
import { distance, naiveCp, normals } from './arrays.js';

export const REAL_ONLY_METHODS = ['riemannian', 'multigrid'];
export const GENERAL_METHODS = [
  'auto',
  'als',
  'als-line-search',
  'pairwise',
  'gauss-newton',
  'damped-gauss-newton',
  'ncg',
  'ngmres',
  'lbfgs',
  'broyden',
];
export const METHODS = [...GENERAL_METHODS, ...REAL_ONLY_METHODS];

export const dtypeOf = (complex) => (complex ? 'complex128' : 'float64');

/** A planted model, with noise of relative norm `level`. */
export function planted({ level = 0, ...options }) {
  return synthetic.noisy(synthetic.model(options).toDense(), { level, seed: options.seed });
}

/** A CP model's relative error, by plain loops, for data of any scale. */
export function directError(x, model) {
  const unit = 1 / (x.norm() || 1);
  const factors = model.factors.map((factor) => asMatrix(factor));
  const first = { ...factors[0], data: factors[0].data.slice() };
  scaleColumns(
    first,
    model.weights.map((weight) => weight * unit),
  );
  return distance(
    naiveCp(factors.with(0, first)).data,
    x.data.map((value) => value * unit),
  );
}

export const testMonitor = () => new FitMonitor({ tolerance: 1e-12, maxIterations: 1000 });

/** The internals of a fit of `tensor`, at a random point. */
export function runOn(tensor, rank, seed = 1, ridge = 0) {
  const monitor = testMonitor();
  const problem = new CpProblem(new DenseData(tensor), rank, ridge, monitor);
  const x = normals(problem.layout.length, seed).map((value) => value / 2);
  return { problem, x, monitor, random: new Random(seed) };
}

/** The Jacobian of a tensor that is linear in each unknown, by exact differences. */
export function jacobianOf(tensorAt, x, complex) {
  const parts = complex ? 2 : 1;
  const base = tensorAt(x);
  const jacobian = matrix(base.length / parts, x.length / parts, complex);
  for (let column = 0; column < jacobian.columns; column++) {
    const moved = tensorAt(x.with(column * parts, x[column * parts] + 1));
    for (let at = 0; at < base.length; at++) {
      jacobian.data[(Math.floor(at / parts) * jacobian.columns + column) * parts + (at % parts)] =
        moved[at] - base[at];
    }
  }
  return jacobian;
}

export const column = (v, complex) => matrix(v.length / (complex ? 2 : 1), 1, complex, v);
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const upTo = (count) => Array.from({ length: count }, (_, i) => i);
export const errorsOf = (fit) => fit.history.map((entry) => entry.relativeError);

/** The largest rise from one value to the next. */
export const largestRise = (values) =>
  Math.max(...values.slice(1).map((value, i) => value - values[i]));
