import { CONJUGATE, type Op, PLAIN, TRANSPOSE } from '../../tensor/matrix.js';
import type { BlockMatrix, Core } from '../blocks/block-matrix.js';
import { SCRATCH } from '../blocks/plan.js';
import type { Space } from '../blocks/space.js';
import { padded, type Workspace } from '../blocks/workspace.js';
import { enlarge } from './realize.js';
import {
  applyBand,
  bindOperator,
  type Environment,
  isUnit,
  type OwnerOf,
  type SideOperator,
} from './side-operator.js';
import type { Channels, Transfer } from './transfer.js';

/** `ketOf` gives the ket sector of a channel's block, or −1. The entries are not yet set. */
function allocateEnvironment(
  work: Workspace,
  space: Space,
  channels: Channels,
  ketOf: (channel: number, bra: number) => number,
  ownerOf?: OwnerOf,
): Environment {
  const kets: number[] = [];
  const offsets: number[] = [];
  let size = 0;
  for (let channel = 0; channel < channels.fluxes.length; channel++) {
    for (let bra = 0; bra < space.count; bra++) {
      const ket = channel === channels.identity ? -1 : ketOf(channel, bra);
      kets.push(ket);
      const held =
        ket >= 0 && (!ownerOf || ownerOf(channel, space.charges[bra]) === work.communicator.rank);
      offsets.push(held ? size : -1);
      if (held) size += space.sizes[bra] * space.sizes[ket];
    }
  }
  return { space, channels, kets, offsets, ownerOf, data: work.take(size) };
}

/** That of no sites at all: every channel but the identity is zero. */
export function emptyEnvironment(work: Workspace, space: Space, channels: Channels): Environment {
  return allocateEnvironment(work, space, channels, () => -1);
}

/** basisᴴ · operator · basis for every channel. */
export function project(work: Workspace, operator: SideOperator, basis: BlockMatrix): Environment {
  const { rows, columns: space, partners, offsets, widths } = basis.layout;
  const sectors = space.charges.map((charge) => rows.find(charge));
  const blockAt = (channel: number, bra: number) =>
    operator.everyBlock[channel * rows.count + sectors[bra]];
  const environment = allocateEnvironment(
    work,
    space,
    operator.channels,
    (channel, bra) => {
      const block = blockAt(channel, bra);
      return block ? partners[block.ket] : -1;
    },
    operator.ownerOf,
  );
  const plan = work.plan();
  const base = bindOperator(plan, operator);
  const [u, out] = [plan.bind(padded(basis.data)), plan.bind(environment.data)];
  const conjugated: Op = work.complex ? CONJUGATE : PLAIN;
  environment.offsets.forEach((offset, at) => {
    const bra = at % space.count;
    const block = offset >= 0 && blockAt((at - bra) / space.count, bra);
    if (!block) return;
    const [width, height] = [widths[block.ket], space.sizes[bra]];
    const source = u + offsets[block.ket];
    plan.beginTask();
    block.bands.forEach((band, i) => {
      const unit = isUnit(band);
      if (!unit) {
        plan.needScratch(band.rows * width);
        applyBand(plan, base, band, 0, band.rows, source, width, width, SCRATCH, width, false);
      }
      plan.multiply(
        width,
        height,
        band.rows,
        unit ? source + band.pieces[0].column * width : SCRATCH,
        width,
        TRANSPOSE,
        u + offsets[sectors[bra]] + band.row * height,
        height,
        conjugated,
        out + offset,
        height,
        i > 0,
      );
    });
  });
  plan.run();
  return environment;
}

/** The environment of a block that has gained the core's site. */
export function extend(
  work: Workspace,
  environment: Environment,
  core: Core,
  transfer: Transfer,
): Environment {
  const operator = enlarge(work, environment, core.layout.rows, transfer);
  const larger = project(work, operator, core);
  work.release(operator.arrays[1]);
  return larger;
}

/** The same operators with each block written out in full. */
export function densify(work: Workspace, operator: SideOperator): Environment {
  const { space, everyBlock: blocks } = operator;
  const environment = allocateEnvironment(
    work,
    space,
    operator.channels,
    (channel, bra) => blocks[channel * space.count + bra]?.ket ?? -1,
    operator.ownerOf,
  );
  environment.data.fill(0);
  const plan = work.plan();
  const base = bindOperator(plan, operator);
  const [ones, out] = [plan.bind(work.ones(space.dimension)), plan.bind(environment.data)];
  environment.offsets.forEach((offset, at) => {
    if (offset < 0) return;
    const step = space.sizes[at % space.count];
    plan.beginTask();
    for (const { row, rows, pieces } of blocks[at]?.bands ?? []) {
      for (const { column, columns, mixture, re, im } of pieces) {
        const corner = out + offset + column * step + row;
        if (!mixture) plan.add(rows, 1, re, im, ones, 1, PLAIN, corner, step + 1, false);
        else
          plan.add(columns, rows, 1, 0, base + mixture.address, rows, PLAIN, corner, step, false);
      }
    }
  });
  plan.run();
  return environment;
}
