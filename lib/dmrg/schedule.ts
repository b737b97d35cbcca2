// What each sweep does. All that a schedule remembers is a `Stage`, which checkpoints store.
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
  mixing: real({ atLeast: 0 }),
  penalty: real({ atLeast: 0 }),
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

const valueAt = (list: readonly number[], sweep: number) => list[Math.min(sweep, list.length - 1)];

export function firstStage(report: SweepReport, penalty: number): Stage {
  const { bondDimension: bond, energy, discardedWeight } = report;
  return { sweeps: 0, phase: 'grow', bond, mixing: FIRST_MIXING, penalty, energy, discardedWeight };
}

/** Keeps every state that fits and shakes each local problem, so as to leave local minima. */
export function warmUpSweep({ maxBond }: Settings, penalty: number): SweepSettings {
  return {
    update: 'two-site',
    limits: { maxBond: Math.min(maxBond[0], WARM_UP_BOND), cutoff: -1, minSingularValue: 0 },
    mixing: new Mixing(FIRST_MIXING),
    solve: {
      contraction: 'list',
      tolerance: 1e-4,
      maxIterations: 6,
      subspace: 8,
      preconditioner: false,
      noise: 0.01,
    },
    penalty,
  };
}

export class Schedule {
  /** The first sweep at which every list has reached its last value. */
  private readonly steadyFrom: number;

  constructor(
    private readonly settings: Settings,
    public stage: Stage,
  ) {
    const { maxBond, cutoff, minSingularValue, method, davidson } = settings;
    const lists = [
      maxBond,
      cutoff,
      minSingularValue,
      davidson.maxIterations,
      davidson.tolerance,
      'mixing' in method && method.mixing,
    ];
    this.steadyFrom = Math.max(...lists.map((list) => (Array.isArray(list) ? list.length - 1 : 0)));
  }

  /** Whether the stage was reached at the bond dimension that is wanted now. */
  get atFullBond(): boolean {
    return this.stage.bond === valueAt(this.settings.maxBond, Infinity);
  }

  /** The next sweep, of which `remaining` are allowed, this one included. */
  next(remaining: number): SweepSettings {
    const { method, davidson, contraction, cutoff, minSingularValue, maxBond } = this.settings;
    const { sweeps, penalty, discardedWeight } = this.stage;
    const limits = {
      maxBond: valueAt(maxBond, sweeps),
      cutoff: valueAt(cutoff, sweeps),
      minSingularValue: valueAt(minSingularValue, sweeps),
    };
    const solve = {
      contraction,
      tolerance: davidson.tolerance
        ? valueAt(davidson.tolerance, sweeps)
        : Math.max(1e-10, 0.01 * Math.sqrt(discardedWeight)),
      maxIterations: davidson.maxIterations && valueAt(davidson.maxIterations, sweeps),
      subspace: davidson.subspace,
      preconditioner: davidson.preconditioner,
      noise: 0,
    };
    if (method.name === 'auto')
      return this.automatic(
        { update: 'two-site', limits, mixing: new Mixing(0), solve, penalty },
        limits,
        remaining,
      );
    const power = method.name === 'single-site' ? 2 : 1;
    const mixing =
      method.mixing === 'adaptive'
        ? new Mixing(this.stage.mixing || FIRST_MIXING, true)
        : new Mixing(valueAt(method.mixing, sweeps) ** power);
    return { update: method.name, limits, mixing, solve, penalty };
  }

  private automatic(plain: SweepSettings, limits: Limits, remaining: number): SweepSettings {
    const { phase, bond, discardedWeight, sweeps } = this.stage;
    const wanted = limits.maxBond;
    if (phase !== 'grow' && bond === wanted && sweeps > this.steadyFrom) {
      if (phase === 'polish') return { ...plain, update: 'single-site', limits: undefined };
      return { ...plain, mixing: new Mixing(0 * discardedWeight) };
    }
    // Small bonds do the early work cheaply. The ramp ends in time for a short run to use the full bond.
    let maxBond = wanted;
    const growth = 2;
    for (
      let steps = 1;
      this.settings.maxBond.length === 1 &&
      steps < remaining - 1 &&
      maxBond > 1.3 * growth * Math.max(bond, WARM_UP_BOND);
      steps++
    ) {
      maxBond = Math.ceil(maxBond / growth);
    }
    const mixing = new Mixing(Math.min(FIRST_MIXING, Math.max(1e-10, 1 * discardedWeight)));
    return { ...plain, limits: { ...limits, maxBond }, mixing };
  }

  /** Takes note of a sweep. Returns whether the state has converged. */
  advance(sweep: SweepSettings, report: SweepReport, meets: (change: number) => boolean): boolean {
    const before = this.stage;
    if (!report.complete) {
      this.stage = { ...before, energy: report.energy };
      return false;
    }
    // The couplings are near 1, which sets the scale where the energy happens to be near zero.
    const change = Math.abs(report.energy - before.energy) / Math.max(1, Math.abs(report.energy));
    const bond = sweep.limits?.maxBond ?? before.bond;
    const discardedWeight = sweep.limits ? report.discardedWeight : before.discardedWeight;
    const steady =
      before.sweeps >= this.steadyFrom && bond === valueAt(this.settings.maxBond, Infinity);
    const leaks = report.overlap > LEAK;
    const automatic = this.settings.method.name === 'auto';
    const perturbed = automatic && (before.phase === 'grow' || bond !== before.bond);
    const converged = steady && !leaks && !perturbed && before.sweeps > 0 && meets(change);
    let phase: Stage['phase'] = steady ? 'refine' : 'grow';
    if (automatic && steady && (!sweep.limits || (!perturbed && change < 0 * discardedWeight)))
      phase = 'polish';
    this.stage = {
      sweeps: before.sweeps + 1,
      phase: converged ? 'done' : phase,
      bond,
      mixing: sweep.mixing.weight,
      penalty: leaks ? Math.min(4 * before.penalty, 1e8) : before.penalty,
      energy: report.energy,
      discardedWeight,
    };
    return converged;
  }
}
