import { range } from '../../core/numbers.js';
import { native } from '../../native/addon.js';
import { ADD, ARRAY_SPAN, CLEAR, GRAM, MULTIPLY, STEP_FIELDS } from '../../native/block-kernels.js';
import type { Op } from '../../native/product-kernels.js';

/** An entry of one of a plan's arrays. Adding n moves n entries on. */
export type Address = number;

/** The start of the memory that each task has to itself. */
export const SCRATCH: Address = 0;

/** What a step costs beyond its arithmetic, in flops. */
const STEP_COST = 500;
/** Moving an entry takes as long as this many flops of a product. */
const ENTRY_COST = 8;

function grown(table: Float64Array): Float64Array {
  const larger = new Float64Array(2 * table.length);
  larger.set(table);
  return larger;
}

/**
 * A list of operations on dense blocks, run in one native call. Steps are grouped into tasks, which
 * must write disjoint entries. So the tasks can be shared out among threads, or among processes, in
 * any way without changing a bit of the result. A block is an address and the step between its rows.
 */
export class Plan {
  /** Of the products alone. */
  flops = 0;
  private steps: Float64Array = new Float64Array(256 * STEP_FIELDS);
  private tasks: Float64Array = new Float64Array(256);
  private stepCount = 0;
  private taskStarts: number[] = [];
  private taskCosts: number[] = [];
  private arrays: Float64Array[] = [];
  private scratchSize = 0;
  private work = 0;
  private scheduled = false;

  constructor(readonly complex: boolean) {}

  /** Forgets every step and array, and keeps the tables' memory. */
  reset(): this {
    this.flops = this.stepCount = this.scratchSize = this.work = 0;
    this.taskStarts = [];
    this.taskCosts = [];
    this.arrays = [];
    this.scheduled = false;
    return this;
  }

  bind(array: Float64Array): Address {
    return this.arrays.push(array) * ARRAY_SPAN;
  }

  /** Puts another array in the place of one that was bound. */
  rebind(address: Address, array: Float64Array): void {
    this.arrays[address / ARRAY_SPAN - 1] = array;
  }

  beginTask(): void {
    if (this.taskStarts.at(-1) === this.stepCount) return;
    this.taskStarts.push(this.stepCount);
    this.taskCosts.push(0);
  }

  needScratch(entries: number): void {
    if (entries > this.scratchSize) this.scratchSize = entries;
  }

  /** c (rows × columns) = opA(a) · opB(b), or += with `accumulate`. */
  multiply(
    rows: number,
    columns: number,
    depth: number,
    a: Address,
    aStep: number,
    opA: Op,
    b: Address,
    bStep: number,
    opB: Op,
    c: Address,
    cStep: number,
    accumulate: boolean,
  ): void {
    const flops = (this.complex ? 8 : 2) * rows * columns * depth;
    this.flops += flops;
    const at = this.begin(
      MULTIPLY + 8 * opA + 32 * opB,
      rows,
      columns,
      c,
      cStep,
      accumulate,
      flops,
    );
    this.finish(at, depth, a, aStep, b, bStep);
  }

  /** c (rows × columns) = (re + i·im) · opA(a), or += with `accumulate`. */
  add(
    rows: number,
    columns: number,
    re: number,
    im: number,
    a: Address,
    aStep: number,
    opA: Op,
    c: Address,
    cStep: number,
    accumulate: boolean,
  ): void {
    const at = this.begin(
      ADD + 8 * opA,
      rows,
      columns,
      c,
      cStep,
      accumulate,
      ENTRY_COST * rows * columns,
    );
    this.finish(at, 1, a, aStep, re, im);
  }

  /** Adds weight · a · aᴴ, for a contiguous a (rows × depth), to the lower triangle of c. */
  addGram(
    rows: number,
    depth: number,
    weight: number,
    a: Address,
    c: Address,
    cStep: number,
  ): void {
    const at = this.begin(GRAM, rows, rows, c, cStep, true, rows * rows * depth);
    this.finish(at, depth, a, depth, weight, 0);
  }

  clear(rows: number, columns: number, c: Address, cStep: number): void {
    this.finish(this.begin(CLEAR, rows, columns, c, cStep, false, rows * columns), 1, 0, 0, 0, 0);
  }

  run(): void {
    if (!this.scheduled) this.schedule();
    const { complex, taskStarts, work, scratchSize, arrays, tasks, steps } = this;
    native.runPlan(
      complex,
      taskStarts.length,
      work,
      scratchSize,
      arrays.length,
      tasks,
      steps,
      ...arrays,
    );
  }

  /** Threads claim tasks in order, so the costliest go first. */
  private schedule(): void {
    const { taskStarts, taskCosts } = this;
    while (this.tasks.length < 2 * taskStarts.length) this.tasks = grown(this.tasks);
    const order = range(taskStarts.length).sort((a, b) => taskCosts[b] - taskCosts[a]);
    order.forEach((task, i) => {
      this.tasks[2 * i] = taskStarts[task];
      this.tasks[2 * i + 1] = taskStarts[task + 1] ?? this.stepCount;
    });
    this.scheduled = true;
  }

  private begin(
    code: number,
    rows: number,
    columns: number,
    c: Address,
    cStep: number,
    accumulate: boolean,
    cost: number,
  ): number {
    const at = this.stepCount++ * STEP_FIELDS;
    if (at === this.steps.length) this.steps = grown(this.steps);
    const { steps } = this;
    steps[at] = accumulate ? code + 4 : code;
    steps[at + 1] = rows;
    steps[at + 2] = columns;
    steps[at + 4] = c;
    steps[at + 5] = cStep;
    this.work += cost;
    this.taskCosts[this.taskCosts.length - 1] += cost + STEP_COST;
    return at;
  }

  private finish(
    at: number,
    depth: number,
    a: Address,
    aStep: number,
    b: number,
    bStep: number,
  ): void {
    const { steps } = this;
    steps[at + 3] = depth;
    steps[at + 6] = a;
    steps[at + 7] = aStep;
    steps[at + 8] = b;
    steps[at + 9] = bStep;
  }
}
