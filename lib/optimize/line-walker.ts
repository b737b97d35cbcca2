import { allocate, dot, scale } from '../tensor/vectors.js';
import { backtrack } from './backtracking.js';
import { moreThuente, STRICT_WOLFE, type WolfeSettings } from './more-thuente.js';
import { FLAT, type Manifold, type Problem, type Sweep } from './problem.js';

/**
 * `backtracking` is the relaxed search of Howse, "Nonlinear preconditioning methods for optimization
 * and parallel-in-time methods for 1D scalar hyperbolic PDEs": it needs values only, and lets early
 * steps rise by a margin that soon vanishes.
 */
export type LineSearch = 'more-thuente' | 'backtracking';

export interface WalkerSettings {
  readonly lineSearch?: LineSearch;
  readonly wolfe?: WolfeSettings;
  /** Without one, the method is the plain one. */
  readonly sweep?: Sweep;
}

/** The point, value and gradient that the line-search methods share, and their moves along a line. */
export class LineWalker {
  readonly manifold: Manifold;
  readonly gradient: Float64Array;
  /** Where the last move began. */
  readonly previous: Float64Array;
  value = 0;
  private readonly trial: Float64Array;
  private readonly trialGradient: Float64Array;
  private readonly velocity: Float64Array;
  private moves = 0;

  constructor(
    readonly problem: Problem,
    readonly x: Float64Array,
    private readonly settings: WalkerSettings,
  ) {
    this.manifold = problem.manifold ?? FLAT;
    this.gradient = this.vector();
    this.previous = this.vector();
    this.trial = this.vector();
    this.trialGradient = this.vector();
    this.velocity = this.vector();
  }

  vector(): Float64Array {
    return allocate(this.x.length);
  }

  /** Brings the value and the gradient up to date with `x`. */
  evaluate(): void {
    this.value = this.problem.gradient(this.x, this.gradient);
  }

  /** out = x − sweep(x), the preconditioned gradient. False if the sweep leads out of reach. */
  precondition(out: Float64Array): boolean {
    if (this.settings.sweep === undefined) {
      out.set(this.gradient);
      return true;
    }
    this.trial.set(this.x);
    this.settings.sweep(this.trial);
    if (!this.manifold.log(this.x, this.trial, out)) return false;
    scale(out, -1);
    return true;
  }

  /** Carries `v` along the last move, in place. */
  transport(v: Float64Array): void {
    this.manifold.transport(this.previous, this.x, v);
  }

  /** Moves along `direction` and returns the step length, or 0 if no step was good enough. */
  move(direction: Float64Array, firstLength = 1): number {
    const slope = dot(this.gradient, direction);
    if (!(slope < 0)) return 0;
    const step =
      this.settings.lineSearch === 'backtracking'
        ? this.searchRelaxed(direction)
        : this.searchWolfe(direction, slope, firstLength);
    if (step === undefined) return 0;
    this.moves++;
    this.previous.set(this.x);
    this.x.set(this.trial);
    this.gradient.set(this.trialGradient);
    this.value = step.value;
    return step.length;
  }

  private searchRelaxed(direction: Float64Array) {
    const bound = this.value + Math.abs(this.value) * Math.exp(-2 * (this.moves + 1));
    const valueAt = (length: number) => {
      this.manifold.retract(this.x, direction, length, this.trial);
      return this.problem.value(this.trial);
    };
    // Only a preconditioner makes 1 the natural length; a plain gradient may need far less.
    const step = backtrack(valueAt, () => bound, this.settings.sweep ? 3 : 30);
    if (step) this.problem.gradient(this.trial, this.trialGradient);
    return step;
  }

  private searchWolfe(direction: Float64Array, slope: number, firstLength: number) {
    let lastLength = 0;
    const evaluate = (length: number) => {
      lastLength = length;
      this.manifold.retract(this.x, direction, length, this.trial);
      const value = this.problem.gradient(this.trial, this.trialGradient);
      this.velocity.set(direction);
      this.manifold.transport(this.x, this.trial, this.velocity);
      return { length, value, slope: dot(this.trialGradient, this.velocity) };
    };
    const start = { length: 0, value: this.value, slope };
    const step = moreThuente(evaluate, start, this.settings.wolfe ?? STRICT_WOLFE, firstLength);
    if (step && step.length !== lastLength) evaluate(step.length);
    return step;
  }
}
