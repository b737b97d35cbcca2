import { cp } from 'lowrank';
import { DimensionTree } from '../../dist/tensor/dimension-tree.js';
import { inverseDistance, plantedTensor } from '../harness/cp-problems.mjs';
import { runExperiments, seedsUpTo } from '../harness/experiments.mjs';
import { formatSeconds, median, rounded } from '../harness/figures.mjs';

/** The relative norm of the noise that these papers call ℓ percent. */
const noiseOf = (percent) => Math.sqrt(percent / (100 - percent));
const cube = (size) => [size, size, size];

/** Fits, counting the MTTKRPs asked for, whether or not the dimension tree had them ready. */
function countingFit(x, options) {
  const { compute } = DimensionTree.prototype;
  let mttkrps = 0;
  DimensionTree.prototype.compute = function (...args) {
    mttkrps++;
    return compute.apply(this, args);
  };
  const fit = cp(x, options);
  DimensionTree.prototype.compute = compute;
  return { ...fit, mttkrps };
}

/** The papers stop on ‖gradient‖ ÷ unknowns at the data's own scale; ours is for data of norm 1. */
const perUnknown = (x, rank, bound) =>
  (bound * rank * x.shape.reduce((a, b) => a + b)) / x.norm() ** (2 - 1 / x.shape.length);

function medians(runs, x, rank, methods, gradientTolerance, more = {}) {
  return Object.entries(methods).map(([label, method]) => {
    const fits = seedsUpTo(runs).map((seed) =>
      countingFit(x, {
        rank,
        seed,
        init: 'uniform',
        tolerance: 0,
        maxIterations: 1e4,
        method: { ...method, gradientTolerance },
        ...more,
      }),
    );
    const of = (key) => median(fits.map((fit) => fit[key]));
    return {
      label,
      iterations: of('iterations'),
      mttkrps: of('mttkrps'),
      error: of('relativeError'),
    };
  });
}

function conjugateGradients() {
  const x = plantedTensor({ shape: cube(20), rank: 3, cosine: 0.9, level: noiseOf(1) });
  const methods = {
    ALS: { name: 'als' },
    'tilde PR': { name: 'ncg' },
    'hat PR': { name: 'ncg', form: 'hat' },
    'plain NCG': { name: 'ncg', sweep: 'none' },
  };
  const rows = medians(9, x, 3, methods, perUnknown(x, 3, 1e-9));
  // The stopping test asks for one more gradient per iteration, which the paper does not count.
  return rows
    .map(
      ({ label, iterations, mttkrps }) =>
        `${label} ${iterations} iterations, ${mttkrps - 3 * iterations} MTTKRPs`,
    )
    .join('; ');
}

function quasiNewton() {
  const x = plantedTensor({
    shape: cube(100),
    rank: 5,
    cosine: 0.9,
    level: noiseOf(20),
    proportional: noiseOf(10),
  });
  const methods = {
    'L-BFGS left': { name: 'lbfgs', memory: 1, preconditioning: 'left' },
    'L-BFGS transformed': { name: 'lbfgs', memory: 1 },
    'Broyden left': { name: 'broyden', memory: 1 },
    'Broyden transformed': { name: 'broyden', memory: 1, preconditioning: 'transformation' },
    'N-GMRES': { name: 'ngmres' },
  };
  return medians(5, x, 5, methods, perUnknown(x, 5, 1e-7), { maxIterations: 400 })
    .map(({ label, iterations }) => `${label} ${iterations}`)
    .join('; ');
}

const multigrid = (size, rank) => () => {
  const x = inverseDistance(size);
  const [cycles, sweeps] = medians(
    5,
    x,
    rank,
    { cycles: { name: 'multigrid' }, sweeps: { name: 'als' } },
    1e-10 / x.norm() ** (2 / 3),
    { maxIterations: 5000 },
  );
  return `${cycles.iterations} cycles, ${sweeps.iterations} sweeps; error ${cycles.error.toFixed(6)}`;
};

const pairwise = (shape, rank, sweeps) => () => {
  const x = plantedTensor({ shape, rank, cosine: 0.7 });
  const shared = { rank, init: 'uniform', threads: 1 };
  const als = cp(x, { ...shared, method: 'als', tolerance: 0, maxIterations: sweeps });
  // Approximate sweeps report an estimate, so aim a little lower and check the true error.
  const onProgress = ({ relativeError }) => relativeError > 0.99 * als.relativeError;
  const fit = cp(x, { ...shared, method: 'pairwise', onProgress });
  const [slow, fast] = [als, fit].map(
    (each) => `${each.relativeError.toExponential(2)} in ${formatSeconds(each.seconds)}`,
  );
  return `${rounded(als.seconds / fit.seconds)}× (ALS ${slow}, pairwise ${fast})`;
};

const EXPERIMENTS = [
  [
    'De Sterck and Winlaw: 20³, rank 3, cosine 0.9, ℓ₁ = 1',
    'tilde PR 5.5× faster than ALS',
    conjugateGradients,
  ],
  [
    'Howse: 100³, rank 5, cosine 0.9, ℓ = 20 and 10, iterations',
    'L-BFGS 67 and 79; Broyden 68 and 72',
    quasiNewton,
  ],
  ['De Sterck and Miller: inverse distance 50³, rank 2', '7 cycles, 161 sweeps', multigrid(50, 2)],
  [
    'De Sterck and Miller: inverse distance 50³, rank 3',
    '15 cycles, 2435 sweeps',
    multigrid(50, 3),
  ],
  [
    'Ma and Solomonik: 300³, rank 30, cosine 0.7, to the error of 200 sweeps',
    'up to 2.0× at 400³, rank 400',
    pairwise(cube(300), 30, 200),
  ],
  [
    'Ma and Solomonik: 60⁴, rank 30, cosine 0.7, to the error of 200 sweeps',
    'up to 2.0× at 120⁴, rank 120',
    pairwise([60, 60, 60, 60], 30, 200),
  ],
];

export const run = (wanted) => runExperiments(EXPERIMENTS, wanted);
