// The sparse experiments of Xiao, Yang and Li, and of De Sterck and Miller, on tensors that stay sparse.
import { cp, SparseTensor, tucker } from 'lowrank';
import { Random } from '../../dist/core/random.js';
import { seedsUpTo } from '../harness/experiments.mjs';
import { requireAgreement, table } from '../harness/figures.mjs';

/** Calls visit(digits) for each number of `count` digits in `base`. */
function forEachDigits(base, count, visit) {
  for (let number = 0; number < base ** count; number++) {
    visit(seedsUpTo(count).map((place) => Math.floor(number / base ** place) % base));
  }
}

/** 100 outer products of unit vectors, each with 5 nonzeros in 100. */
function outerProducts(seed) {
  const random = new Random(seed);
  const [indices, values] = [[], []];
  for (let term = 1; term <= 100; term++) {
    const vectors = seedsUpTo(4).map(() => {
      const entries = new Map();
      while (entries.size < 5) entries.set(random.below(100), random.uniform());
      const norm = Math.hypot(...entries.values());
      return [...entries].map(([index, value]) => ({ index, value: value / norm }));
    });
    forEachDigits(5, 4, (digits) => {
      const picked = digits.map((digit, mode) => vectors[mode][digit]);
      indices.push(...picked.map(({ index }) => index));
      values.push(
        picked.reduce((a, { value }) => a * value, term <= 10 ? 10 / term : 1 / term ** 2),
      );
    });
  }
  return SparseTensor.from(indices, values, [100, 100, 100, 100]);
}

const PUBLISHED_ERROR = 1.3592e-3;

function sparseHosvd() {
  const tensors = seedsUpTo(3).map(outerProducts);
  const printRow = table(['Sparse 100⁴, rank 10', 'SVD by', 'Paper', 'lowrank, mean of 3']);
  for (const method of ['hosvd', 'st-hosvd']) {
    for (const svd of ['gram', 'lanczos', 'als']) {
      const errors = tensors.map(
        (x) => tucker(x, { ranks: [10, 10, 10, 10], method, svd }).relativeError,
      );
      const mean = errors.reduce((a, b) => a + b) / errors.length;
      requireAgreement(Math.abs(mean / PUBLISHED_ERROR - 1) < 1e-3, `${method} left ${mean}.`);
      printRow([method, svd, PUBLISHED_ERROR.toExponential(4), mean.toExponential(4)]);
    }
  }
}

/** The finite-difference Laplacian on a grid, with a mode for each row and column coordinate. */
function laplacian(order, size) {
  const [indices, values] = [[], []];
  forEachDigits(size, order / 2, (point) => {
    for (const [axis, at] of point.entries()) {
      for (const to of [at - 1, at, at + 1].filter((place) => place >= 0 && place < size)) {
        indices.push(...point, ...point.with(axis, to));
        values.push(to === at ? 2 : -1);
      }
    }
  });
  return SparseTensor.from(indices, values, new Array(order).fill(size));
}

/** Order, size, rank, levels, and the published sweeps of ALS and cycles with full multigrid. */
const LAPLACIANS = [
  [4, 20, 4, 2, '1897 (10 of 10)', '36 (10 of 10)'],
  [4, 20, 5, 2, '3329 (8 of 10)', '42 (10 of 10)'],
  [4, 20, 6, 2, '3587 (9 of 10)', '32 (10 of 10)'],
  [4, 50, 2, 4, '5457 (10 of 10)', '120 (10 of 10)'],
];
const STARTS = 5;

function meanIterations(x, rank, method, maxIterations) {
  const options = { rank, init: 'uniform', tolerance: 0, maxIterations };
  const counts = seedsUpTo(STARTS)
    .map((seed) => cp(x, { ...options, seed, method: { ...method, gradientTolerance: 1e-10 } }))
    .filter((fit) => fit.converged)
    .map((fit) => fit.iterations);
  const mean = counts.reduce((a, b) => a + b, 0) / counts.length;
  return `${counts.length > 0 ? Math.round(mean) : 'none'} (${counts.length} of ${STARTS})`;
}

function sparseMultigrid() {
  const printRow = table([
    'Laplacian: order, size, rank',
    'ALS sweeps, paper',
    'lowrank',
    'Multigrid cycles, paper',
    'lowrank',
  ]);
  for (const [order, size, rank, levels, sweeps, cycles] of LAPLACIANS) {
    const x = laplacian(order, size);
    printRow([
      `${order}, ${size}, ${rank}`,
      sweeps,
      meanIterations(x, rank, { name: 'als' }, 1e4),
      cycles,
      meanIterations(x, rank, { name: 'multigrid', levels }, 500),
    ]);
  }
}

export function run(wanted) {
  if (wanted('HOSVD of the sparse 100⁴')) sparseHosvd();
  if (wanted('multigrid on the Laplacian')) sparseMultigrid();
}
