// The experiments of De Sterck and Howse, "Nonlinearly preconditioned optimization on Grassmann
// manifolds for computing approximate Tucker tensor decompositions", of Howse's thesis, and of Xiao,
// Yang and Li, "Efficient alternating least squares algorithms for truncated HOSVD of higher-order
// tensors".
import { tucker } from 'lowrank';
import {
  formatSeconds,
  median,
  medianSeconds,
  requireAgreement,
  rounded,
  table,
} from '../harness/figures.mjs';
import {
  noisyOuterProducts,
  noisyRecipe,
  sparseOuterProducts,
} from '../harness/tucker-recipes.mjs';

const thesis = { geometry: 'geodesic', memory: 1 };

/** Label, method, and the published iterations at size 60 and 120. Gated ones must halve HOOI's. */
const METHODS = [
  ['HOOI', { name: 'hooi' }, 172, 506],
  ['NCG, preconditioned, hat HS', { name: 'ncg' }, 46, 90, 'gated'],
  ['NCG, preconditioned, tilde HS', { name: 'ncg', form: 'tilde' }, 44, 87],
  ['NCG, plain', { name: 'ncg', beta: 'polak-ribiere', sweep: 'none' }, 86, 210],
  ['N-GMRES, differences', { name: 'ngmres' }, 30, 68, 'gated'],
  ['N-GMRES, Hessian', { name: 'ngmres', linearization: 'hessian' }, 33, 79],
  ['L-BFGS, transformation', { name: 'lbfgs', ...thesis }, undefined, 80, 'gated'],
  ['L-BFGS, left', { name: 'lbfgs', preconditioning: 'left', ...thesis }, undefined, 89],
  ['L-BFGS, plain', { name: 'lbfgs', sweep: 'none' }, 98, 180],
  ['Broyden, left', { name: 'broyden', ...thesis }, undefined, 131],
  [
    'Broyden, transformation',
    { name: 'broyden', preconditioning: 'transformation', ...thesis },
    undefined,
    134,
  ],
  ['Trust region', { name: 'trust-region' }, 19, 33],
  ['Pairwise perturbation', { name: 'pairwise' }],
];

const seedsUpTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

function grassmannMethods(size, count) {
  const tensors = seedsUpTo(count).map((seed) => noisyRecipe(size, seed));
  const ranks = Array(3).fill(size / 6);
  const print = table([
    `Noisy ${size}³, ${count} tensors`,
    'Median iterations',
    'Published',
    'Converged',
    "At HOOI's minimum",
    'Median time',
  ]);
  let hooi;
  for (const [label, method, at60, at120, gated] of METHODS) {
    const options = {
      ranks,
      method: { ...method, gradientTolerance: 1e-7 },
      init: 'hosvd',
      tolerance: 0,
      threads: 1,
    };
    const fits = tensors.map((x) => tucker(x, options));
    hooi ??= fits;
    const [ours, plain] = [fits, hooi].map((runs) => median(runs.map((fit) => fit.iterations)));
    const gaps = fits.map((fit, at) => Math.abs(fit.relativeError - hooi[at].relativeError));
    if (gated && size === 60) {
      requireAgreement(ours < plain / 2 && median(gaps) < 1e-10, `${label} against HOOI`);
    }
    print([
      label,
      ours,
      (size === 60 ? at60 : at120) ?? '',
      fits.filter((fit) => fit.converged).length,
      gaps.filter((gap) => gap < 1e-10).length,
      formatSeconds(medianSeconds(fits)),
    ]);
  }
}

const errorsOf = (x, rank, method, routes) =>
  routes.map((svd) => tucker(x, { ranks: x.shape.map(() => rank), method, svd }).relativeError);

function noisyLowRank() {
  const print = table([
    'Noisy low rank',
    'Method',
    'Error by SVD',
    'ALS − SVD',
    'Lanczos − SVD',
    'Randomised − SVD',
  ]);
  for (const size of [20, 60, 100, 200]) {
    const x = noisyOuterProducts(size, 1);
    for (const method of ['hosvd', 'st-hosvd']) {
      const [direct, ...others] = errorsOf(x, size / 5, method, [
        'direct',
        'als',
        'lanczos',
        'randomized',
      ]);
      requireAgreement(Math.abs(others[0] - direct) < 1e-4, `ALS at size ${size}`);
      print([
        `${size}³`,
        method,
        rounded(direct, 6),
        ...others.map((error) => (error - direct).toExponential(0)),
      ]);
    }
  }
}

/** By rank: HOSVD by SVD and by ALS, then the sequential one likewise. */
const SPARSE_ERRORS = new Map([
  [5, [0.25569, 0.25591, 0.24242, 0.24257]],
  [10, [1.3592e-3, 1.3592e-3, 1.3592e-3, 1.3592e-3]],
  [15, [7.8033e-4, 8.5311e-4, 7.596e-4, 8.0237e-4]],
  [20, [5.4019e-4, 5.6548e-4, 5.0365e-4, 5.3724e-4]],
]);

function sparseLowRank() {
  const x = sparseOuterProducts(1);
  const print = table([
    'Sparse 100⁴: ours (published)',
    'HOSVD',
    'HOSVD by ALS',
    'ST-HOSVD',
    'ST-HOSVD by ALS',
  ]);
  for (const [rank, published] of SPARSE_ERRORS) {
    const errors = ['hosvd', 'st-hosvd'].flatMap((method) =>
      errorsOf(x, rank, method, ['gram', 'als']),
    );
    print([
      `rank ${rank}`,
      ...errors.map((error, at) => `${error.toExponential(4)} (${published[at].toExponential(4)})`),
    ]);
  }
}

export function run(wanted) {
  if (wanted('noisy 60³')) grassmannMethods(60, 10);
  if (wanted('noisy 120³')) grassmannMethods(120, 3);
  if (wanted('ALS on noisy low rank')) noisyLowRank();
  if (wanted('ALS on sparse 100⁴')) sparseLowRank();
}
