import { combine, dot, scale } from '../tensor/vectors.js';
import { LineWalker, type WalkerSettings } from './line-walker.js';
import type { Optimizer, Problem } from './problem.js';
import {
  broydenDirection,
  lbfgsDirection,
  type SecantPair,
  secantScale,
} from './secant-formulas.js';

/**
 * `left` puts the preconditioned gradient wherever the gradient stood. `transformation` derives the
 * method for a linear preconditioner, and then puts the sweep in its place.
 */
export const PRECONDITIONINGS = ['transformation', 'left'] as const;
export type Preconditioning = (typeof PRECONDITIONINGS)[number];

export interface QuasiNewtonSettings extends WalkerSettings {
  readonly update: 'lbfgs' | 'broyden';
  /** How many past steps to keep. */
  readonly memory: number;
  /** Without a sweep, the two are the same. */
  readonly preconditioning?: Preconditioning;
  /** Powell's damping mends a pair of too little curvature; without it, such a pair clears the memory. */
  readonly damped?: boolean;
  /** Broyden's first scale. Default: that of L-BFGS. */
  readonly broydenScale?: number;
  /** On a manifold, carries the older pairs along too. It costs time and saves few steps. */
  readonly transportHistory?: boolean;
}

/** L-BFGS and limited-memory Broyden, plain or nonlinearly preconditioned. */
export class QuasiNewton implements Optimizer {
  private readonly walker: LineWalker;
  private readonly h: Float64Array;
  /** What stands for the gradient in the formulas. */
  private readonly g: Float64Array;
  private readonly direction: Float64Array;
  private readonly pairs: SecantPair[] = [];
  private readonly spares: SecantPair[] = [];
  /** The last step, whose "changes" still hold the old g and h: the new h needs a sweep. */
  private pending: { pair: SecantPair; length: number } | undefined;

  constructor(
    problem: Problem,
    x: Float64Array,
    private readonly settings: QuasiNewtonSettings,
  ) {
    this.walker = new LineWalker(problem, x, settings);
    this.h = this.walker.vector();
    this.g = this.transforms ? this.walker.gradient : this.h;
    this.direction = this.walker.vector();
    this.restart();
  }

  get value(): number {
    return this.walker.value;
  }

  private get transforms(): boolean {
    return this.settings.sweep !== undefined && this.settings.preconditioning !== 'left';
  }

  restart(): void {
    this.walker.evaluate();
    this.pending = undefined;
    this.forget();
  }

  step(): boolean {
    const { walker, direction } = this;
    if (!walker.precondition(this.h)) return false;
    if (this.pending) this.remember(this.pending.pair, this.pending.length);
    this.pending = undefined;
    const pair = this.spares.pop() ?? {
      step: walker.vector(),
      changeOfG: walker.vector(),
      changeOfH: walker.vector(),
      weightedStep: walker.vector(),
    };
    pair.changeOfG.set(this.g);
    pair.changeOfH.set(this.h);
    let length = this.pairs.length > 0 && this.aim() ? walker.move(direction) : 0;
    if (length === 0) {
      this.forget();
      length = walker.move(scale(this.h, -1, direction));
    }
    if (length === 0) return false;
    scale(direction, length, pair.step);
    if (this.transforms) scale(pair.changeOfG, -1, pair.weightedStep);
    else pair.weightedStep.set(pair.step);
    for (const carried of this.settings.transportHistory ? [pair, ...this.pairs] : [pair]) {
      for (const v of Object.values(carried)) walker.transport(v);
    }
    this.pending = { pair, length };
    return true;
  }

  private aim(): boolean {
    const { pairs, g, h, direction, settings } = this;
    if (settings.update === 'lbfgs') lbfgsDirection(pairs, g, h, direction);
    else if (!broydenDirection(pairs, g, h, settings.broydenScale ?? secantScale(pairs), direction))
      return false;
    this.walker.manifold.project(this.walker.x, direction);
    return true;
  }

  private remember(pair: SecantPair, length: number): void {
    const { step, changeOfG, changeOfH } = pair;
    // The step solved B·s = −length·g, which gives sᵀBs without B.
    const expected = -length * dot(step, changeOfG);
    const found = dot(step, this.g) + expected / length;
    const share =
      this.settings.damped && found < 0.1 * expected ? (0.9 * expected) / (expected - found) : 1;
    const oldWeight = -share - (1 - share) * length;
    combine(share, this.g, oldWeight, changeOfG, changeOfG);
    combine(share, this.h, oldWeight, changeOfH, changeOfH);
    this.pairs.push(pair);
    const needsCurvature =
      this.settings.update === 'lbfgs' || this.settings.broydenScale === undefined;
    if (needsCurvature && !(dot(step, changeOfG) > 0 && dot(changeOfG, changeOfH) > 0))
      this.forget();
    this.forget(this.settings.memory);
  }

  private forget(keep = 0): void {
    this.spares.push(...this.pairs.splice(0, this.pairs.length - keep));
  }
}
