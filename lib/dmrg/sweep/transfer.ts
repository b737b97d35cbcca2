// An operator's core as one side of the chain meets it: entry by entry, between channels of definite charge.
import type { Charge } from '../blocks/space.js';
import type { Hamiltonian } from '../model/hamiltonian.js';
import { forEachNonZero } from '../model/local-operator.js';
import { DONE, START } from '../model/mpo.js';
import type { Symmetry } from '../model/symmetry.js';

export const LEFT = 0;
export const RIGHT = 1;
export type Side = typeof LEFT | typeof RIGHT;

/** The channels at one bond, as one side sees them. */
export interface Channels {
  /** What each channel's operator adds to the label of a state. */
  readonly fluxes: readonly Charge[];
  /** The channel whose operator is the identity. */
  readonly identity: number;
}

/** Channel `to` of the larger block gains (re + i·im) · channel `from` ⊗ |bra⟩⟨ket|. */
export interface Entry {
  readonly from: number;
  readonly to: number;
  readonly bra: number;
  readonly ket: number;
  readonly re: number;
  readonly im: number;
}

/** The entries of one channel between one bra state and one ket state. */
export interface Element {
  readonly entries: readonly Entry[];
  /** The same for all elements that weight the same channels alike, and so can share their sum. */
  readonly weighting: number;
}

/** How a block's operators grow by a site. */
export class Transfer {
  /** For each channel and bra state that have any, the elements by ket state. */
  readonly rows: Element[][];

  constructor(
    readonly channels: Channels,
    readonly entries: readonly Entry[],
  ) {
    const rows: Entry[][][] = [];
    let last: Entry | undefined;
    for (const entry of entries.toSorted((a, b) => a.to - b.to || a.bra - b.bra || a.ket - b.ket)) {
      const sameRow = last?.to === entry.to && last.bra === entry.bra;
      if (!sameRow) rows.push([]);
      const row = rows[rows.length - 1];
      if (sameRow && last?.ket === entry.ket) row[row.length - 1].push(entry);
      else row.push([entry]);
      last = entry;
    }
    const weightings = new Map<string, number>();
    this.rows = rows.map((row) =>
      row.map((group) => {
        const key = group.map(({ from, re, im }) => `${from} ${re} ${im}`).join();
        const weighting = weightings.get(key) ?? weightings.size;
        weightings.set(key, weighting);
        return { entries: group, weighting };
      }),
    );
  }
}

export function squaredChannels({ fluxes, identity }: Channels): Channels {
  return {
    fluxes: fluxes.flatMap((first) => fluxes.map((second) => second - first)),
    identity: identity * (fluxes.length + 1),
  };
}

/** Those of Oᴴ·O for one side. Channel i·count + j holds (channel i)ᴴ · (channel j). */
export function squaredTransfers(transfers: readonly Transfer[], side: Side): Transfer[] {
  return transfers.map(({ channels, entries }, site) => {
    const inputs = (transfers[side === LEFT ? site - 1 : site + 1]?.channels ?? END_CHANNELS[side])
      .fluxes.length;
    const products = entries.flatMap((a) =>
      entries
        .filter((b) => b.bra === a.bra)
        .map((b) => ({
          from: a.from * inputs + b.from,
          to: a.to * channels.fluxes.length + b.to,
          bra: a.ket,
          ket: b.ket,
          re: a.re * b.re + a.im * b.im,
          im: a.re * b.im - a.im * b.re,
        })),
    );
    return new Transfer(squaredChannels(channels), products);
  });
}

/** The entries of `factor` times the identity, from one channel to another. */
export function passing(dimension: number, from: number, to = from, factor = 1): Entry[] {
  return Array.from({ length: dimension }, (_, state) => ({
    from,
    to,
    bra: state,
    ket: state,
    re: factor,
    im: 0,
  }));
}

/** The channels of a Hamiltonian at the two ends of the chain. */
export const END_CHANNELS: readonly Channels[] = [
  { fluxes: [0n, 0n], identity: START },
  { fluxes: [0n, 0n], identity: DONE },
];

/** For each side and site. What breaks the symmetry, or is imaginary in a real sum, is rounding error. */
export function transfersOf(h: Hamiltonian, symmetry: Symmetry): Transfer[][] {
  const transfers: Transfer[][] = [[], []];
  let before = END_CHANNELS[LEFT].fluxes;
  h.cores.forEach(({ edges, origins }, site) => {
    const steps = symmetry.steps[site];
    const after = [
      0n,
      0n,
      ...origins.map(({ from, row, column }) => before[from] + steps[row] - steps[column]),
    ];
    const entries = [...passing(steps.length, START), ...passing(steps.length, DONE)];
    for (const { from, to, operator } of edges) {
      forEachNonZero(operator, (bra, ket, re, imaginary) => {
        const im = h.dtype === 'float64' ? 0 : imaginary;
        const conserves = before[from] + steps[bra] - steps[ket] === after[to];
        if (conserves && (re !== 0 || im !== 0)) entries.push({ from, to, bra, ket, re, im });
      });
    }
    const reversed = entries.map((entry) => ({ ...entry, from: entry.to, to: entry.from }));
    transfers[LEFT].push(new Transfer({ fluxes: after, identity: START }, entries));
    transfers[RIGHT].push(new Transfer({ fluxes: before, identity: DONE }, reversed));
    before = after;
  });
  return transfers;
}
