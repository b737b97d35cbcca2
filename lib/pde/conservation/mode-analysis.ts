// Semi-algebraic mode analysis (Howse's thesis, §5.2): Fourier modes in space, matrices in time.
import { multiplyAdd } from '../../core/complex.js';
import { requireMemory } from '../../core/memory.js';
import type { Complex } from '../../core/numbers.js';
import {
  checkOptions,
  integer,
  oneOf,
  real,
  reject,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { singularValues } from '../../linalg/factorizations.js';
import { identity, type Matrix, matrix, multiply, PLAIN, scaleRows } from '../../tensor/matrix.js';

export interface ModeAnalysisOptions {
  /** Default 1. */
  speed?: number;
  /** Default 0. */
  diffusion?: number;
  spacing: number;
  timeStep: number;
  /** The number of cells, which must be even. It sets the frequencies. */
  points: number;
  /** The number of time points, which must be even. */
  times: number;
  /** Default 'none'. */
  spatialCoarsening?: 'none' | 'uniform';
  /** Default 'galerkin'. */
  coarseOperator?: 'galerkin' | 'rediscretized';
  /** Default 'FCF'. */
  relaxation?: 'F' | 'FCF';
  /** The number of cycles whose joint effect is bounded. Default 1. */
  cycles?: number;
}

export interface ModeAnalysis {
  /** From 0 to π. */
  readonly frequencies: Float64Array;
  /** The most by which the cycles can multiply an error of each frequency. */
  readonly norms: Float64Array;
  /** The largest of `norms`: the 2-norm of the whole error propagator. */
  readonly bound: number;
}

const spec = {
  speed: withDefault(real(), 1),
  diffusion: withDefault(real({ atLeast: 0 }), 0),
  spacing: real({ above: 0 }),
  timeStep: real({ above: 0 }),
  points: integer(2),
  times: integer(2),
  spatialCoarsening: withDefault(oneOf(['none', 'uniform']), 'none'),
  coarseOperator: withDefault(oneOf(['galerkin', 'rediscretized']), 'galerkin'),
  relaxation: withDefault(oneOf(['F', 'FCF']), 'FCF'),
  cycles: withDefault(integer(1), 1),
} satisfies SpecOf<ModeAnalysisOptions>;

function inverse({ re, im }: Complex): Complex {
  const square = re * re + im * im;
  return { re: re / square, im: -im / square };
}

/** One Fourier mode: its fine step, and its weight in restriction and prolongation. */
interface Harmonic {
  readonly step: Complex;
  readonly weight: number;
}

/** The error propagator on C-points: (I − P·A_c⁻¹·R·A)·S, of lower triangular Toeplitz blocks. */
function propagator(harmonics: Harmonic[], coarseStep: Complex, size: number, lag: number): Matrix {
  const result = matrix(harmonics.length * size, harmonics.length * size, true);
  for (const [row, to] of harmonics.entries()) {
    for (const [column, from] of harmonics.entries()) {
      const twoSteps = multiplyAdd(from.step, from.step);
      const relaxed = lag === 0 ? { re: 1, im: 0 } : twoSteps;
      const weight = to.weight * from.weight;
      let missed = {
        re: weight * (twoSteps.re - coarseStep.re),
        im: weight * (twoSteps.im - coarseStep.im),
      };
      for (let below = 0; below + lag < size; below++) {
        const entry = multiplyAdd(
          below > 0 ? missed : { re: Number(row === column) - weight, im: 0 },
          relaxed,
        );
        if (below > 0) missed = multiplyAdd(missed, coarseStep);
        for (let j = 0; j + below + lag < size; j++) {
          const at = (row * size + j + below + lag) * result.columns + column * size + j;
          result.data[2 * at] = entry.re;
          result.data[2 * at + 1] = entry.im;
        }
      }
    }
  }
  return result;
}

/** Bounds the convergence of two-level MGRIT on u_t + a·u_x = ε·u_xx with backward Euler steps. */
export function modeAnalysis(options: ModeAnalysisOptions): ModeAnalysis {
  const settings = checkOptions('modeAnalysis', options, spec);
  const { speed, diffusion, spacing: dx, timeStep: dt, points } = settings;
  for (const name of ['points', 'times'] as const) {
    if (settings[name] % 2 === 1) reject(name, 'even', settings[name], true);
  }
  requireMemory(12 * settings.times ** 2, `The analysis of ${settings.times} time points`);
  const size = settings.times / 2;

  /** The symbol of the matrix that a step inverts. */
  const symbol = (theta: number, length: number, spacing: number): Complex => ({
    re:
      1 +
      (length / spacing) * (Math.abs(speed) + (2 * diffusion) / spacing) * (1 - Math.cos(theta)),
    im: (length / spacing) * speed * Math.sin(theta),
  });

  const coarseStepAt = (theta: number, weights: number[]): Complex => {
    if (weights.length === 1) return inverse(symbol(theta, 2 * dt, dx));
    if (settings.coarseOperator === 'rediscretized')
      return inverse(symbol(2 * theta, 2 * dt, 2 * dx));
    const [low, high] = [theta, theta - Math.PI].map((angle) => symbol(angle, 2 * dt, dx));
    const share = weights[0] ** 2 / (weights[0] ** 2 + weights[1] ** 2);
    return inverse({
      re: share * low.re + (1 - share) * high.re,
      im: share * low.im + (1 - share) * high.im,
    });
  };

  const normAt = (theta: number): number => {
    const isCoupled = settings.spatialCoarsening === 'uniform';
    const harmonics = (isCoupled ? [theta, theta - Math.PI] : [theta]).map((angle) => ({
      step: inverse(symbol(angle, dt, dx)),
      weight: isCoupled ? (1 + Math.cos(angle)) / 2 : 1,
    }));
    const coarseStep = coarseStepAt(
      theta,
      harmonics.map(({ weight }) => weight),
    );
    const once = propagator(harmonics, coarseStep, size, settings.relaxation === 'FCF' ? 1 : 0);
    let power = identity(once.rows, true);
    for (let cycle = 0; cycle < settings.cycles; cycle++)
      power = multiply(once, PLAIN, power, PLAIN);
    // Each C-point's error is repeated, one step on, at the F-point after it.
    const spread = harmonics.flatMap(({ step }) =>
      Array(size).fill(Math.hypot(1, step.re, step.im)),
    );
    return singularValues(scaleRows(power, spread))[0];
  };

  const frequencies = Float64Array.from(
    { length: points / 2 + 1 },
    (_, k) => (2 * Math.PI * k) / points,
  );
  const norms = frequencies.map(normAt);
  return { frequencies, norms, bound: norms.reduce((most, value) => Math.max(most, value)) };
}
