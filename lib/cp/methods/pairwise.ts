// Ma and Solomonik, "Accelerating alternating least squares for tensor decomposition by pairwise
// perturbation". While the factors stay near an anchor, MTTKRPs come from operators built there.

import { flag, optional, real, type SpecOf, withDefault } from '../../core/options.js';
import type { Steps } from '../../optimize/run.js';
import type { Mttkrp, PairwiseOperators } from '../../tensor/data.js';
import {
  ADJOINT,
  CONJUGATE,
  fillWithOnes,
  gemm,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
} from '../../tensor/matrix.js';
import { addScaled, combine, copyOf, dot, hadamard, norm } from '../../tensor/vectors.js';
import { type CpRun, defineMethod } from '../method.js';
import type { CpProblem, FactorUpdate, SweepPlan } from '../problem.js';
import { checkSymmetry, planSweep, type SweepSettings, sweepSettings } from './als.js';

export interface PairwiseSettings extends SweepSettings {
  /** How far a factor may drift from the anchor, relative to its norm. Default 0.1, or 0.02 at first order. */
  drift?: number;
  /** Whether to add the second-order correction. Default true. */
  secondOrder?: boolean;
}

/** MTTKRPs at the point `x` from an expansion around an anchor. */
export class PerturbedMttkrp implements Mttkrp {
  readonly anchor: Float64Array;
  private readonly drifts: Matrix[];
  private readonly squares: Matrix[];

  constructor(
    private readonly problem: CpProblem,
    private readonly x: Float64Array,
    private readonly operators: PairwiseOperators,
    private readonly secondOrder: boolean,
  ) {
    const { layout, rank } = problem;
    this.anchor = layout.zeros();
    this.drifts = layout.split(layout.zeros());
    this.squares = [0, 1, 2, 3, 4].map(() => matrix(rank, rank, layout.complex));
  }

  moveAnchor(): void {
    this.anchor.set(this.x);
    this.operators.build(this.problem.layout.split(this.anchor));
  }

  compute(mode: number, factors: readonly Matrix[], out: Matrix): Matrix {
    const anchors = this.problem.layout.split(this.anchor);
    const others = this.problem.modes.filter((other) => other !== mode);
    for (const [turn, other] of others.entries()) {
      combine(1, factors[other].data, -1, anchors[other].data, this.drifts[other].data);
      // The whole factor, in place of its drift, brings in the MTTKRP at the anchor too.
      this.operators.apply(
        mode,
        other,
        turn === 0 ? factors[other] : this.drifts[other],
        turn > 0,
        out,
      );
    }
    return this.secondOrder
      ? gemm(1, factors[mode], PLAIN, this.pairSum(others, factors), CONJUGATE, 1, out)
      : out;
  }

  /** Σ_{i<j} (Aᵢᴴ·dAᵢ) * (Aⱼᴴ·dAⱼ) * the other Gram matrices: the t² term of Π (Sₖ + t·Aₖᴴ·dAₖ). */
  private pairSum(modes: readonly number[], factors: readonly Matrix[]): Matrix {
    const [overlap, term, ...powers] = this.squares;
    const grams = this.problem.gramsAt(this.x);
    const { complex } = overlap;
    fillWithOnes(powers[0]);
    powers[1].data.fill(0);
    powers[2].data.fill(0);
    for (const mode of modes) {
      multiply(factors[mode], ADJOINT, this.drifts[mode], PLAIN, overlap);
      for (let power = 2; power >= 0; power--) {
        const { data } = powers[power];
        hadamard(complex, data, grams[mode].data, data);
        if (power > 0)
          addScaled(data, 1, hadamard(complex, powers[power - 1].data, overlap.data, term.data));
      }
    }
    return powers[2];
  }
}

/** The largest change of a factor between two points, relative to its norm at the second. */
function driftMeter({ layout }: CpProblem): (from: Float64Array, to: Float64Array) => number {
  const difference = layout.zeros();
  return (from, to) => {
    const changes = layout.split(combine(1, to, -1, from, difference));
    return Math.max(
      ...layout.split(to).map((factor, mode) => norm(changes[mode].data) / norm(factor.data)),
    );
  };
}

/** Approximate sweeps from the anchor, until they drift too far or have nothing left to gain. */
function* approximateSweeps(
  run: CpRun,
  plan: SweepPlan,
  anchorError: number,
  isNear: () => boolean,
): Steps {
  const { problem, x, monitor } = run;
  const { layout, data } = problem;
  const [changes, images] = [0, 1].map(() => layout.split(layout.zeros()));
  // A least-squares update lowers the squared residual by ⟨Δ·Γ, Δ⟩. Adding those up gives a far better
  // estimate than the Gram formula would with an approximate MTTKRP.
  let gain = 0;
  const update: FactorUpdate = (mode, mttkrp, gamma, factor) => {
    const change = changes[mode];
    change.data.set(factor.data);
    (plan.update ?? problem.leastSquares)(mode, mttkrp, gamma, factor);
    combine(1, factor.data, -1, change.data, change.data);
    gain +=
      dot(change.data, multiply(change, PLAIN, gamma, CONJUGATE, images[mode]).data) /
      data.norm ** 2;
  };
  let squared = anchorError ** 2;
  let firstGain: number | undefined;
  do {
    gain = 0;
    problem.improve(x, { ...plan, update });
    firstGain ??= gain;
    squared -= gain;
    if (!(squared > 1e-4 * anchorError ** 2)) return;
    yield { error: Math.sqrt(squared), kind: 'estimated' };
  } while (isNear() && gain > 1e-3 * firstGain && !monitor.meets(gain / (2 * Math.sqrt(squared))));
}

export const pairwise = defineMethod({
  settings: {
    ...sweepSettings,
    drift: optional(real({ atLeast: 0 })),
    secondOrder: withDefault(flag, true),
  } satisfies SpecOf<PairwiseSettings>,
  mttkrpUse: 'cyclic',
  check: checkSymmetry,
  *steps(run, settings) {
    const { problem, x, monitor } = run;
    const { shape, storedEntries } = problem.data;
    const plan = planSweep(run, settings);
    // Below three modes, and on sparse data, an operator costs as much to apply as the tensor.
    const operators =
      shape.length > 2 && storedEntries === undefined
        ? problem.data.pairwiseOperators(problem.rank)
        : undefined;
    if (!operators?.fitInMemory) {
      if (operators)
        monitor.warn('The pairwise operators would not fit in memory, so every sweep was exact.');
      for (;;) yield { error: problem.sweep(x, plan) };
    }
    const mttkrp = new PerturbedMttkrp(problem, x, operators, settings.secondOrder);
    const driftOf = driftMeter(problem);
    const before = copyOf(x);
    let limit = settings.drift ?? (settings.secondOrder ? 0.1 : 0.02);
    let error = monitor.error;
    let anchorValue = Infinity;
    for (;;) {
      before.set(x);
      const lastError = error;
      error = problem.sweep(x, plan);
      // Approximate sweeps need not descend. Where they did not, go back, and trust them less.
      if (
        !(problem.objective(x, error) <= anchorValue) &&
        !monitor.meets(Math.abs(error - lastError))
      ) {
        x.set(mttkrp.anchor);
        before.set(x);
        limit /= 2;
        error = problem.sweep(x, plan);
      }
      anchorValue = Infinity;
      yield { error };
      if (!(driftOf(before, x) < limit) || monitor.meets(Math.abs(error - lastError))) continue;
      mttkrp.moveAnchor();
      anchorValue = problem.objective(x, error);
      yield* approximateSweeps(
        run,
        { ...plan, mttkrp },
        error,
        () => driftOf(mttkrp.anchor, x) < limit,
      );
    }
  },
});
