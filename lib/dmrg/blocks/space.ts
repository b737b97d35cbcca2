/**
 * Any number of U(1) charges, as the signed 32-bit digits of one integer, so that charges add and
 * compare as numbers do. Every bond is labelled by the total charge of the sites to its left.
 */
export type Charge = bigint;

export function packCharge(digits: readonly number[]): Charge {
  return digits.reduceRight((charge, digit) => (charge << 32n) + BigInt(digit), 0n);
}

export function unpackCharge(charge: Charge, count: number): number[] {
  const digits: number[] = [];
  for (let rest = charge; digits.length < count; ) {
    const digit = BigInt.asIntN(32, rest);
    digits.push(Number(digit));
    rest = (rest - digit) >> 32n;
  }
  return digits;
}

/** An index of a block-sparse tensor: sectors of distinct charges. */
export class Space {
  readonly charges: Charge[] = [];
  readonly sizes: number[] = [];
  dimension = 0;
  private readonly sectors = new Map<Charge, number>();

  constructor(sectors: Iterable<readonly [Charge, number]> = []) {
    for (const [charge, size] of sectors) if (size > 0) this.extend(charge, size);
  }

  get count(): number {
    return this.sizes.length;
  }

  /** The sector of that charge, or −1. */
  find(charge: Charge): number {
    return this.sectors.get(charge) ?? -1;
  }

  /** Where each sector begins, if they are laid end to end. */
  firstIndices(): number[] {
    let total = 0;
    return this.sizes.map((size) => {
      total += size;
      return total - size;
    });
  }

  /** Adds states at the end of a charge's sector, and returns the sector. */
  protected extend(charge: Charge, size: number): number {
    let sector = this.find(charge);
    if (sector < 0) {
      sector = this.count;
      this.sectors.set(charge, sector);
      this.charges.push(charge);
      this.sizes.push(0);
    }
    this.sizes[sector] += size;
    this.dimension += size;
    return sector;
  }
}

/** The bond before the first site. */
export const firstBond = (): Space => new Space([[0n, 1]]);

/** A bond joined with a site. Each of its sectors is a run of parts: a site state with a bond sector. */
export class FusedSpace extends Space {
  private readonly partSectors: number[] = [];
  private readonly partOffsets: number[] = [];

  /** `steps` holds what each state of the site adds to the bond's label. */
  constructor(
    readonly bond: Space,
    readonly steps: readonly Charge[],
  ) {
    super();
    for (const step of steps) {
      bond.sizes.forEach((size, outer) => {
        const sector = this.extend(bond.charges[outer] + step, size);
        this.partSectors.push(sector);
        this.partOffsets.push(this.sizes[sector] - size);
      });
    }
  }

  sectorOf(state: number, outer: number): number {
    return this.partSectors[state * this.bond.count + outer];
  }

  /** Where the part begins inside its sector. */
  offsetOf(state: number, outer: number): number {
    return this.partOffsets[state * this.bond.count + outer];
  }
}
