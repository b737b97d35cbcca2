import { clamp } from '../../core/numbers.js';

/** The bounds of an adaptive weight, and the factors by which it moves at a site. */
const LEAST = 1e-16;
const MOST = 1e-2;
const UP = 1.2;
const DOWN = 0.7;
/**
 * Truncation should give back about this much of what the eigensolver gained. The paper aims for
 * 0.3, which on a spin ring took 38 sweeps against 22, and ended higher.
 */
const TARGET_LOSS = 0.1;

/** The weight of the perturbation in the density matrix: α² of subspace expansion. */
export class Mixing {
  constructor(
    public weight: number,
    private readonly adaptive = false,
  ) {}

  /** The rule of Hubig et al., from the energies before and after a solve and after its truncation. */
  adapt(before: number, solved: number, truncated: number): void {
    if (!this.adaptive) return;
    const rounding = 1e-14 * Math.abs(solved);
    const factor = truncated - solved > TARGET_LOSS * (before - solved) + rounding ? DOWN : UP;
    this.weight = clamp(this.weight * factor, LEAST, MOST);
  }
}
