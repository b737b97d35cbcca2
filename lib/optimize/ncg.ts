// De Sterck and Winlaw, "A nonlinearly preconditioned conjugate gradient algorithm for rank-R
// canonical tensor approximation". Throughout, g is the gradient and h = x − sweep(x).
import { combine, dot, scale } from '../tensor/vectors.js';
import { LineWalker, type WalkerSettings } from './line-walker.js';
import type { Optimizer, Problem } from './problem.js';

export const BETA_RULES = [
  'polak-ribiere',
  'hestenes-stiefel',
  'fletcher-reeves',
  'hager-zhang',
] as const;
export type BetaRule = (typeof BETA_RULES)[number];

/** `tilde` puts h wherever g stood. `hat` mixes the two, and is linear PCG on a quadratic. */
export const BETA_FORMS = ['tilde', 'hat'] as const;
export type BetaForm = (typeof BETA_FORMS)[number];

export interface NcgSettings extends Omit<WalkerSettings, 'lineSearch'> {
  readonly beta: BetaRule;
  readonly form: BetaForm;
  /** β is zeroed after this many steps. */
  readonly restartEvery: number;
}

export class NonlinearCg implements Optimizer {
  private readonly walker: LineWalker;
  private readonly h: Float64Array;
  private readonly direction: Float64Array;
  private readonly oldG: Float64Array;
  private readonly oldH: Float64Array;
  private stepsSinceRestart = 0;

  constructor(
    problem: Problem,
    x: Float64Array,
    private readonly settings: NcgSettings,
  ) {
    this.walker = new LineWalker(problem, x, settings);
    this.h = this.walker.vector();
    this.direction = this.walker.vector();
    this.oldG = this.walker.vector();
    this.oldH = this.walker.vector();
    this.restart();
  }

  get value(): number {
    return this.walker.value;
  }

  restart(): void {
    this.walker.evaluate();
    this.stepsSinceRestart = 0;
  }

  step(): boolean {
    const { walker, h, direction } = this;
    if (!walker.precondition(h)) return false;
    const beta = this.stepsSinceRestart % this.settings.restartEvery === 0 ? 0 : this.beta();
    this.oldG.set(walker.gradient);
    this.oldH.set(h);
    const conjugate = beta > 0 && walker.move(combine(-1, h, beta, direction, direction)) > 0;
    // −h need not point downhill, so the last resort is −g.
    const moved =
      conjugate ||
      walker.move(scale(h, -1, direction)) > 0 ||
      (this.settings.sweep !== undefined && walker.move(scale(this.oldG, -1, direction)) > 0);
    if (!moved) return false;
    for (const v of [direction, this.oldG, this.oldH]) walker.transport(v);
    this.stepsSinceRestart++;
    return true;
  }

  /** Turns the old vectors into differences on the way. */
  private beta(): number {
    const { h, direction, oldG, oldH } = this;
    const hat = this.settings.form === 'hat';
    const g = hat ? this.walker.gradient : h;
    const oldProduct = dot(hat ? oldG : oldH, oldH);
    const changeOfH = combine(1, h, -1, oldH, oldH);
    const changeOfG = hat ? combine(1, g, -1, oldG, oldG) : changeOfH;
    const ratio = (above: number, below: number) => (below > 0 ? above / below : 0);
    if (this.settings.beta === 'fletcher-reeves') return ratio(dot(g, h), oldProduct);
    if (this.settings.beta === 'polak-ribiere') return ratio(dot(g, changeOfH), oldProduct);
    const curvature = dot(changeOfG, direction);
    const correction =
      this.settings.beta === 'hager-zhang'
        ? ratio(2 * dot(direction, g) * dot(changeOfG, changeOfH), curvature)
        : 0;
    return ratio(dot(g, changeOfH) - correction, curvature);
  }
}
