// The matrix whose leading eigenvectors become a bond's basis. With P the expansion term, the left
// singular vectors of [x, α·P] are the eigenvectors of x·xᴴ + α²·P·Pᴴ, which never holds all of P.

import { ADJOINT, PLAIN } from '../../tensor/matrix.js';
import { ownSectors } from '../blocks/bases.js';
import { type BlockMatrix, blockMatrix } from '../blocks/block-matrix.js';
import { type Address, type Plan, SCRATCH } from '../blocks/plan.js';
import { type Charge, Space } from '../blocks/space.js';
import { padded, type Workspace } from '../blocks/workspace.js';
import { FIRST_CROSSING } from '../model/mpo.js';
import {
  applyBand,
  bindOperator,
  type Environment,
  type OperatorBlock,
  type SideOperator,
} from './side-operator.js';

export interface Expansion {
  readonly near: SideOperator;
  /** α², or 0 for none. */
  readonly weight: number;
  /** For the exact residual (H − energy)·ψ: the far environment of H², and the energy. */
  readonly residual?: {
    readonly squares: Environment;
    readonly energy: number;
    readonly farIdentity: number;
  };
}

/** Plans the terms of one sector's density matrix. */
class DensityPlanner {
  private readonly base: Address;
  private readonly xAt: Address;
  private readonly squaresAt: Address;

  constructor(
    private readonly plan: Plan,
    private readonly x: BlockMatrix,
    private readonly expansion: Expansion,
  ) {
    this.base = bindOperator(plan, expansion.near);
    this.xAt = plan.bind(padded(x.data));
    this.squaresAt = plan.bind(padded(expansion.residual?.squares.data ?? x.data));
  }

  /** The channel's block that maps some of x into the sector, by default among this process's. */
  blockInto(
    sector: number,
    channel: number,
    blocks = this.expansion.near.blocks,
  ): OperatorBlock | undefined {
    const block = blocks[channel * this.expansion.near.space.count + sector];
    return block && this.x.layout.widths[block.ket] > 0 ? block : undefined;
  }

  /** Rows `first` to `end` of block · x, contiguously at `out`. */
  private applyBlock(
    { ket, bands }: OperatorBlock,
    first: number,
    end: number,
    out: Address,
  ): void {
    const width = this.x.layout.widths[ket];
    const source = this.xAt + this.x.layout.offsets[ket];
    if (bands.reduce((rows, band) => rows + band.rows, 0) < end - first)
      this.plan.clear(end - first, width, out, width);
    for (const band of bands) {
      applyBand(
        this.plan,
        this.base,
        band,
        0,
        band.rows,
        source,
        width,
        width,
        out + (band.row - first) * width,
        width,
        false,
      );
    }
  }

  addState(sector: number, out: Address): void {
    const { rows, widths, offsets } = this.x.layout;
    const size = rows.sizes[sector];
    if (widths[sector] > 0)
      this.plan.addGram(size, widths[sector], 1, this.xAt + offsets[sector], out, size);
  }

  /** P is what the terms that cross the bond do to the near side. The others would mostly repeat x. */
  addCrossingTerms(sector: number, out: Address): void {
    const { near, weight } = this.expansion;
    const size = near.space.sizes[sector];
    for (let channel = FIRST_CROSSING; channel < near.channels.fluxes.length; channel++) {
      const block = this.blockInto(sector, channel);
      if (!block) continue;
      const last = block.bands[block.bands.length - 1];
      const [first, end, width] = [
        block.bands[0].row,
        last.row + last.rows,
        this.x.layout.widths[block.ket],
      ];
      this.plan.needScratch((end - first) * width);
      this.applyBlock(block, first, end, SCRATCH);
      this.plan.addGram(end - first, width, weight, SCRATCH, out + first * (size + 1), size);
    }
  }

  /** The residual is Σ_b P_b ⊗ far_b, so its density matrix is Σ P_b · (far_cᴴ·far_b)ᵀ · P_cᴴ. */
  addResidual(
    sector: number,
    out: Address,
    { squares, energy, farIdentity }: NonNullable<Expansion['residual']>,
  ): void {
    const { plan } = this;
    const { near, weight } = this.expansion;
    const { widths, partners, offsets } = this.x.layout;
    const size = near.space.sizes[sector];
    const channels = near.channels.fluxes.length;
    const terms: { channel: number; at: Address; width: number; far: number }[] = [];
    let free = SCRATCH;
    for (let channel = 0; channel < channels; channel++) {
      const shifted = channel === farIdentity && widths[sector] > 0;
      const block =
        this.blockInto(sector, channel) ?? (shifted ? { ket: sector, bands: [] } : undefined);
      if (!block) continue;
      const width = widths[block.ket];
      this.applyBlock(block, 0, size, free);
      if (shifted)
        plan.add(
          size,
          width,
          -energy,
          0,
          this.xAt + offsets[sector],
          width,
          PLAIN,
          free,
          width,
          true,
        );
      terms.push({ channel, at: free, width, far: partners[block.ket] });
      free += size * width;
    }
    for (const { channel, at, width, far } of terms) {
      plan.needScratch(free + size * width);
      plan.add(
        size,
        width,
        channel === farIdentity ? 1 : 0,
        0,
        at,
        width,
        PLAIN,
        free,
        width,
        false,
      );
      for (const other of terms) {
        const block = (channel * channels + other.channel) * squares.space.count + far;
        if (squares.kets[block] < 0) continue;
        plan.multiply(
          size,
          width,
          other.width,
          other.at,
          other.width,
          PLAIN,
          this.squaresAt + squares.offsets[block],
          width,
          PLAIN,
          free,
          width,
          true,
        );
      }
      plan.add(size, width, weight, 0, free, width, PLAIN, free, width, false);
      plan.multiply(size, size, width, free, width, PLAIN, at, width, ADJOINT, out, size, true);
    }
  }
}

/**
 * The lower triangles of the density matrix on the rows of x. Beyond the sectors of x, it has those
 * that are `allowed` and that the expansion reaches, or with `complete` all that are allowed. A
 * process may get only the sectors that it is to factorise.
 */
export function densityMatrix<Rows extends Space>(
  work: Workspace,
  x: BlockMatrix<Rows>,
  expansion: Expansion,
  allowed: (charge: Charge) => boolean,
  complete: boolean,
): BlockMatrix<Rows> {
  const { rows, widths } = x.layout;
  const { near, weight, residual } = expansion;
  const plan = work.plan();
  const planner = new DensityPlanner(plan, x, expansion);
  const reached = (sector: number) =>
    weight > 0 &&
    near.channels.fluxes.some((_, channel) => planner.blockInto(sector, channel, near.everyBlock));
  const present = (sector: number) =>
    widths[sector] > 0 || ((complete || reached(sector)) && allowed(rows.charges[sector]));
  const density = blockMatrix(
    work,
    rows,
    new Space(rows.sizes.map((size, i) => [rows.charges[i], present(i) ? size : 0])),
  );
  const start = plan.bind(density.data);
  const factorizes = ownSectors(work, density.layout);
  density.layout.widths.forEach((size, sector) => {
    if (size === 0) return;
    const out = start + density.layout.offsets[sector];
    plan.beginTask();
    plan.clear(size, size, out, size);
    if (factorizes(sector)) planner.addState(sector, out);
    if (weight > 0 && residual) planner.addResidual(sector, out, residual);
    else if (weight > 0) planner.addCrossingTerms(sector, out);
  });
  plan.run();
  if (weight > 0) work.communicator.sum(density.data);
  return density;
}
