// Trust regions and Levenberg-Marquardt are one loop: a local model proposes a step under some
// restraint, and the ratio of the real decrease to the predicted one adjusts that restraint.
import { allocate } from '../tensor/vectors.js';
import type { Optimizer, Problem } from './problem.js';

export interface Proposal {
  readonly length: number;
  readonly predictedDecrease: number;
}

export interface LocalModel {
  /** Builds the model at `x`, which stays as it is until the next call. */
  linearize(x: Float64Array): void;
  /** Writes the point to try under a radius or a damping. Undefined if the system is singular. */
  propose(restraint: number, out: Float64Array): Proposal | undefined;
}

/** A trust-region radius or a damping. */
export interface Restraint {
  readonly amount: number;
  reset(): void;
  /** Adjusts the amount and says whether to accept the step. `gain` is −∞ for a failed one. */
  judge(gain: number, length: number): boolean;
}

const MOST_REJECTIONS = 30;

export class ModelSteps implements Optimizer {
  value: number;
  private readonly trial: Float64Array;

  constructor(
    private readonly problem: Pick<Problem, 'value'>,
    private readonly x: Float64Array,
    private readonly model: LocalModel,
    private readonly restraint: Restraint,
  ) {
    this.trial = allocate(x.length);
    this.value = problem.value(x);
  }

  restart(): void {
    this.value = this.problem.value(this.x);
    this.restraint.reset();
  }

  step(): boolean {
    this.model.linearize(this.x);
    for (let rejections = 0; rejections < MOST_REJECTIONS; rejections++) {
      const proposal = this.model.propose(this.restraint.amount, this.trial);
      const predicted = proposal?.predictedDecrease ?? Number.NaN;
      // No value could confirm so small a decrease.
      if (Math.abs(predicted) <= Number.EPSILON * Math.abs(this.value)) return false;
      const value = predicted > 0 ? this.problem.value(this.trial) : Number.NaN;
      const gain = (this.value - value) / predicted;
      if (!this.restraint.judge(Number.isNaN(gain) ? -Infinity : gain, proposal?.length ?? 0))
        continue;
      this.x.set(this.trial);
      this.value = value;
      return true;
    }
    return false;
  }
}
