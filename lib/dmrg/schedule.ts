// What each sweep does. All that a schedule remembers is a `Stage`, which checkpoints store.
import { clamp } from '../core/numbers.js';
import { type Checked, integer, oneOf, real, record } from '../core/options.js';
import type { Limits } from './blocks/bases.js';
import type { Settings } from './options.js';
import { Mixing } from './sweep/mixing.js';
import type { SweepReport, SweepSettings } from './sweep/sweeper.js';

const stageSpec = {
  /** How many have been completed. */
  sweeps: integer(0),
  /** `auto` grows the bonds, refines with two sites, and polishes with one. */
  phase: oneOf(['grow', 'refine', 'polish', 'done']),
  /** The limit on the bond dimension in the last sweep. */
  bond: integer(1),
  /** Davidson's iterations per local problem. */
  effort: integer(1),
  mixing: real({ atLeast: 0 }),
  penalty: real({ atLeast: 0 }),
  /** The weight of the lower states in this one. */
  overlap: real({ atLeast: 0 }),
  /** Of the state, for the scaled Hamiltonian. */
  energy: real(),
  discardedWeight: real({ atLeast: 0 }),
};
export const checkStage = record(stageSpec);
export type Stage = Readonly<Checked<typeof stageSpec>>;

/** The bond dimension of the sweeps that prepare a start. */
export const WARM_UP_BOND = 16;
const FIRST_MIXING = 1e-4;
/** A state that overlaps the lower ones by more than this, in weight, needs a higher penalty. */
const LEAK = 1e-3;
/** By then `auto` has found the sectors that distant terms need, and its bonds are costly. */
const PERTURBED_SWEEPS = 4;
const NOISE = 0.01;
const MOST_PENALTY = 1e6;
const LEAST_RESIDUAL = 1e-10;
/** Davidson's iterations double while they, and not the truncation, hold the energy back. */
const LEAST_EFFORT = 4;
const MOST_EFFORT = 32;
/** Enough for a costly sweep whose gain comes from its larger bond. */
const GROWING_EFFORT = 2;
/** Truncation holds it back once a sweep's relative gain is below this many discarded weights. */
const TRUNCATION_LIMITS = 3;

const valueAt = (list: readonly number[], sweep: number) => list[Math.min(sweep, list.length - 1)];

/** Whether a state has converged at the bond dimension that is wanted now. */
export function isFinished({ phase, bond }: Stage, { maxBond }: Settings): boolean {
  return phase === 'done' && bond === valueAt(maxBond, Infinity);
}

export function firstStage(report: SweepReport, penalty: number): Stage {
  const { bondDimension: bond, energy, overlap, discardedWeight } = report;
  return {
    sweeps: 0,
    phase: 'grow',
    bond,
    effort: LEAST_EFFORT,
    mixing: FIRST_MIXING,
    penalty,
    overlap,
    energy,
    discardedWeight,
  };
}

/** Keeps every state that fits and shakes each local problem, so as to leave local minima. */
export function warmUpSweep({ maxBond }: Settings, penalty: number): SweepSettings {
  return {
    update: 'two-site',
    limits: { maxBond: Math.min(maxBond[0], WARM_UP_BOND), cutoff: -1, minSingularValue: 0 },
    mixing: new Mixing(FIRST_MIXING),
    solve: {
      contraction: 'list',
      tolerance: 0,
      maxIterations: 6,
      subspace: 8,
      preconditioner: false,
      noise: NOISE,
    },
    penalty,
  };
}

export class Schedule {
  /** The first sweep at which every list has reached its last value. */
  private readonly steadyFrom: number;
  private readonly fullBond: number;

  /** With `neighborsOnly`, two sites hold whole terms, and need no perturbation to find them. */
  constructor(
    private readonly settings: Settings,
    private readonly neighborsOnly: boolean,
    public stage: Stage,
  ) {
    const { maxBond, cutoff, minSingularValue, method, davidson } = settings;
    const mixing = 'mixing' in method && method.mixing;
    const lists = [
      maxBond,
      cutoff,
      minSingularValue,
      davidson.maxIterations,
      davidson.tolerance,
      mixing,
    ];
    this.steadyFrom = Math.max(...lists.map((list) => (Array.isArray(list) ? list.length - 1 : 0)));
    this.fullBond = valueAt(maxBond, Infinity);
  }

  /** The next sweep, of which `remaining` are allowed, this one included. */
  next(remaining: number): SweepSettings {
    const { method, davidson, contraction, cutoff, minSingularValue, maxBond } = this.settings;
    const { sweeps, phase, penalty, overlap, discardedWeight, effort } = this.stage;
    const limits = {
      maxBond: valueAt(maxBond, sweeps),
      cutoff: valueAt(cutoff, sweeps),
      minSingularValue: valueAt(minSingularValue, sweeps),
    };
    // An error in the vector far below what truncation removes is not worth its products.
    const tolerance = Math.max(LEAST_RESIDUAL, 0.03 * Math.sqrt(discardedWeight));
    const hurries =
      method.name === 'auto' &&
      phase === 'grow' &&
      sweeps >= PERTURBED_SWEEPS &&
      !this.neighborsOnly;
    const solve = {
      contraction,
      tolerance: valueAt(davidson.tolerance ?? [tolerance], sweeps),
      maxIterations: valueAt(davidson.maxIterations ?? [hurries ? GROWING_EFFORT : effort], sweeps),
      subspace: davidson.subspace,
      preconditioner: davidson.preconditioner,
      // A state that has fallen onto a lower one is an eigenvector under any penalty.
      noise: overlap > 0.5 ? NOISE : 0,
    };
    if (method.name === 'auto') return { ...this.automatic(limits, remaining), solve, penalty };
    const power = method.name === 'single-site' ? 2 : 1;
    const mixing =
      method.mixing === 'adaptive'
        ? new Mixing(this.stage.mixing || FIRST_MIXING, true)
        : new Mixing(valueAt(method.mixing, sweeps) ** power);
    return { update: method.name, limits, mixing, solve, penalty };
  }

  private automatic(
    limits: Limits,
    remaining: number,
  ): Pick<SweepSettings, 'update' | 'limits' | 'outwardLimits' | 'mixing'> {
    const { phase, bond, discardedWeight, sweeps } = this.stage;
    if (phase !== 'grow' && bond === limits.maxBond && sweeps > this.steadyFrom) {
      return phase === 'polish'
        ? { update: 'single-site', limits: undefined, mixing: new Mixing(0) }
        : { update: 'two-site', limits, mixing: new Mixing(0) };
    }
    // Small bonds do the early work cheaply. The ramp ends in time for a short run to use the full bond.
    const ramps =
      this.settings.maxBond.length === 1 && discardedWeight > 10 * Math.max(limits.cutoff, 1e-15);
    let { maxBond } = limits;
    for (
      let left = remaining - 2;
      ramps && left > 0 && maxBond > 2.6 * Math.max(bond, WARM_UP_BOND);
      left--
    ) {
      maxBond = Math.ceil(maxBond / 2);
    }
    // Where products dominate, the bond grows at the turn, which halves the cost of each stage.
    const outward =
      ramps && remaining > 2 && !this.neighborsOnly
        ? Math.min(maxBond, Math.max(bond, Math.ceil(maxBond / 2)))
        : maxBond;
    const perturbs = !this.neighborsOnly && sweeps < PERTURBED_SWEEPS;
    const weight = perturbs ? clamp(discardedWeight, 1e-10, FIRST_MIXING) : 0;
    return {
      update: 'two-site',
      limits: { ...limits, maxBond },
      outwardLimits: { ...limits, maxBond: outward },
      mixing: new Mixing(weight),
    };
  }

  /** Takes note of a sweep. Returns whether the state has converged. */
  advance(sweep: SweepSettings, report: SweepReport, meets: (change: number) => boolean): boolean {
    const before = this.stage;
    const { energy } = report;
    if (!report.complete) {
      this.stage = { ...before, energy };
      return false;
    }
    // The couplings are near 1, which sets the scale where the energy happens to be near zero.
    const change = Math.abs(energy - before.energy) / Math.max(1, Math.abs(energy));
    const bond = sweep.limits?.maxBond ?? before.bond;
    const discardedWeight = sweep.limits ? report.discardedWeight : before.discardedWeight;
    const steady = before.sweeps >= this.steadyFrom && bond === this.fullBond;
    const automatic = this.settings.method.name === 'auto';
    const repeated =
      steady &&
      bond === before.bond &&
      before.sweeps > 0 &&
      !(automatic && before.phase === 'grow');
    const leaks = report.overlap > LEAK;
    const converged = repeated && !leaks && meets(change);
    const truncationLimits = change < TRUNCATION_LIMITS * discardedWeight;
    const polishes = automatic && repeated && !leaks && (truncationLimits || !sweep.limits);
    const unfinished = steady ? 'refine' : 'grow';
    this.stage = {
      sweeps: before.sweeps + 1,
      phase: converged ? 'done' : polishes ? 'polish' : unfinished,
      bond,
      effort:
        repeated && !truncationLimits ? Math.min(2 * before.effort, MOST_EFFORT) : LEAST_EFFORT,
      mixing: sweep.mixing.weight,
      penalty: leaks ? Math.min(4 * before.penalty, MOST_PENALTY) : before.penalty,
      overlap: report.overlap,
      energy,
      discardedWeight,
    };
    return converged;
  }
}
