import { range } from '../../core/numbers.js';
import { integer } from '../../core/options.js';

/** Two sites, the lower first. */
export type Bond = readonly [number, number];

type Offset = readonly [along: number, around: number];

const checkExtent = integer(1, 1e6);
const NEAREST: Offset[] = [
  [0, 1],
  [1, 0],
];

function grid(length: number, width: number, wraps: boolean, offsets: readonly Offset[]): Bond[] {
  const count = checkExtent(
    checkExtent(length, 'length') * checkExtent(width, 'width'),
    'The number of sites',
  );
  const found = new Map<number, Bond>();
  for (const site of range(count)) {
    for (const [along, around] of offsets) {
      const x = Math.floor(site / width) + along;
      const y = (site % width) + around;
      const other = x * width + ((y + width) % width);
      if (x >= length || other === site || (!wraps && y >= width)) continue;
      const bond = [Math.min(site, other), Math.max(site, other)] as const;
      found.set(bond[0] * count + bond[1], bond);
    }
  }
  return [...found.values()];
}

/**
 * The bonds of common lattices, each once. Site (x, y) has the index x · width + y; a cylinder is
 * open along x and periodic in y.
 */
export const bonds = Object.freeze({
  chain: (length: number): Bond[] => grid(length, 1, false, NEAREST),
  ring: (length: number): Bond[] => grid(1, checkExtent(length, 'length'), true, NEAREST),
  ladder: (length: number, width = 2): Bond[] => grid(length, width, false, NEAREST),
  squareCylinder: (length: number, width: number): Bond[] => grid(length, width, true, NEAREST),
  /** The next-nearest neighbours of a square cylinder. */
  squareCylinderDiagonals: (length: number, width: number): Bond[] =>
    grid(length, width, true, [
      [1, 1],
      [1, -1],
    ]),
  /** A square cylinder with the diagonals from (x, y) to (x + 1, y + 1). */
  triangularCylinder: (length: number, width: number): Bond[] =>
    grid(length, width, true, [...NEAREST, [1, 1]]),
});
