import { product, sum } from '../../core/numbers.js';
import { columnNorms, columnsOf, type Matrix } from '../../tensor/matrix.js';
import { absoluteSum, type ColumnPenalties } from './admm.js';
import type { ModeRule } from './constraints.js';
import { roughness } from './curves.js';

/** Holds a column at zero. */
const FORBIDDING = 1e100;

/** By component, and then by mode. */
interface ComponentSizes {
  readonly norms: number[];
  readonly sums: number[];
  readonly bends: number[];
}

/**
 * Σ l1ₙ·w·‖uₙ‖₁ + ½·smoothnessₙ·w²·‖D·uₙ‖² over the components, of weight w and unit columns uₙ. It
 * depends on the model alone, so no mode can escape it by passing its scale on to the others.
 */
export class Penalties {
  readonly active: boolean;
  private readonly l1: number[];
  private readonly smoothness: number[];

  /** `share` of the entries are observed, and have the norm `norm`. */
  constructor(rules: readonly ModeRule[], norm: number, share: number) {
    this.l1 = rules.map((rule) => rule.l1 * norm * Math.sqrt(share));
    this.smoothness = rules.map((rule) => rule.smoothness * share);
    this.active = rules.some((rule) => rule.l1 > 0 || rule.smoothness > 0);
  }

  value(factors: readonly Matrix[]): number {
    if (!this.active) return 0;
    const terms = this.sizesOf(factors).flatMap(({ norms, sums, bends }) =>
      norms.map((_, mode) => {
        const others = product(norms.toSpliced(mode, 1));
        return sums[mode] * others + (bends[mode] * others ** 2) / 2;
      }),
    );
    return sum(terms);
  }

  /**
   * The penalties on the columns of one mode. Those of other modes grow with its columns' norms, and
   * are added to `shifts` as a ridge that touches them from above.
   */
  onMode(mode: number, factors: readonly Matrix[], shifts: Float64Array): ColumnPenalties {
    const l1 = new Float64Array(shifts.length);
    const smoothness = new Float64Array(shifts.length);
    for (const [r, { norms, sums, bends }] of (this.active
      ? this.sizesOf(factors)
      : []
    ).entries()) {
      const rest = norms.with(mode, 1);
      l1[r] = this.l1[mode] * product(rest);
      smoothness[r] = this.smoothness[mode] * product(rest) ** 2;
      for (const other of norms.keys()) {
        if (other === mode) continue;
        const between = product(rest.with(other, 1));
        shifts[r] += bends[other] * between ** 2;
        if (sums[other] * between === 0) continue;
        shifts[r] += Math.min(FORBIDDING, (sums[other] * between) / norms[mode]);
      }
    }
    return { l1, smoothness };
  }

  private sizesOf(factors: readonly Matrix[]): ComponentSizes[] {
    const { l1, smoothness } = this;
    const norms = factors.map(columnNorms);
    const columns = factors.map((factor, mode) =>
      l1[mode] > 0 || smoothness[mode] > 0 ? columnsOf(factor) : undefined,
    );
    return Array.from(norms[0], (_, r) => ({
      norms: norms.map((each) => each[r]),
      sums: columns.map((each, mode) => (each ? l1[mode] * absoluteSum(each[r]) : 0)),
      bends: columns.map((each, mode) => (each ? smoothness[mode] * roughness(each[r]) : 0)),
    }));
  }
}
