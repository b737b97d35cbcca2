// Matrix product operators as automata: a path of channels from START to DONE spells a term.
import type { Complex } from '../../core/numbers.js';
import { interpolateRows } from './interpolation.js';
import {
  addMultiple,
  forEachNonZero,
  type LocalOperator,
  magnitudeOf,
  splitTrace,
} from './local-operator.js';
import { type OperatorString, sizeOfString } from './terms.js';

/** The channel in which no operator has acted yet, from the left. */
export const START = 0;
/** The channel of the terms that are complete. */
export const DONE = 1;
export const FIRST_CROSSING = 2;

/** Couplings below this fraction of the largest one are rounding error. */
const NEGLIGIBLE = 1e-14;

export interface Edge {
  readonly from: number;
  readonly to: number;
  readonly operator: LocalOperator;
}

/** One site. The identities from START to START and from DONE to DONE are implied. */
export interface MpoCore {
  readonly edges: readonly Edge[];
  /** The number of channels to its right. */
  readonly channels: number;
}

/** A matrix entry that leads into a channel, and so gives the channel's charge. */
export interface Origin {
  readonly from: number;
  readonly row: number;
  readonly column: number;
}

export interface CompressedCore extends MpoCore {
  /** For each channel from FIRST_CROSSING on. */
  readonly origins: readonly Origin[];
}

function accumulate(sums: Map<number, LocalOperator>, key: number, c: Complex, x: LocalOperator) {
  const sum = sums.get(key) ?? new Float64Array(x.length);
  sums.set(key, sum);
  addMultiple(sum, c.re, c.im, x);
}

/** Terms that begin alike share their channels, and each coefficient sits on its last edge. */
function prefixTree(siteCount: number, strings: readonly OperatorString[]): MpoCore[] {
  const cores = Array.from({ length: siteCount }, () => ({
    edges: [] as Edge[],
    next: new Map<LocalOperator, number[]>(),
    endings: new Map<number, LocalOperator>(),
  }));
  for (const { coefficient, first, factors } of strings) {
    let from = START;
    const last = factors.length - 1;
    factors.slice(0, last).forEach((operator, k) => {
      const { edges, next } = cores[first + k];
      const targets = next.get(operator) ?? [];
      next.set(operator, targets);
      if (targets[from] === undefined) {
        targets[from] = FIRST_CROSSING + edges.length;
        edges.push({ from, to: targets[from], operator });
      }
      from = targets[from];
    });
    accumulate(cores[first + last].endings, from, coefficient, factors[last]);
  }
  return cores.map(({ edges, endings }) => ({
    channels: FIRST_CROSSING + edges.length,
    edges: [...edges, ...[...endings].map(([from, operator]) => ({ from, to: DONE, operator }))],
  }));
}

/** The same operator, read from the right. */
function mirrored(cores: readonly MpoCore[]): MpoCore[] {
  const swap = (channel: number) => (channel < FIRST_CROSSING ? 1 - channel : channel);
  return cores
    .map(({ edges }, i) => ({
      channels: cores[i - 1]?.channels ?? FIRST_CROSSING,
      edges: edges.map(({ from, to, operator }) => ({ from: swap(to), to: swap(from), operator })),
    }))
    .reverse();
}

/** For each old channel, the new channels whose sum it is. */
type Carry = (Complex & { readonly channel: number })[][];

const emptyCarry = (channels: number): Carry =>
  Array.from({ length: channels }, (_, i) =>
    i === START ? [{ channel: START, re: 1, im: 0 }] : [],
  );

/** Rewrites one core on a basis of independent, traceless operators to its left. */
function reduceCore(core: MpoCore, carry: Carry, d: number, threshold: number) {
  const next = emptyCarry(core.channels);
  const endings = new Map<number, LocalOperator>();
  const beginnings = new Map<number, LocalOperator>();
  // A row is a new channel to the left with a matrix entry; a column is an old channel to the right.
  const rows = new Map<number, Float64Array>();
  const spread = (from: number, to: number, c: Complex, operator: LocalOperator) =>
    forEachNonZero(operator, (i, j, re, im) => {
      const key = (from * d + i) * d + j;
      const row = rows.get(key) ?? new Float64Array(2 * core.channels);
      rows.set(key, row);
      row[2 * to] += c.re * re - c.im * im;
      row[2 * to + 1] += c.re * im + c.im * re;
    });
  for (const { from, to, operator } of core.edges) {
    for (const c of carry[from]) {
      if (to === DONE) accumulate(endings, c.channel, c, operator);
      else if (c.channel === START) accumulate(beginnings, to, c, operator);
      else spread(c.channel, to, c, operator);
    }
  }
  for (const [to, operator] of beginnings) {
    const { mean, rest } = splitTrace(operator);
    if (Math.hypot(mean.re, mean.im) > threshold) next[to].push({ channel: START, ...mean });
    spread(START, to, { re: 1, im: 0 }, rest);
  }

  const keys = [...rows.keys()];
  const matrix = [...rows.values()];
  const { pivots, weights } = interpolateRows(matrix, threshold);
  const operators = new Map<number, Edge>();
  keys.forEach((key, i) => {
    const from = Math.floor(key / (d * d));
    for (let p = 0; p < pivots.length; p++) {
      const [re, im] = [weights[i][2 * p], weights[i][2 * p + 1]];
      if (Math.abs(re) + Math.abs(im) <= NEGLIGIBLE) continue;
      const at = from * pivots.length + p;
      const edge = operators.get(at) ?? {
        from,
        to: FIRST_CROSSING + p,
        operator: new Float64Array(2 * d * d),
      };
      operators.set(at, edge);
      edge.operator.set([re, im], 2 * (key % (d * d)));
    }
  });
  const origins = pivots.map((i, p) => {
    for (let to = FIRST_CROSSING; to < core.channels; to++) {
      const [re, im] = [matrix[i][2 * to], matrix[i][2 * to + 1]];
      if (re !== 0 || im !== 0) next[to].push({ channel: FIRST_CROSSING + p, re, im });
    }
    return {
      from: Math.floor(keys[i] / (d * d)),
      row: Math.floor(keys[i] / d) % d,
      column: keys[i] % d,
    };
  });
  const edges = [...operators.values()];
  for (const [from, sum] of endings) {
    const operator = from === START ? sum : sum.map((x) => (Math.abs(x) > threshold ? x : 0));
    if (magnitudeOf(operator) > 0) edges.push({ from, to: DONE, operator });
  }
  return { reduced: { edges, origins, channels: FIRST_CROSSING + pivots.length }, next };
}

function reduce(
  cores: readonly MpoCore[],
  dimensions: readonly number[],
  threshold: number,
): CompressedCore[] {
  let carry = emptyCarry(FIRST_CROSSING);
  return cores.map((core, i) => {
    const { reduced, next } = reduceCore(core, carry, dimensions[i], threshold);
    carry = next;
    return reduced;
  });
}

/** The size of the largest string that spans at least `length` sites. */
export function largestString(strings: readonly OperatorString[], length = 1): number {
  return strings.reduce(
    (most, s) => (s.factors.length < length ? most : Math.max(most, sizeOfString(s))),
    0,
  );
}

/**
 * The sum of the strings with the fewest channels possible. Elimination, unlike an SVD, keeps the
 * cores sparse. Its reduced echelon form also inherits what holds for the sum as a whole: up to
 * rounding, the cores of a real sum are real, and each channel of a conserving sum has one charge.
 */
export function compressedMpo(
  dimensions: readonly number[],
  strings: readonly OperatorString[],
): CompressedCore[] {
  const threshold = NEGLIGIBLE * largestString(strings, 2);
  const tree = prefixTree(dimensions.length, strings);
  const fromRight = reduce(mirrored(tree), dimensions.toReversed(), threshold);
  return reduce(mirrored(fromRight), dimensions, threshold);
}
