import { BtdModel, btd, CpModel, cp, einsum, synthetic, Tensor } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { plantedTensor, realTensor } from '../harness/cp-problems.mjs';
import {
  expectedTimeToSuccess,
  iterationsTo,
  runExperiments,
  seedsUpTo,
} from '../harness/experiments.mjs';
import { formatSeconds, median, rounded } from '../harness/figures.mjs';

const until = (target) => ({ onProgress: ({ relativeError }) => relativeError > target });
const cube = (size) => [size, size, size];

/** "solved of runs (median iterations)", where fit(seed) counts as solved at `target`. */
function successes(runs, target, fit) {
  const counts = seedsUpTo(runs)
    .map((seed) => iterationsTo(fit(seed), target))
    .filter(Number.isFinite);
  return `${counts.length}/${runs}${counts.length > 0 ? ` in ${median(counts)} iterations` : ''}`;
}

const each = (methods, describe) =>
  methods
    .map((method) => `${method.label ?? method} ${describe(method.settings ?? method)}`)
    .join('; ');

function blockTerms(terms, fill, seed) {
  const random = new Random(seed, 99);
  const rank = terms.reduce((a, b) => a + b);
  const factors = [
    [10, rank],
    [11, rank],
    [12, terms.length],
  ].map(([rows, columns]) =>
    Tensor.from(random[fill](new Float64Array(rows * columns)), [rows, columns]),
  );
  return BtdModel.fromFactors(factors, { terms }).toDense();
}

const blockTermRow = (terms, fill) => () =>
  each(['als', 'lbfgs', 'ncg', 'levenberg-marquardt', 'gauss-newton', 'auto'], (method) => {
    const newton = !['als', 'lbfgs', 'ncg'].includes(method);
    return successes(newton ? 100 : 20, 1e-12, (seed) =>
      btd(blockTerms(terms, fill, seed), {
        terms,
        method,
        seed,
        tolerance: 1e-15,
        maxIterations: newton ? 200 : 1000,
        ...until(1e-12),
      }),
    );
  });

/** Breiding and Vannieuwenhoven's first model: correlated normal factors with growing columns. */
function correlatedModel(rank, correlation, growth, seed) {
  const random = new Random(seed, 98);
  const mixing = synthetic.model({ shape: [rank, rank], rank, cosine: correlation }).factors[1];
  const factors = seedsUpTo(3).map(() =>
    einsum(
      'ij,jr->ir',
      Tensor.from(random.fillNormal(new Float64Array(15 * rank)), [15, rank]),
      mixing,
    ),
  );
  return CpModel.fromFactors(
    factors,
    seedsUpTo(rank).map((j) => 10 ** (((j + 1) * growth) / rank)),
  );
}

function collinearIterations(shape, rank, spread, level, methods, maxIterations) {
  const x = plantedTensor({ shape, rank, spread, level });
  return each(methods, (method) => {
    const fit = cp(x, {
      rank,
      method,
      init: 'svd',
      tolerance: level ? 1e-12 : 1e-8,
      maxIterations,
    });
    return `${fit.iterations} iterations to ${fit.relativeError.toExponential(level ? 5 : 0)}`;
  });
}

const EXPERIMENTS = [
  [
    'Singh: Gaussian 80³, rank 120, to 1e-8',
    'Gauss-Newton converges; ALS stalls',
    () =>
      each(['gauss-newton', 'als'], (method) =>
        successes(3, 1e-8, (seed) =>
          cp(plantedTensor({ shape: cube(80), rank: 120, seed }), {
            rank: 120,
            method,
            seed,
            maxIterations: 100,
            ...until(1e-8),
          }),
        ),
      ),
  ],
  [
    'Singh: uniform 4³, rank 6, to 1e-6',
    'Gauss-Newton succeeds more often',
    () =>
      each(['gauss-newton', 'als'], (method) =>
        successes(40, 1e-6, (seed) =>
          cp(plantedTensor({ shape: cube(4), rank: 6, distribution: 'uniform', seed }), {
            rank: 6,
            method,
            seed,
            maxIterations: method === 'als' ? 1e4 : 500,
            ...until(1e-6),
          }),
        ),
      ),
  ],
  [
    'Singh: 2×2 matrix multiplication, rank 7, to 1e-8',
    'no figure survives',
    () =>
      each(
        [
          'gauss-newton',
          {
            label: 'after 200 ridge sweeps',
            settings: { name: 'gauss-newton', warmSweeps: 200, oscillate: false },
          },
          'auto',
        ],
        (method) =>
          successes(40, 1e-8, (seed) =>
            cp(synthetic.matrixMultiplication(2, 2, 2), {
              rank: 7,
              method,
              seed,
              maxIterations: 500,
              ...until(1e-8),
            }),
          ),
      ),
  ],
  [
    'Phan: exact 20³, rank 5, ν = 0.5, tolerance 1e-8',
    'far fewer iterations than ALS',
    () => collinearIterations(cube(20), 5, 0.5, 0, ['damped-gauss-newton', 'als'], 5000),
  ],
  [
    'Phan: 50⁴, rank 10, ν = 0.9, 40 dB',
    'damped 21 iterations; ALS with line search 34',
    () =>
      collinearIterations(
        [50, 50, 50, 50],
        10,
        0.9,
        0.01,
        ['damped-gauss-newton', 'als-line-search'],
        1000,
      ),
  ],
  [
    'Phan: 100³, rank 5, ν = 0.5, 30 dB, angular error',
    'reaches the Cramér-Rao bound',
    () => {
      const truth = synthetic.model({ shape: cube(100), rank: 5, spread: 0.5 });
      const [clean, level] = [truth.toDense(), 10 ** -1.5];
      const decibels = (angles) => rounded(20 * Math.log10(median(angles.flat(2))));
      const angles = seedsUpTo(5).map(
        (seed) =>
          truth.match(
            cp(synthetic.noisy(clean, { level, seed }), { rank: 5, method: 'damped-gauss-newton' })
              .model,
          ).angles,
      );
      return `${decibels(angles)} dB; bound ${decibels(truth.angularErrorBounds((level * clean.norm()) / 1000))} dB`;
    },
  ],
  [
    'Breiding: amino acids on a (5,6,6) core',
    '0.02504937',
    async () => {
      const x = await realTensor('amino-acids.npy');
      const errorWith = (refine) =>
        cp(x, {
          rank: 3,
          method: 'riemannian',
          compress: { ranks: [5, 6, 6], refine },
        }).relativeError.toFixed(8);
      return x ? `${errorWith(false)}; refined ${errorWith(true)}` : 'skipped: no data';
    },
  ],
  [
    'Breiding: 15³, rank 15, c = 0.95, condition number',
    '223 to 1186',
    () =>
      seedsUpTo(3)
        .map((seed) => rounded(correlatedModel(15, 0.95, 1, seed).conditionNumber()))
        .join(', '),
  ],
  [
    'Breiding: 15³, rank 15, c = 0.5, s = 3, noise 1e-5',
    'with hot restarts, no good fit has κ above 1e5',
    () => {
      const x = synthetic.noisy(correlatedModel(15, 0.5, 3, 0).toDense(), { level: 1e-5 });
      const good = seedsUpTo(4)
        .map((seed) => cp(x, { rank: 15, method: 'riemannian', seed, maxIterations: 300 }))
        .filter((fit) => fit.relativeError < 1.1e-5);
      return `${good.length}/4 good in ${median(good.map((fit) => fit.iterations))} iterations; largest κ ${rounded(Math.max(...good.map((fit) => fit.model.conditionNumber())))}`;
    },
  ],
  [
    'Breiding: 15³, rank 15, c = 0.5, s = 1, noise 1e-3, expected time to success',
    '0.83× as fast as dogleg Gauss-Newton with CG',
    () => {
      const x = synthetic.noisy(correlatedModel(15, 0.5, 1, 0).toDense(), { level: 1e-3 });
      const limits = { maxIterations: 300, threads: 1, ...until(1.1e-3) };
      const dogleg = { name: 'gauss-newton', cgIterations: 75, cgTolerance: 1e-6 };
      const [riemannian, flat] = [
        (seed) => cp(x, { rank: 15, method: 'riemannian', seed, ...limits }),
        (seed) => btd(x, { terms: new Array(15).fill(1), method: dogleg, seed, ...limits }),
      ].map((fit) =>
        expectedTimeToSuccess(
          seedsUpTo(8).map(fit),
          ({ relativeError }) => relativeError <= 1.1e-3,
        ),
      );
      return `${rounded(flat / riemannian, 2)}× (${formatSeconds(riemannian)} against ${formatSeconds(flat)})`;
    },
  ],
  [
    'Sorber: L = (3,3,3), normal, to 1e-12',
    'similar success for all; Gauss-Newton cheapest',
    blockTermRow([3, 3, 3], 'fillNormal'),
  ],
  [
    'Sorber: L = (3,3,3), uniform, to 1e-12',
    'only Gauss-Newton and Levenberg-Marquardt succeed often',
    blockTermRow([3, 3, 3], 'fillUniform'),
  ],
  ['Sorber: L = (4,5), normal, to 1e-12', 'about half succeed', blockTermRow([4, 5], 'fillNormal')],
];

export const run = (wanted) => runExperiments(EXPERIMENTS, wanted);
