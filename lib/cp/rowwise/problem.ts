import type { FitMonitor } from '../../core/fit-monitor.js';
import { clamp, product } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { columnNorms, diagonalOf, type Matrix, matrix, partsOf } from '../../tensor/matrix.js';
import type { ObservedData } from '../../tensor/observations.js';
import type { RowSystems } from '../../tensor/row-systems.js';
import { addScaled, dot, scale } from '../../tensor/vectors.js';
import { gramProduct } from '../factors.js';
import { CpProblem, type SweepPlan } from '../problem.js';
import { AdmmUpdate, absoluteSum, changeColumns, shrink } from './admm.js';
import type { ModeRule } from './constraints.js';
import type { CpEquations } from './equations.js';
import { Penalties } from './penalties.js';

/** A start of the data's size opposes them if its best multiple is below this. */
const OPPOSED = -0.1;

/** What all starts of one fit share. */
export interface RowwiseTask extends ObservedData {
  readonly equations: CpEquations;
  readonly rules: readonly ModeRule[];
  readonly rank: number;
  readonly ridge: number;
}

/** A CP fit with gaps or constraints, whose sweeps update each factor row by row. */
export class RowwiseProblem extends CpProblem {
  /** A passing penalty on the components' squared weights, which the objective leaves out. */
  damping = 0;
  readonly freeModes: readonly number[];
  private readonly penalties: Penalties;
  private readonly updates: (AdmmUpdate | undefined)[];
  private readonly products: Matrix;
  /** The equations that were formed last. They hold for as long as only their own factor changes. */
  private latest: { systems: RowSystems; mode: number } | undefined;

  constructor(
    protected readonly task: RowwiseTask,
    private readonly judge: FitMonitor,
    protected readonly random: Random,
  ) {
    super(task.data, task.rank, task.ridge, judge);
    const { data, rules, rank, observations } = task;
    this.freeModes = this.modes.filter((mode) => !rules[mode].fixed);
    this.penalties = new Penalties(rules, data.norm, observations?.share ?? 1);
    this.updates = rules.map((rule, mode) =>
      rule.unimodal || rule.l1 > 0 || rule.smoothness > 0
        ? new AdmmUpdate(rule, data.shape[mode], rank)
        : undefined,
    );
    this.products = matrix(rank, rank, data.complex);
  }

  /** Moves `x` to the nearest point that keeps the rules. */
  enforce(x: Float64Array): void {
    for (const [mode, factor] of this.layout.split(x).entries()) {
      const rule = this.task.rules[mode];
      if (rule.fixed) factor.data.set(rule.fixed.data);
      else if (rule.unimodal) changeColumns(factor, (column) => shrink(column, rule));
      else if (rule.nonNegative) shrink(factor.data, rule);
    }
  }

  /**
   * Scales the model to fit the data best, and turns it over if a mode may change its sign. False if
   * none may, and the model opposes the data.
   */
  rescale(x: Float64Array): boolean {
    const signed = this.freeModes.find((mode) => !this.task.rules[mode].nonNegative);
    const mode = signed ?? this.freeModes[0];
    const systems = this.equationsOf(x, mode);
    const factor = this.layout.split(x)[mode];
    const overlap = dot(factor.data, systems.sides.data);
    const best = overlap / (2 * (systems.value(factor) + overlap));
    if (Math.abs(best) > 1e-3 && Number.isFinite(best) && (best > 0 || signed !== undefined)) {
      scale(factor.data, best);
    }
    return signed !== undefined || !(best < OPPOSED);
  }

  /**
   * After `sweep` or `error`: each component's mean square on the observed entries, relative to that on all.
   * It is near 1, unless the component lives in the gaps.
   */
  visibilities(x: Float64Array): Float64Array {
    const { systems, mode } = this.latestAt(x);
    const seen = systems.columnEnergies(this.layout.split(x)[mode]);
    const whole = diagonalOf(gramProduct(this.gramsAt(x), this.products));
    const share = this.task.observations?.share ?? 1;
    return seen.map((energy, r) => (whole[r] > 0 ? energy / (share * whole[r]) : 1));
  }

  override improve(x: Float64Array, { modes = this.modes }: SweepPlan = {}): void {
    this.enforce(x);
    for (const mode of modes) if (!this.task.rules[mode].fixed) this.update(x, mode);
  }

  override sweep(x: Float64Array): number {
    this.improve(x);
    const { systems, mode } = this.latestAt(x);
    return this.errorBy(systems, x, mode);
  }

  override error(x: Float64Array): number {
    const [mode] = this.freeModes;
    return this.errorBy(this.equationsOf(x, mode), x, mode);
  }

  override exactError(x: Float64Array): number {
    const { observations, data } = this.task;
    if (observations === undefined) return super.exactError(x);
    return observations.residual({ factors: this.layout.split(x) }) / data.norm;
  }

  override objective(x: Float64Array, error: number): number {
    return super.objective(x, error) + this.penalties.value(this.layout.split(x));
  }

  override value(x: Float64Array): number {
    const { error, magnitude } = this.estimate(this.equationsOf(x, 0), x, 0);
    return this.objective(x, this.judge.trusts(error, magnitude) ? error : this.exactError(x));
  }

  override gradientAlone(x: Float64Array, out: Float64Array): Float64Array {
    const factors = this.layout.split(x);
    for (const [mode, block] of this.layout.split(out).entries()) {
      this.equationsOf(x, mode).gradient(factors[mode], block);
    }
    return this.ridge > 0 ? addScaled(out, this.ridge, x) : out;
  }

  protected update(x: Float64Array, mode: number): void {
    const factors = this.layout.split(x);
    const factor = factors[mode];
    const systems = this.equationsOf(x, mode);
    const { mean } = systems.diagonals();
    addScaled(systems.shifts.fill(this.ridge), this.damping, mean);
    const penalties = this.penalties.onMode(mode, factors, systems.shifts);
    const admm = this.updates[mode];
    if (admm) admm.improve(systems, penalties, factor);
    else if (this.task.rules[mode].nonNegative) systems.descend(factor, this.passesFor(mode));
    else systems.solve(factor);
    systems.shifts.fill(0);
    if (!(this.task.rules[mode].smoothness > 0))
      this.task.observations?.clearEmptyRows(mode, factor);
    if (this.ridge === 0 && mean.includes(0)) this.redrawIdleColumns(factors, mode);
  }

  /** A column that another mode's zeros make idle is free, and a new one gives its component a new chance. */
  private redrawIdleColumns(factors: readonly Matrix[], mode: number): void {
    const norms = factors.map(columnNorms).toSpliced(mode, 1);
    const rule = this.task.rules[mode];
    const { data, rows, columns, complex } = factors[mode];
    const column = new Float64Array(rows);
    for (let r = 0; r < columns; r++) {
      if (norms.every((each) => each[r] > 0)) continue;
      this.random.fillUniform(column, rule.nonNegative ? 0 : -1, 1);
      shrink(scale(column, 1 / Math.sqrt(rows)), rule);
      for (let i = 0; i < rows; i++) data[(i * columns + r) * partsOf(complex)] = column[i];
    }
    this.task.observations?.clearEmptyRows(mode, factors[mode]);
  }

  /** As many passes as take about half the time of forming the equations (Gillis and Glineur). */
  private passesFor(mode: number): number {
    const { data, rank, task } = this;
    const entries =
      data.storedEntries === undefined ? product(data.shape) / 4 : 8 * data.storedEntries;
    const perRow = (entries / data.shape[mode]) * (task.observations ? 1 + rank / 2 : 1);
    return clamp(Math.round(perRow / (2 * rank)), 5, 40);
  }

  private equationsOf(x: Float64Array, mode: number): RowSystems {
    const gamma = () => gramProduct(this.gramsAt(x), this.products, mode);
    const systems = this.task.equations.of(mode, this.layout.split(x), gamma);
    this.latest = { systems, mode };
    return systems;
  }

  private latestAt(x: Float64Array): { systems: RowSystems; mode: number } {
    return this.latest ?? { systems: this.equationsOf(x, 0), mode: 0 };
  }

  /** The error by a difference of squares, and the size of the terms that cancel in it. */
  private estimate(systems: RowSystems, x: Float64Array, mode: number) {
    const { observations, data } = this.task;
    const energy = data.norm ** 2;
    const squared = 1 + (2 * systems.value(this.layout.split(x)[mode])) / energy;
    const share = observations && !observations.listsGaps ? observations.share : 1;
    const cancelled = share * absoluteSum(gramProduct(this.gramsAt(x), this.products).data);
    return { squared, error: Math.sqrt(squared), magnitude: 1 + Math.max(1, cancelled / energy) };
  }

  private errorBy(systems: RowSystems, x: Float64Array, mode: number): number {
    const { squared, magnitude } = this.estimate(systems, x, mode);
    return this.judge.resolve(squared, magnitude, () => this.exactError(x));
  }
}
