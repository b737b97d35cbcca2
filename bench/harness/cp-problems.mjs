import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cp, load, SparseTensor, synthetic, Tensor } from 'lowrank';
import { root } from '../../scripts/shell.mjs';

const DATA = join(root, '../shared/data');

/** (i² + j² + k²)^(−1/2), with indices from 1. */
export function inverseDistance(size) {
  const line = Array.from({ length: size }, (_, i) => (i + 1) ** 2);
  return Tensor.from(line.map((i) => line.map((j) => line.map((k) => (i + j + k) ** -0.5))));
}

export function plantedTensor({ level = 0, proportional = 0, ...options }) {
  return synthetic.noisy(synthetic.model(options).toDense(), {
    level,
    proportional,
    seed: options.seed,
  });
}

/** A tensor of the folder of real data, as a dense one; undefined where the folder is absent. */
export async function realTensor(file) {
  if (!existsSync(join(DATA, file))) return undefined;
  const x = await load(join(DATA, file));
  return x instanceof SparseTensor ? x.toDense() : x;
}

const planted = (name, options) => ({
  name,
  rank: options.rank,
  exact: !options.level,
  make: () => plantedTensor(options),
});
const real = (name, file, rank) => ({ name, rank, make: () => realTensor(file) });

export const PROBLEMS = [
  planted('easy, 1% noise', { shape: [100, 100, 100], rank: 10, level: 0.01 }),
  planted('easy, exact', { shape: [60, 70, 80], rank: 20 }),
  planted('100% noise', { shape: [80, 80, 80], rank: 8, level: 1 }),
  planted('positive factors, 0.1% noise', {
    shape: [60, 80, 100],
    rank: 10,
    distribution: 'uniform',
    level: 1e-3,
  }),
  planted('cosine 0.9, 1% noise', { shape: [100, 100, 100], rank: 5, cosine: 0.9, level: 0.01 }),
  planted('cosine 0.9, 10% noise', { shape: [20, 20, 20], rank: 3, cosine: 0.9, level: 0.1 }),
  planted('spread 0.5, exact', { shape: [50, 50, 50], rank: 5, spread: 0.5 }),
  planted('rank above size, exact', { shape: [20, 20, 20], rank: 30 }),
  planted('rank above size, 1% noise', { shape: [10, 11, 12], rank: 16, level: 0.01 }),
  planted('order 4, cosine 0.7, 1% noise', {
    shape: [30, 30, 30, 30],
    rank: 6,
    cosine: 0.7,
    level: 0.01,
  }),
  planted('order 5, cosine 0.8, 1% noise', {
    shape: [12, 12, 12, 12, 12],
    rank: 5,
    cosine: 0.8,
    level: 0.01,
  }),
  { name: 'inverse distance', rank: 3, make: () => inverseDistance(50) },
  real('amino acids', 'amino-acids.npy', 3),
  real('COVID-19 serology', 'covid19-serology.npy', 4),
  real('digits', 'digits.npy', 2),
  real('Enron emails', 'enron-emails.tns', 5),
];

/** The error to reach: 1e-10 for exact data, and else within 1e-6 of the best that many fits find. */
export function targetError(x, { rank, exact }) {
  if (exact) return 1e-10;
  const fits = [{ starts: 6 }, { method: 'gauss-newton', starts: 2, maxIterations: 100 }];
  return (1 + 1e-6) * Math.min(...fits.map((options) => cp(x, { rank, ...options }).relativeError));
}
