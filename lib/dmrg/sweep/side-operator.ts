// The operators of one side of a local problem. Joining a site to a block never forms the Kronecker
// products: each is a list of pieces that point into the block's environment, or are multiples of I.
import { ARRAY_SPAN } from '../../native/block-kernels.js';
import { PLAIN, TRANSPOSE } from '../../tensor/matrix.js';
import type { Address, Plan } from '../blocks/plan.js';
import type { FusedSpace, Space } from '../blocks/space.js';
import { padded, type Workspace } from '../blocks/workspace.js';
import type { Channels, Entry, Transfer } from './transfer.js';

/**
 * The operators of a block of sites in the basis of its bond, one per channel. The identity is not
 * stored. Blocks are stored transposed, ket by bra, which suits the product kernel on either side.
 */
export interface Environment {
  readonly space: Space;
  readonly channels: Channels;
  /** At channel · sectors + bra sector: the ket sector, or −1 where the block is zero. */
  readonly kets: readonly number[];
  readonly offsets: readonly number[];
  data: Float64Array;
}

/** Some columns of a band: a matrix stored ket by bra at `source`, or (re + i·im)·I if that is −1. */
export interface Piece {
  readonly column: number;
  readonly columns: number;
  readonly source: Address;
  readonly re: number;
  readonly im: number;
}

/** The rows of a block that belong to one state of the site. */
export interface Band {
  readonly row: number;
  readonly rows: number;
  readonly pieces: readonly Piece[];
}

export interface OperatorBlock {
  readonly ket: number;
  /** In ascending order. */
  readonly bands: Band[];
}

export interface SideOperator {
  readonly space: Space;
  readonly channels: Channels;
  /** At channel · sectors + bra sector. */
  readonly blocks: readonly (OperatorBlock | undefined)[];
  /** The environment's data, and the sums of its blocks that were needed. Release the second. */
  readonly arrays: readonly [Float64Array, Float64Array];
}

/** The address to which each piece's `source` is added. */
export function bindOperator(plan: Plan, { arrays }: SideOperator): Address {
  const base = plan.bind(padded(arrays[0]));
  plan.bind(padded(arrays[1]));
  return base;
}

/** Whether the band only copies rows. */
export function isUnit({ pieces }: Band): boolean {
  return pieces.length === 1 && pieces[0].source < 0 && pieces[0].re === 1 && pieces[0].im === 0;
}

/** out (+)= rows `first` to `first + count` of the band, times `width` columns of x. */
export function applyBand(
  plan: Plan,
  base: Address,
  band: Band,
  first: number,
  count: number,
  x: Address,
  xStep: number,
  width: number,
  out: Address,
  outStep: number,
  accumulate: boolean,
): void {
  for (let i = 0; i < band.pieces.length; i++) {
    const { column, columns, source, re, im } = band.pieces[i];
    const from = x + column * xStep;
    const adds = accumulate || i > 0;
    if (source < 0)
      plan.add(count, width, re, im, from + first * xStep, xStep, PLAIN, out, outStep, adds);
    else
      plan.multiply(
        count,
        width,
        columns,
        base + source + first,
        band.rows,
        TRANSPOSE,
        from,
        xStep,
        PLAIN,
        out,
        outStep,
        adds,
      );
  }
}

/** An environment's operators as they are. */
export function plainOperator(work: Workspace, environment: Environment): SideOperator {
  const { space, channels, kets, offsets, data } = environment;
  const blocks = kets.map((stored, at) => {
    const bra = at % space.count;
    const unit = at - bra === channels.identity * space.count;
    const ket = unit ? bra : stored;
    if (ket < 0) return undefined;
    const piece = {
      column: 0,
      columns: space.sizes[ket],
      source: unit ? -1 : offsets[at],
      re: 1,
      im: 0,
    };
    return { ket, bands: [{ row: 0, rows: space.sizes[bra], pieces: [piece] }] };
  });
  return { space, channels, blocks, arrays: [data, work.take(0)] };
}

/** The operators of a block and one more site, on the fused space. */
export function enlarge(
  work: Workspace,
  environment: Environment,
  space: FusedSpace,
  transfer: Transfer,
): SideOperator {
  const { kets, offsets, data } = environment;
  const { count, sizes } = environment.space;
  const { identity } = environment.channels;
  const plan = work.plan();
  const stored = plan.bind(data);
  const sums = plan.bind(data);
  const ones = plan.bind(work.ones(environment.space.dimension));
  let sumsSize = 0;

  /** Writes out a sum of several operators, or a multiple of one, so that products need no factor. */
  const sumOf = (entries: readonly Entry[], bra: number, ket: number): Address => {
    const [rows, size, at] = [sizes[bra], sizes[bra] * sizes[ket], sumsSize];
    let written = false;
    sumsSize += size;
    plan.beginTask();
    for (const { from, re, im } of entries) {
      if (kets[from * count + bra] < 0) continue;
      plan.add(
        sizes[ket],
        rows,
        re,
        im,
        stored + offsets[from * count + bra],
        rows,
        PLAIN,
        sums + at,
        rows,
        written,
      );
      written = true;
    }
    for (const { from, re, im } of entries) {
      if (from === identity) plan.add(rows, 1, re, im, ones, 1, PLAIN, sums + at, rows + 1, true);
    }
    return ARRAY_SPAN + at;
  };

  const blocks: (OperatorBlock | undefined)[] = new Array(
    transfer.channels.fluxes.length * space.count,
  ).fill(undefined);
  for (const row of transfer.rows) {
    const { to, bra: state } = row[0][0];
    for (let bra = 0; bra < count; bra++) {
      const pieces: Piece[] = [];
      let ketSector = -1;
      for (const entries of row) {
        let matrices = 0;
        let units = 0;
        let last = entries[0];
        let re = 0;
        let im = 0;
        for (const entry of entries) {
          if (entry.from === identity) {
            units++;
            re += entry.re;
            im += entry.im;
          } else if (kets[entry.from * count + bra] >= 0) {
            matrices++;
            last = entry;
          }
        }
        if (matrices + units === 0) continue;
        const ket = matrices > 0 ? kets[last.from * count + bra] : bra;
        const asStored = matrices === 1 && units === 0 && last.re === 1 && last.im === 0;
        let source = -1;
        if (matrices > 0)
          source = asStored ? offsets[last.from * count + bra] : sumOf(entries, bra, ket);
        pieces.push({ column: space.offsetOf(last.ket, ket), columns: sizes[ket], source, re, im });
        ketSector = space.sectorOf(last.ket, ket);
      }
      if (ketSector < 0) continue;
      const at = to * space.count + space.sectorOf(state, bra);
      blocks[at] ??= { ket: ketSector, bands: [] };
      blocks[at].bands.push({ row: space.offsetOf(state, bra), rows: sizes[bra], pieces });
    }
  }
  const combined = work.take(sumsSize);
  plan.rebind(sums, combined);
  plan.run();
  return { space, channels: transfer.channels, blocks, arrays: [data, combined] };
}
