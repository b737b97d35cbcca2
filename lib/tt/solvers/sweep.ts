// The one sweep of AMEn, ALS and DMRG.

import { truncationRank } from '../../linalg/truncation.js';
import {
  ADJOINT,
  copyMatrix,
  leadingColumns,
  type Matrix,
  multiply,
  PLAIN,
} from '../../tensor/matrix.js';
import { combine, norm } from '../../tensor/vectors.js';
import { columnBasis, LeftSpectrum } from '../bases.js';
import { fromTall, fromWide, tall, wide, withColumns } from '../cores.js';
import { joinColumns, scoped, temporaryArray, times } from '../workspace.js';
import type { Enrichment } from './enrichment.js';
import type { Frames } from './frames.js';
import type { LocalSettings, LocalSystem } from './local-system.js';

export interface SweepPlan extends LocalSettings {
  /** Cores per local system: 1, or 2 for DMRG. */
  readonly width: number;
  readonly truncation: 'residual' | 'frobenius' | 'none';
  /** Relative, for each local solve and each cut. */
  readonly accuracy: number;
  readonly maxRank: number;
  /** The least residual that rounding error allows, per unit of the solution's norm. */
  readonly noise: number;
  /** Called between steps; false ends the sweep there. */
  readonly proceed: () => boolean;
}

export interface SweepReport {
  /** The largest relative local residual, before solving. */
  estimate: number;
  change: number;
}

/** The frames change again before a more accurate local solution could pay. */
const LOCAL_REDUCTION = 1e-3;

/** The least rank whose residual is within `limit`, searched for from `guess` outwards. */
function rankByResidual(
  system: LocalSystem,
  spectrum: LeftSpectrum,
  limit: number,
  most: number,
  guess: number,
): number {
  const suffices = (rank: number) =>
    scoped(() => system.residualNorm(spectrum.approximation(rank)) <= limit);
  let [low, high] = [0, most];
  for (let [rank, step] = [guess, 1]; high - low > 1; step *= 2) {
    if (rank <= low || rank >= high) rank = step === 1 ? high - 1 : (low + high) >> 1;
    if (suffices(rank)) [high, rank] = [rank, rank - step];
    else [low, rank] = [rank, rank + step];
  }
  return high;
}

export class Sweeper {
  /** Per bond, the rank last kept: where the next search starts. */
  private readonly kept: number[];

  constructor(
    private readonly frames: Frames,
    private readonly enrichment: Enrichment,
  ) {
    this.kept = frames.x.map(() => Infinity).concat(1);
  }

  /** One pass over the cores. If it is cut short, the iterate is sound but the frames are not. */
  run(plan: SweepPlan): SweepReport {
    const { frames, enrichment } = this;
    const report = { estimate: 0, change: 0 };
    enrichment.prepare?.();
    for (let k = 0; k + plan.width <= frames.x.length; k++) {
      if (k > 0 && !plan.proceed()) return { estimate: report.estimate, change: Infinity };
      scoped(() => this.step(k, plan, report));
    }
    frames.turn();
    enrichment.turn?.();
    this.kept.reverse();
    return report;
  }

  private step(k: number, plan: SweepPlan, report: SweepReport): void {
    const { frames, enrichment } = this;
    const pair = plan.width === 2;
    const here = frames.x[k];
    const system = frames.localSystem(k, plan.width);
    const start = pair ? times(tall(here), PLAIN, wide(frames.x[k + 1]), PLAIN) : tall(here);
    const allowed = (x: Matrix) =>
      Math.max(plan.accuracy * system.rhsNorm, plan.noise * norm(x.data));
    const floor = Math.min(allowed(start), LOCAL_REDUCTION * system.rhsNorm) / 2;
    const { x, before, after } = system.solve(
      start,
      (size) => Math.max(floor, LOCAL_REDUCTION * size),
      plan,
    );
    const moved = norm(combine(1, x.data, -1, start.data, temporaryArray(x.data.length)));
    report.estimate = Math.max(report.estimate, before / system.rhsNorm || 0);
    report.change = Math.max(report.change, moved / norm(x.data) || 0);
    if (k === frames.x.length - 1) {
      frames.x[k] = fromTall(copyMatrix(x), here.size);
      return;
    }
    let values = withColumns(x, start.columns);
    let span = values;
    if (plan.truncation !== 'none') {
      const spectrum = new LeftSpectrum(values);
      const share = plan.truncation === 'frobenius' ? plan.accuracy : 0;
      const maxDropped = Math.max(share, Number.EPSILON) * norm(spectrum.values);
      let { rank } = truncationRank(spectrum.values, { maxDropped, maxRank: plan.maxRank });
      if (plan.truncation === 'residual') {
        // An unconverged solve must not keep full rank, nor the cut undo what the solve has gained.
        const limit = Math.max(allowed(x), Math.min(2 * after, Math.sqrt(after * before)));
        rank = rankByResidual(system, spectrum, limit, rank, this.kept[k + 1]);
      }
      this.kept[k + 1] = rank;
      span = spectrum.span(rank);
      values = spectrum.approximation(rank);
    }
    const extra = enrichment.directions?.(k, values, span.columns);
    const room = Math.min(span.rows, plan.maxRank) - span.columns;
    if (extra && room > 0)
      span = joinColumns([span, leadingColumns(extra, Math.min(room, extra.columns))]);
    const basis = columnBasis(span);
    const carry = multiply(basis, ADJOINT, values, PLAIN);
    frames.setBasis(k, basis);
    if (pair) frames.x[k + 1] = fromWide(carry, frames.x[k + 1].size);
    else frames.passOn(k, carry);
    enrichment.advance?.(k);
  }
}
