// Ma and Solomonik, "Accelerating alternating least squares for tensor decomposition by pairwise
// perturbation": while the factors stay near an anchor, sweep on the first-order expansion there.
import { native } from '../../native/addon.js';
import type { Matrix } from '../../tensor/matrix.js';
import type { DType, Tensor } from '../../tensor/tensor.js';
import { allocate, combine } from '../../tensor/vectors.js';
import type { TuckerObjective } from '../objective.js';
import { PairProjections } from '../pair-projections.js';
import type { Run } from './run.js';

/** The expansion is no guide to moves that are this much shorter than the drift's square. */
const TRUSTED_MOVE = 0.05;
/** Sweeps that have shrunk by this factor have converged as far as one expansion should take them. */
const SETTLED = 1e-2;

/** The largest ‖A − B‖ / ‖A‖ of any factor. */
function driftBetween(objective: TuckerObjective, x: Float64Array, y: Float64Array): number {
  const others = objective.split(y);
  const squares = objective
    .split(x)
    .map((a, at) => native.squaredDistance(1, a.data, others[at].data) / a.columns);
  return Math.sqrt(Math.max(...squares));
}

/** HOOI's projections, to first order in the distance from an anchor. */
export class Expansion {
  readonly anchor: Float64Array;
  private readonly pairs: PairProjections;
  private readonly drift: Float64Array;

  constructor(private readonly objective: TuckerObjective) {
    this.anchor = allocate(objective.size);
    this.drift = allocate(objective.size);
    this.pairs = new PairProjections(objective);
  }

  anchorAt(x: Float64Array): void {
    this.anchor.set(x);
    this.pairs.build(this.objective.factorsOf(x));
  }

  project(mode: number, x: Float64Array): Tensor<DType> {
    const { objective } = this;
    const drifts = objective.factorsOf(combine(1, x, -1, this.anchor, this.drift));
    // One whole factor among the drifts brings in the projection at the anchor.
    const whole = objective.modes[mode === objective.modes[0] ? 1 : 0];
    return this.pairs.derivative(mode, drifts.with(whole, objective.factorsOf(x)[whole]));
  }
}

/** Approximate sweeps count as iterations, and report the error of the last exact one. */
function sweepApproximately(run: Run, expansion: Expansion, threshold: number): void {
  const { objective, monitor, x } = run;
  const factors = objective.factorsOf(x);
  const previous = allocate(x.length);
  expansion.anchorAt(x);
  for (let firstMove: number | undefined; ; ) {
    previous.set(x);
    for (const mode of objective.modes) {
      objective.update(mode, expansion.project(mode, x), factors[mode] as Matrix, true);
    }
    const move = driftBetween(objective, x, previous);
    const drift = driftBetween(objective, x, expansion.anchor);
    firstMove ??= move;
    if (!monitor.pass()) {
      run.keepIfBest(objective.value(x));
      return;
    }
    const floor = Math.max(
      TRUSTED_MOVE * drift ** 2,
      SETTLED * firstMove,
      Math.sqrt(Number.EPSILON),
    );
    if (drift >= threshold || move <= floor) return;
  }
}

export function pairwisePerturbation(run: Run, settings: { threshold: number }): void {
  const { objective, monitor, x } = run;
  const previous = allocate(x.length);
  let { threshold } = settings;
  let expansion: Expansion | undefined;
  for (let anchored = Infinity; monitor.running; ) {
    previous.set(x);
    const before = monitor.error;
    const value = run.sweep('forward', true);
    // The expansion promises no descent. After a rise, go back and trust it less far.
    if (value > anchored && !monitor.meets(monitor.error - before)) {
      run.returnToBest();
      threshold /= 4;
    }
    anchored = Infinity;
    // With two modes an expansion would be a copy of the data, and save nothing.
    const pays = objective.modes.length > 2 && !monitor.meets(Math.abs(before - monitor.error));
    if (monitor.running && pays && driftBetween(objective, x, previous) < threshold) {
      expansion ??= new Expansion(objective);
      anchored = value;
      sweepApproximately(run, expansion, threshold);
    }
  }
}
