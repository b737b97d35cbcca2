// The operators of one side of a local problem. Joining a site to a block never forms the Kronecker
// products: each is a list of pieces that point into the block's environment, or are multiples of I.
import { PLAIN, TRANSPOSE } from '../../tensor/matrix.js';
import type { Address, Plan } from '../blocks/plan.js';
import type { Charge, FusedSpace, Space } from '../blocks/space.js';
import { padded } from '../blocks/workspace.js';
import type { Channels, Element, Entry, Transfer } from './transfer.js';

/** The process that has a channel's block in the sector of a charge, or −1 if none needs it. */
export type OwnerOf = (channel: number, charge: Charge) => number;

/**
 * The operators of a block of sites in the basis of its bond, one per channel. The identity is not
 * stored. Blocks are stored transposed, ket by bra, which suits the product kernel on either side.
 */
export interface Environment {
  readonly space: Space;
  readonly channels: Channels;
  /** At channel · sectors + bra sector: the ket sector, or −1 where the block is zero. */
  readonly kets: readonly number[];
  /** −1 where the block is zero, or on another process. */
  readonly offsets: readonly number[];
  /** Set if the blocks are shared out. */
  readonly ownerOf?: OwnerOf;
  data: Float64Array;
}

/** A weighted sum of an environment's blocks in one sector. It is written out, so that products need no factor. */
export interface Mixture {
  readonly entries: readonly Pick<Entry, 'from' | 're' | 'im'>[];
  readonly bra: number;
  readonly ket: number;
  /** The environment's block, if it is just that, and else −1. */
  readonly asStored: number;
  /** Where it is stored, ket by bra, once its operator is realised. */
  address: Address;
}

/** Some columns of a band: a mixture, or else (re + i·im)·I. */
export interface Piece {
  readonly column: number;
  readonly columns: number;
  readonly mixture: Mixture | undefined;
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

interface Operators {
  readonly space: Space;
  readonly channels: Channels;
  /** At channel · sectors + bra sector. */
  readonly blocks: readonly (OperatorBlock | undefined)[];
}

/** Operators whose mixtures are not yet written out. */
export interface Draft extends Operators {
  readonly environment: Environment;
  readonly mixtures: readonly Mixture[];
}

/** Its `blocks` are this process's. */
export interface SideOperator extends Operators {
  /** Those of all the processes, for their structure alone. */
  readonly everyBlock: Operators['blocks'];
  readonly ownerOf: OwnerOf | undefined;
  /** The environment's data, and the sums of its blocks that were needed. Release the second. */
  readonly arrays: readonly [Float64Array, Float64Array];
}

/** The address to which each mixture's address is added. */
export function bindOperator(plan: Plan, { arrays }: SideOperator): Address {
  const base = plan.bind(padded(arrays[0]));
  plan.bind(padded(arrays[1]));
  return base;
}

/** Whether the band only copies rows. */
export function isUnit({ pieces }: Band): boolean {
  return pieces.length === 1 && !pieces[0].mixture && pieces[0].re === 1 && pieces[0].im === 0;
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
    const { column, columns, mixture, re, im } = band.pieces[i];
    const from = x + column * xStep;
    const adds = accumulate || i > 0;
    if (!mixture)
      plan.add(count, width, re, im, from + first * xStep, xStep, PLAIN, out, outStep, adds);
    else
      plan.multiply(
        count,
        width,
        columns,
        base + mixture.address + first,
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
export function draftPlain(environment: Environment): Draft {
  const { space, channels, kets } = environment;
  const mixtures: Mixture[] = [];
  const blocks = kets.map((stored, at) => {
    const [from, bra] = [Math.floor(at / space.count), at % space.count];
    const ket = from === channels.identity ? bra : stored;
    if (ket < 0) return undefined;
    const mixture =
      stored < 0
        ? undefined
        : { entries: [{ from, re: 1, im: 0 }], bra, ket, asStored: at, address: -1 };
    if (mixture) mixtures.push(mixture);
    const piece = { column: 0, columns: space.sizes[ket], mixture, re: 1, im: 0 };
    return { ket, bands: [{ row: 0, rows: space.sizes[bra], pieces: [piece] }] };
  });
  return { environment, space, channels, blocks, mixtures };
}

/** The operators of a block and one more site, on the fused space. */
export function draftEnlarged(
  environment: Environment,
  space: FusedSpace,
  transfer: Transfer,
): Draft {
  const { kets } = environment;
  const { count, sizes } = environment.space;
  const { identity } = environment.channels;
  const mixtures = new Map<number, Mixture>();

  const pieceOf = ({ entries, weighting }: Element, bra: number): Piece | undefined => {
    let [matrices, units, re, im] = [0, 0, 0, 0];
    let last = entries[0];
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
    if (matrices + units === 0) return undefined;
    const at = last.from * count + bra;
    const ket = matrices > 0 ? kets[at] : bra;
    let mixture = mixtures.get(weighting * count + bra);
    if (matrices > 0 && !mixture) {
      const alone = matrices === 1 && units === 0 && last.re === 1 && last.im === 0;
      mixture = { entries, bra, ket, asStored: alone ? at : -1, address: -1 };
      mixtures.set(weighting * count + bra, mixture);
    }
    return { column: space.offsetOf(last.ket, ket), columns: sizes[ket], mixture, re, im };
  };

  const blocks: (OperatorBlock | undefined)[] = new Array(
    transfer.channels.fluxes.length * space.count,
  ).fill(undefined);
  for (const row of transfer.rows) {
    const { to, bra: state } = row[0].entries[0];
    for (let bra = 0; bra < count; bra++) {
      const pieces: Piece[] = [];
      let ketSector = -1;
      for (const element of row) {
        const piece = pieceOf(element, bra);
        if (!piece) continue;
        pieces.push(piece);
        ketSector = space.sectorOf(element.entries[0].ket, piece.mixture?.ket ?? bra);
      }
      if (ketSector < 0) continue;
      const at = to * space.count + space.sectorOf(state, bra);
      blocks[at] ??= { ket: ketSector, bands: [] };
      blocks[at].bands.push({ row: space.offsetOf(state, bra), rows: sizes[bra], pieces });
    }
  }
  return {
    environment,
    space,
    channels: transfer.channels,
    blocks,
    mixtures: [...mixtures.values()],
  };
}
