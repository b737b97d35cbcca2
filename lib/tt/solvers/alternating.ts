// Runs the sweeps: when to compute the true residual, when to tighten the cuts, and when to give up.
import { modulus } from '../../core/complex.js';
import { clamp, sum } from '../../core/numbers.js';
import { Random } from '../../core/random.js';
import { addScaled, copyOf, norm, scale } from '../../tensor/vectors.js';
import { multiplyCores, multiplyOperators, transposed } from '../assembly.js';
import { type Chain, chainDot, chainOf, productChain, residualChain, scaledDot } from '../chain.js';
import {
  conjugated,
  feasibleRanks,
  largestRank,
  randomTrain,
  ranksOf,
  type Train,
} from '../cores.js';
import { timesPowerOfTwo, withExponent } from '../exponents.js';
import type { Operator } from '../packed-core.js';
import { leftOrthogonal, rightOrthogonal, round } from '../rounding.js';
import {
  type Enrichment,
  exactResidual,
  FittedResidual,
  randomProbe,
  randomRestart,
  steepestDescent,
} from './enrichment.js';
import { Frames, padded } from './frames.js';
import { adaptiveEnrichment, type SweepMethod } from './options.js';
import { Sweeper } from './sweep.js';
import type { Run } from './system.js';

const START_RANK = 4;
/** Sweeps without progress before giving up: where the reason is plain, and where it is not. */
const SHORT_PATIENCE = 4;
const LONG_PATIENCE = 16;

/** Compares ⟨u, A·v⟩ with ⟨A·u, v⟩. It only picks the local solver, so an error costs only time. */
function seemsHermitian(a: Operator, random: Random): boolean {
  const shape = a.map((c) => c.rows);
  const [u, other] = [0, 1].map(() =>
    randomTrain(shape, feasibleRanks(shape, 1), a[0].complex, random),
  );
  const v = other.map((c, k) => ({
    ...c,
    data: addScaled(scale(copyOf(c.data), 0.5), 1, u[k].data),
  }));
  const [one, two] = [scaledDot(u, productChain(a, v)), scaledDot(v, productChain(a, u))];
  const factor = timesPowerOfTwo(1, two.exponent - one.exponent);
  const gap = Math.hypot(
    one.value.re - factor * two.value.re,
    one.value.im + factor * two.value.im,
  );
  return gap <= 1e-10 * modulus(one.value);
}

/** Enrichment can leave a bond wider than the modes beyond it can use. */
function withoutSpareRanks(x: Train): Train {
  const ranks = ranksOf(x);
  const spare = x.findIndex((c) => c.left > c.size * c.right || c.right > c.size * c.left);
  if (spare < 0 || ranks.length === 2) return x;
  const { value, exponent } = (x[spare].left > x[spare].right ? rightOrthogonal : leftOrthogonal)(
    chainOf(x),
  );
  return withExponent(value, exponent);
}

function enrichmentFor(method: SweepMethod, frames: Frames, random: Random): Enrichment {
  if (method.name === 'dmrg') return randomRestart(frames, method.restartRank, random);
  if (method.name === 'als')
    return method.rank === undefined ? steepestDescent(frames, method.enrichmentRank) : {};
  const countFor = (rank: number) => method.enrichmentRank ?? adaptiveEnrichment(rank);
  return method.enrichment === 'svd'
    ? exactResidual(frames, countFor)
    : new FittedResidual(frames, countFor, random);
}

/** Counts the iterations since any watched figure last fell by a tenth. */
class Patience {
  idle = 0;
  private readonly marks = [Infinity, Infinity];

  observe(...figures: [number, number]): void {
    this.idle++;
    for (const [i, figure] of figures.entries()) {
      if (!(figure < 0.9 * this.marks[i])) continue;
      this.marks[i] = figure;
      this.idle = 0;
    }
  }
}

function equationsOf(run: Run, symmetrize: boolean): { a: Operator; b: Chain; size: number } {
  const { a, b, rhs, operatorSize } = run.system;
  if (!symmetrize) return { a, b: rhs, size: operatorSize };
  const adjoint = conjugated(transposed(a));
  return {
    a: multiplyOperators(adjoint, a),
    b: chainOf(multiplyCores(adjoint, b)),
    size: operatorSize ** 2,
  };
}

/** Returns true if it stalled for no reason that it could name. */
export function solveAlternating(run: Run, method: SweepMethod, init: Train | undefined): boolean {
  const { system, monitor, tolerance } = run;
  const random = new Random(run.seed, 12);
  const fixedRank = method.name === 'als' ? method.rank : undefined;
  const maxRank = Math.min(run.maxRank, fixedRank ?? Infinity);
  const { a, b, size } = equationsOf(run, method.symmetrize);
  const start = round(init ? chainOf(init) : b, {
    maxRank: init ? maxRank : Math.min(maxRank, START_RANK),
  });
  const frames = new Frames(a, b, fixedRank === undefined ? start : padded(start, maxRank, random));
  const sweeper = new Sweeper(frames, enrichmentFor(method, frames, random));
  const modes = a.length;
  const plan = {
    ...method,
    width: method.name === 'dmrg' ? Math.min(2, modes) : 1,
    truncation: fixedRank === undefined ? method.truncation : ('none' as const),
    accuracy: tolerance / Math.sqrt(modes) / (method.stop === 'change' ? 1 : 2),
    maxRank,
    noise: 2 * Number.EPSILON * size,
    hermitian: method.symmetrize || seemsHermitian(a, random),
    proceed: () => monitor.poll(),
  };
  const patience = new Patience();
  let previous = { estimate: Infinity, residual: Infinity, ranks: 0 };
  let assessed = false;
  const assess = () => run.assess(withoutSpareRanks(frames.iterate));

  while (monitor.running) {
    const { estimate: local, change } = sweeper.run(plan);
    // The random test of DMRG: ⟨z, b − A·x⟩ has the residual's norm as its root mean square.
    const probe = () =>
      chainDot(randomProbe(frames, 2, random), residualChain(frames.a, frames.x, frames.b));
    const probes = method.name === 'dmrg' && !method.symmetrize;
    const estimate = probes ? Math.max(local, modulus(probe()) / system.rhsNorm) : local;
    // The estimate is of the iterate before this sweep, so look one sweep ahead.
    const rate = Math.min(1, estimate / previous.estimate || 1);
    const byChange = method.stop === 'change';
    const rank = largestRank(frames.x);
    const nearlyDone = estimate * rate <= 10 * tolerance;
    const blind = rate > 0.7 || (rank >= maxRank && estimate < 1e-2);
    const due = byChange
      ? monitor.meets(change) || patience.idle >= SHORT_PATIENCE - 1
      : nearlyDone || blind;
    const iterate = due ? assess() : undefined;
    const residual = iterate?.residual ?? Infinity;
    const converged = monitor.meets(byChange ? change : residual);
    if (converged) run.best = iterate;
    assessed = due;
    if (!monitor.record({ estimate, ...(iterate && { residual }), rank, change }, converged)) break;
    if (tolerance === 0) continue;

    const ranks = sum(ranksOf(frames.x));
    // A local residual misses part of what a cut does to the true one.
    if (
      !byChange &&
      residual > previous.residual / 2 &&
      iterate &&
      ranks <= 1.03 * previous.ranks
    ) {
      plan.accuracy *= clamp(tolerance / residual / 2, 0.1, 0.5);
    }
    previous = { estimate, residual, ranks };
    // With no room to grow, the local residuals fall while the true one stays.
    patience.observe(byChange ? change : rank < maxRank ? estimate : Infinity, residual);
    if (patience.idle < SHORT_PATIENCE || !iterate) continue;
    const reason =
      run.limitReached(rank, norm(frames.x[0].data)) ??
      (fixedRank === undefined
        ? undefined
        : `the rank is fixed at ${fixedRank}. Raise it or the tolerance`);
    if (reason) run.stall(reason);
    else if (patience.idle >= LONG_PATIENCE) return true;
  }
  if (!assessed) assess();
  return false;
}
