import type { FitMonitor } from '../../core/fit-monitor.js';
import { native } from '../../native/addon.js';
import { Tensor } from '../../tensor/tensor.js';
import { allocate, copyOf, norm } from '../../tensor/vectors.js';
import type { Projection } from '../hosvd.js';
import type { SweepKind, TuckerObjective } from '../objective.js';

/** The papers' stopping rules. If one is given, it replaces the rule on the change of the error. */
export interface StoppingRules {
  readonly gradientTolerance?: number;
  readonly coreTolerance?: number;
}

/** One start's iterate, its way to the monitor, and the best point that it has reached. */
export class Run {
  /** Methods change it in place. */
  readonly x: Float64Array;
  private best: { x: Float64Array; value: number; core?: Projection['core'] };
  private lastCore: Float64Array;
  private readonly gradient: Float64Array;

  constructor(
    readonly objective: TuckerObjective,
    readonly monitor: FitMonitor,
    start: Projection,
    private readonly rules: StoppingRules,
  ) {
    this.x = objective.pack(start.factors);
    this.best = { x: copyOf(this.x), value: objective.valueOf(start), core: start.core };
    this.lastCore = start.core.data;
    this.gradient = allocate(rules.gradientTolerance === undefined ? 0 : objective.size);
    monitor.error = objective.errorOf(this.best.value);
  }

  /** One sweep of HOOI as an iteration. Returns the new value. */
  sweep(kind?: SweepKind, aligned = this.rules.coreTolerance !== undefined): number {
    const projection = this.objective.sweep(this.x, kind, aligned)();
    const value = this.objective.valueOf(projection);
    this.accept(value, projection.core);
    return value;
  }

  /** Counts an iteration that has left `value` at `x`. */
  accept(value: number, core?: Projection['core']): void {
    const { monitor, objective } = this;
    const kept = core && Tensor.wrap(copyOf(core.data), core.shape, core.isComplex);
    if (this.keepIfBest(value)) this.best.core = kept;
    const relativeError = objective.errorOf(value);
    const met = this.meetsRule(value, kept?.data);
    if (met === undefined) monitor.step(relativeError);
    else {
      monitor.error = relativeError;
      monitor.record({ relativeError }, met);
    }
  }

  /** Values that differ by rounding alone count as a tie, which the later point wins. */
  keepIfBest(value: number): boolean {
    const rounding = 4 * Number.EPSILON * Math.min(this.objective.energy, 1e6 * this.best.value);
    if (!(value <= this.best.value + rounding)) return false;
    this.best.x.set(this.x);
    this.best = { x: this.best.x, value: Math.min(value, this.best.value) };
    return true;
  }

  returnToBest(): void {
    this.x.set(this.best.x);
  }

  result(): Projection {
    const { x, core } = this.best;
    return core ? { core, factors: this.objective.factorsOf(x) } : this.objective.projectionAt(x);
  }

  private meetsRule(value: number, core: Float64Array | undefined): boolean | undefined {
    const { objective, gradient } = this;
    const { gradientTolerance, coreTolerance } = this.rules;
    let met: boolean | undefined;
    if (coreTolerance !== undefined && core !== undefined) {
      const change = Math.sqrt(native.squaredDistance(1, core, this.lastCore));
      met = change <= coreTolerance * objective.data.norm;
      this.lastCore = core;
    }
    if (gradientTolerance !== undefined && !met) {
      objective.gradient(this.x, gradient);
      met = norm(gradient) <= gradientTolerance * (objective.energy / 2 - value);
    }
    return met;
  }
}
