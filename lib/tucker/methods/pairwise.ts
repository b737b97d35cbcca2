// Ma and Solomonik, "Accelerating alternating least squares for tensor decomposition by pairwise
// perturbation": while the factors stay near an anchor, sweep on the first-order expansion there.
import { native } from '../../native/addon.js';
import type { Run, Steps } from '../../optimize/run.js';
import type { Matrix } from '../../tensor/matrix.js';
import type { DType, Tensor } from '../../tensor/tensor.js';
import { allocate, combine } from '../../tensor/vectors.js';
import type { TuckerObjective } from '../objective.js';
import { PairProjections } from '../pair-projections.js';

/** The expansion is no guide to moves that are this much shorter than the drift's square. */
const TRUSTED_MOVE = 0.3;
/** Sweeps that have shrunk by this factor have converged as far as one expansion should take them. */
const SETTLED = 1e-2;
/** A shorter move changes the squared error by no more than rounding does. */
const LEAST_MOVE = 3e-8;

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

/** They report the error at the anchor, since their own is not known. */
function* approximateSweeps(
  { problem, x, monitor }: Run<TuckerObjective>,
  expansion: Expansion,
  limit: number,
): Steps {
  const factors = problem.factorsOf(x);
  const previous = allocate(x.length);
  expansion.anchorAt(x);
  for (let firstMove: number | undefined; ; ) {
    previous.set(x);
    for (const mode of problem.modes) {
      problem.update(mode, expansion.project(mode, x), factors[mode] as Matrix, true);
    }
    yield { error: monitor.error, kind: 'estimated' };
    const move = driftBetween(problem, x, previous);
    const drift = driftBetween(problem, x, expansion.anchor);
    firstMove ??= move;
    const floor = Math.max(TRUSTED_MOVE * drift ** 2, SETTLED * firstMove, LEAST_MOVE);
    if (drift >= limit || move <= floor) return;
  }
}

export function* pairwiseSweeps(run: Run<TuckerObjective>, firstLimit: number): Steps {
  const { problem, x, monitor } = run;
  const previous = allocate(x.length);
  let expansion: Expansion | undefined;
  let anchor: Float64Array | undefined;
  for (let limit = firstLimit; ; ) {
    const before = monitor.error;
    previous.set(x);
    let error = problem.sweep(x, 'forward', true);
    // The expansion promises no descent. After a rise, go back, and trust it less far.
    if (anchor && error > before + LEAST_MOVE ** 2 / before) {
      x.set(anchor);
      previous.set(x);
      limit /= 4;
      error = problem.sweep(x, 'forward', true);
    }
    anchor = undefined;
    yield { error };
    // With two modes an expansion would be a copy of the data, and save nothing.
    const pays = problem.modes.length > 2 && !monitor.meets(Math.abs(before - error));
    if (!pays || !(driftBetween(problem, x, previous) < limit)) continue;
    expansion ??= new Expansion(problem);
    anchor = expansion.anchor;
    yield* approximateSweeps(run, expansion, limit);
  }
}
