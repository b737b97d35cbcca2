// CP for counts, after Chi and Kolda, "On tensors, sparsity, and nonnegative factorizations". The
// likelihood needs the model only at the positive counts, and its total.

import { rangeError } from '../../core/errors.js';
import type { FitMonitor } from '../../core/fit-monitor.js';
import type { Random } from '../../core/random.js';
import { native } from '../../native/addon.js';
import { FibreTree } from '../../tensor/fibre-tree.js';
import { type Matrix, matrixLike } from '../../tensor/matrix.js';
import { SparseData } from '../../tensor/sparse-data.js';
import { entriesAt, placesWhere, storedIndex, storedValues } from '../../tensor/stored-entries.js';
import { allocate, combine, copyIfChanged, dot, scale } from '../../tensor/vectors.js';
import { RowwiseProblem, type RowwiseTask } from './problem.js';

/** The positive entries of the task's data. Refuses what a Poisson model cannot be. */
export function positiveCounts({ tensor, data, rules, ridge }: RowwiseTask): FibreTree {
  const refuse = (reason: string) => rangeError('ERR_INVALID_OPTION', `loss: 'poisson' ${reason}.`);
  if (tensor === undefined) throw refuse('does not take a distributed tensor');
  if (ridge > 0 || rules.some((rule) => rule.unimodal || rule.l1 > 0 || rule.smoothness > 0)) {
    throw refuse(
      "takes no ridge, l1, smoothness or unimodal. Use loss: 'squared' with nonNegative",
    );
  }
  if (rules.some((rule) => rule.fixed?.data.some((value) => value < 0))) {
    throw refuse('needs fixed factors with no negative entry');
  }
  const values = storedValues(tensor);
  const negative = values.findIndex((value) => value < 0);
  if (negative >= 0) {
    const index = storedIndex(tensor, negative).join(', ');
    throw refuse(`needs counts, but the tensor has ${values[negative]} at index [${index}]`);
  }
  if (data instanceof SparseData && !values.includes(0)) return data.tree;
  const places = placesWhere(tensor, (value) => value > 0);
  return new FibreTree(entriesAt(tensor, places), data.shape, false, data.scale);
}

function columnSums({ data, columns }: Matrix): Float64Array {
  const sums = new Float64Array(columns);
  for (let at = 0; at < data.length; at += columns) {
    for (let r = 0; r < columns; r++) sums[r] += data[at + r];
  }
  return sums;
}

/** Its objective is half the deviance, at the data's working scale. */
export class PoissonProblem extends RowwiseProblem {
  /** After each row's step of expectation maximisation. */
  newtonSteps = 1;
  private readonly totals: Matrix[];
  private readonly fitted: Float64Array;
  private readonly judged: { x: Float64Array; value: number };
  private ones: Float64Array | undefined;

  constructor(
    task: RowwiseTask,
    monitor: FitMonitor,
    random: Random,
    private readonly counts: FibreTree,
  ) {
    super(task, monitor, random);
    this.totals = this.layout.split(this.layout.zeros());
    this.fitted = allocate(counts.count);
    this.judged = { x: this.layout.zeros(), value: Infinity };
  }

  /** The best scale makes the model's total that of the counts. */
  override rescale(x: Float64Array): boolean {
    const [mode] = this.freeModes;
    const factors = this.layout.split(x);
    const total = dot(this.totalsOf(mode, factors).data, factors[mode].data);
    const counted = this.counts.entries.values.reduce((a, b) => a + b * this.data.scale, 0);
    if (total > 0) scale(factors[mode].data, counted / total);
    return true;
  }

  override sweep(x: Float64Array): number {
    this.improve(x);
    return this.error(x);
  }

  override objective(x: Float64Array): number {
    const { counts, fitted, judged } = this;
    if (!copyIfChanged(x, judged.x)) return judged.value;
    const factors = this.layout.split(x);
    const { values } = counts.entries;
    counts.modelValues({ factors }, fitted);
    let total = 0;
    for (let entry = 0; entry < values.length; entry++) {
      const count = values[entry] * counts.scale;
      if (count > 0) total += count * (Math.log(count / fitted[entry]) - 1);
    }
    judged.value = total + dot(this.totalsOf(0, factors).data, factors[0].data);
    return judged.value;
  }

  protected override update(x: Float64Array, mode: number): void {
    const factors = this.layout.split(x);
    const operands = this.counts.rootedAt(mode).sliceOperands({ factors });
    const totals = this.totalsOf(mode, factors);
    native.poissonRows(...operands, totals.data, this.newtonSteps, factors[mode].data);
  }

  /** How much the model's total over the observed entries grows with each entry of a factor. */
  private totalsOf(mode: number, factors: readonly Matrix[]): Matrix {
    const { observations } = this.task;
    const out = this.totals[mode];
    const whole = factors
      .toSpliced(mode, 1)
      .map(columnSums)
      .reduce((a, b) => a.map((value, r) => value * b[r]));
    for (let at = 0; at < out.data.length; at += out.columns) out.data.set(whole, at);
    if (observations === undefined) return out;
    const { list, listsGaps } = observations;
    this.ones ??= allocate(list.count).fill(1);
    const listed = list.mttkrp(mode, factors, matrixLike(out), this.ones);
    combine(listsGaps ? -1 : 1, listed.data, listsGaps ? 1 : 0, out.data, out.data);
    return out;
  }
}
