import type { Restraint } from './model-steps.js';

/** Quarters the radius after a poor step, and doubles it after a good one that reached it. */
export class TrustRadius implements Restraint {
  amount: number;

  constructor(
    protected readonly first: () => number,
    protected readonly largest = Infinity,
  ) {
    this.amount = Math.min(first(), largest);
  }

  reset(): void {
    this.amount = Math.min(this.first(), this.largest);
  }

  judge(gain: number, length: number): boolean {
    if (!(gain >= 0.25)) this.amount = Math.min(this.amount, length || Infinity) / 4;
    else if (gain > 0.75) this.amount = Math.min(Math.max(this.amount, 2 * length), this.largest);
    return gain > 0.1;
  }
}

/** The rule of Breiding and Vannieuwenhoven, which shrinks the radius smoothly with the gain. */
export class SmoothTrustRadius extends TrustRadius {
  override judge(gain: number, length: number): boolean {
    const shrunk = this.amount * (1 / 3 + 2 / 3 / (1 + Math.exp(-14 * (gain - 1 / 3))));
    this.amount = Math.min(gain > 0.6 ? 2 * length : shrunk, this.largest);
    // A radius above a rejected step would only propose that step again.
    if (gain <= 0.2 && length > 0) this.amount = Math.min(this.amount, 0.9 * length);
    return gain > 0.2;
  }
}

/** Nielsen, "Damping parameter in Marquardt's method". */
export class NielsenDamping implements Restraint {
  amount: number;
  private growth = 2;

  constructor(
    private readonly first: number,
    private readonly least = 1e-15,
  ) {
    this.amount = first;
  }

  reset(): void {
    this.amount = this.first;
    this.growth = 2;
  }

  judge(gain: number): boolean {
    const accepted = gain > 0;
    const factor = accepted ? Math.max(1 / 3, 1 - (2 * gain - 1) ** 3) : this.growth;
    this.amount = Math.max(this.least, this.amount * factor);
    this.growth = accepted ? 2 : 2 * this.growth;
    return accepted;
  }
}
