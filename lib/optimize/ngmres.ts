// De Sterck and Howse, "Nonlinearly preconditioned optimization on Grassmann manifolds for computing
// approximate Tucker tensor decompositions": sweep, then recombine the recent iterates so that the
// linearised gradient is least, and search in that direction.
import { qrTriangle } from '../linalg/factorizations.js';
import { leastSquares } from '../linalg/least-squares.js';
import {
  leadingColumns,
  matrix,
  multiply,
  PLAIN,
  selectColumns,
  TRANSPOSE,
  transpose,
} from '../tensor/matrix.js';
import { allocate, combine, dot, norm, scale } from '../tensor/vectors.js';
import { type HessianProduct, hessianOf } from './hessian.js';
import { LineWalker, type WalkerSettings } from './line-walker.js';
import type { Optimizer, Problem, Sweep } from './problem.js';

export interface NgmresSettings extends WalkerSettings {
  readonly sweep: Sweep;
  /** How many iterates to recombine. */
  readonly window: number;
  /** Whether the gradient's change towards an old iterate is a difference, or a Hessian product. */
  readonly linearization?: 'difference' | 'hessian';
}

export class NonlinearGmres implements Optimizer {
  private readonly walker: LineWalker;
  private readonly hessian: HessianProduct | undefined;
  /** A ring of past iterates, of which `stored` have been written since the last restart. */
  private readonly past: { x: Float64Array; gradient: Float64Array }[] = [];
  private stored = 0;
  /** Row by row: the directions to the past iterates, and the gradient's change along each. */
  private readonly directions: Float64Array;
  private readonly changes: Float64Array;
  private readonly columns: Float64Array;
  private readonly direction: Float64Array;

  constructor(
    problem: Problem,
    private readonly x: Float64Array,
    private readonly settings: NgmresSettings,
  ) {
    this.walker = new LineWalker(problem, x, settings);
    this.hessian = settings.linearization === 'hessian' ? hessianOf(problem, x.length) : undefined;
    this.directions = allocate(settings.window * x.length);
    this.changes = allocate((settings.window + 1) * x.length);
    this.columns = allocate(this.changes.length);
    this.direction = this.walker.vector();
    this.restart();
  }

  get value(): number {
    return this.walker.value;
  }

  restart(): void {
    this.walker.evaluate();
    this.stored = 0;
  }

  /** The sweep alone is a step, so this never fails. */
  step(): boolean {
    const { walker, x, direction } = this;
    const place = this.stored++ % this.settings.window;
    this.past[place] ??= { x: walker.vector(), gradient: walker.vector() };
    this.past[place].x.set(x);
    this.past[place].gradient.set(walker.gradient);
    this.settings.sweep(x);
    walker.evaluate();
    if (!this.recombine()) {
      this.stored = 0;
      return true;
    }
    const ascends = dot(direction, walker.gradient) > 0;
    if (ascends) scale(direction, -1);
    if (walker.move(direction) === 0 || ascends) this.stored = 0;
    return true;
  }

  private recombine(): boolean {
    const { walker, x } = this;
    const size = x.length;
    const count = Math.min(this.stored, this.settings.window);
    for (let j = 0; j < count; j++) {
      const past = this.past[j];
      const towards = this.directions.subarray(j * size, (j + 1) * size);
      const change = this.changes.subarray(j * size, (j + 1) * size);
      if (!walker.manifold.log(x, past.x, towards)) return false;
      if (this.hessian) this.hessian(x, walker.gradient, towards, change);
      else {
        change.set(past.gradient);
        walker.manifold.transport(past.x, x, change);
        combine(1, change, -1, walker.gradient, change);
      }
      // Recent differences are far smaller than old ones, and must not be cut off as noise.
      const inverse = 1 / (norm(change) || 1);
      if (!Number.isFinite(inverse)) return false;
      scale(change, inverse);
      scale(towards, inverse);
    }
    scale(walker.gradient, -1, this.changes.subarray(count * size));
    const columns = matrix(size, count + 1, false, this.columns);
    const triangle = qrTriangle(transpose(matrix(count + 1, size, false, this.changes), columns));
    const weights = leastSquares(
      leadingColumns(triangle, count),
      selectColumns(triangle, [count]),
      1e-10,
    );
    const directions = matrix(count, size, false, this.directions);
    multiply(weights, TRANSPOSE, directions, PLAIN, matrix(1, size, false, this.direction));
    return true;
  }
}
