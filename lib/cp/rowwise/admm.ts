// The update of one factor under L1, smoothness and unimodality, after Huang, Sidiropoulos and Liavas,
// "A flexible and efficient algorithmic framework for constrained matrix and tensor factorization".

import { range } from '../../core/numbers.js';
import {
  columnsOf,
  copyMatrix,
  type Matrix,
  matrix,
  matrixLike,
  rowRange,
  scaleColumns,
  transpose,
} from '../../tensor/matrix.js';
import type { RowSystems } from '../../tensor/row-systems.js';
import { addScaled, combine, dot, norm } from '../../tensor/vectors.js';
import type { ModeRule } from './constraints.js';
import { LARGEST_ROUGHNESS, makeUnimodal, roughness, Smoother } from './curves.js';

const MOST_ITERATIONS = 30;
/** It stops once an iteration moves this share of what all of them have. */
const SETTLED = 0.02;

/** The weights, by column, of ‖a‖₁ and of ½‖D·a‖². */
export interface ColumnPenalties {
  readonly l1: Float64Array;
  readonly smoothness: Float64Array;
}

/** Changes each column in place. */
export function changeColumns(a: Matrix, change: (column: Float64Array, r: number) => void): void {
  const turned = transpose(a);
  for (let r = 0; r < a.columns; r++) change(rowRange(turned, r, r + 1).data, r);
  transpose(turned, a);
}

export function absoluteSum(column: Float64Array): number {
  let total = 0;
  for (const value of column) total += Math.abs(value);
  return total;
}

/** Overwrites v by the z that keeps the rule and has the least ½‖z − v‖² + threshold·‖z‖₁. */
export function shrink(v: Float64Array, rule: ModeRule, threshold = 0): void {
  for (let i = 0; i < v.length; i++) {
    if (rule.unimodal) v[i] -= threshold;
    else if (rule.nonNegative) v[i] = Math.max(0, v[i] - threshold);
    else v[i] = Math.max(0, v[i] - threshold) + Math.min(0, v[i] + threshold);
  }
  if (rule.unimodal) makeUnimodal(v);
}

/** A copy of the factor that answers for one term of the objective, and its multipliers. */
interface Split {
  readonly copy: Matrix;
  readonly dual: Matrix;
  readonly prox: (column: Float64Array, r: number) => void;
}

/** It keeps its multipliers from sweep to sweep. */
export class AdmmUpdate {
  private readonly splits: Split[] = [];
  private readonly smoothers: Smoother[];
  private readonly thresholds: Float64Array;
  private readonly free: Matrix;
  private readonly term: Matrix;

  constructor(
    private readonly rule: ModeRule,
    rows: number,
    rank: number,
  ) {
    this.free = matrix(rows, rank, false);
    this.term = matrixLike(this.free);
    this.thresholds = new Float64Array(rank);
    this.smoothers = rule.smoothness > 0 ? range(rank).map(() => new Smoother(rows)) : [];
    const split = (prox: Split['prox']) =>
      this.splits.push({ copy: matrixLike(this.free), dual: matrixLike(this.free), prox });
    if (rule.smoothness > 0) split((column, r) => this.smoothers[r].solve(column));
    if (rule.nonNegative || rule.l1 > 0) {
      split((column, r) => shrink(column, rule, this.thresholds[r]));
    }
  }

  /** `factor` must keep the rule already, and never gets worse. */
  improve(systems: RowSystems, penalties: ColumnPenalties, factor: Matrix): void {
    const { mean, largest } = systems.diagonals();
    const steps = mean.map((curvature, r) => curvature + systems.shifts[r] || 1);
    const found = this.iterate(systems, penalties, steps, factor);
    const objective = (a: Matrix) =>
      columnsOf(a).reduce(
        (total, column, r) =>
          total +
          penalties.l1[r] * absoluteSum(column) +
          (penalties.smoothness[r] * roughness(column)) / 2,
        systems.value(a),
      );
    if (objective(found) <= objective(factor)) factor.data.set(found.data);
    // Unimodality is not convex, so ADMM may wander. These steps always descend.
    else this.descend(systems, penalties, largest, factor);
  }

  private iterate(
    systems: RowSystems,
    penalties: ColumnPenalties,
    steps: Float64Array,
    factor: Matrix,
  ): Matrix {
    const { splits, free, term } = this;
    const inverses = steps.map((step) => 1 / step);
    for (const [r, step] of steps.entries()) {
      this.thresholds[r] = penalties.l1[r] / step;
      this.smoothers[r]?.factor(penalties.smoothness[r] / step);
    }
    for (const { copy, dual } of splits) {
      copy.data.set(factor.data);
      scaleColumns(dual, inverses);
    }
    const shifts = systems.shifts.slice();
    addScaled(systems.shifts, splits.length, steps);
    const { copy: result } = splits[splits.length - 1];
    const last = copyMatrix(result);
    const distance = (a: Matrix, b: Matrix) => norm(combine(1, a.data, -1, b.data, term.data));
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      term.data.fill(0);
      for (const { copy, dual } of splits)
        addScaled(addScaled(term.data, 1, copy.data), -1, dual.data);
      addScaled(scaleColumns(term, steps).data, 1, systems.sides.data);
      systems.solve(free, term);
      let moved = 0;
      for (const { copy, dual, prox } of splits) {
        copy.data.set(addScaled(dual.data, 1, free.data));
        changeColumns(copy, prox);
        addScaled(dual.data, -1, copy.data);
        moved += distance(copy, free);
      }
      if (moved + distance(result, last) <= SETTLED * distance(result, factor)) break;
      last.data.set(result.data);
    }
    systems.shifts.set(shifts);
    for (const { dual } of splits) {
      if (!Number.isFinite(dot(scaleColumns(dual, steps).data, dual.data))) dual.data.fill(0);
    }
    return result;
  }

  /** A proximal gradient step in each column, which is exact without gaps and smoothness. */
  private descend(
    systems: RowSystems,
    { l1, smoothness }: ColumnPenalties,
    curvatures: Float64Array,
    factor: Matrix,
  ): void {
    const { rows, columns, data } = factor;
    const [column, slope] = [new Float64Array(rows), new Float64Array(rows)];
    for (let r = 0; r < columns; r++) {
      const bound = curvatures[r] + systems.shifts[r] + LARGEST_ROUGHNESS * smoothness[r];
      if (!(bound > 0)) continue;
      const gradient = systems.gradient(factor).data;
      for (let i = 0; i < rows; i++) {
        column[i] = data[i * columns + r];
        slope[i] = gradient[i * columns + r];
      }
      roughness(column, smoothness[r], slope);
      shrink(addScaled(column, -1 / bound, slope), this.rule, l1[r] / bound);
      for (let i = 0; i < rows; i++) data[i * columns + r] = column[i];
    }
  }
}
