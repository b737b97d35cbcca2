import { Monitor, type SolverOptions, type SolverResult, solverSpec } from './monitor.js';

export interface FitMeasures {
  /** ‖X − model‖ / ‖X‖. */
  readonly relativeError: number;
}

/** The options of every fit: CP, Tucker and block terms. */
export interface FitOptions extends SolverOptions<FitMeasures> {
  /** Converged once steps change `relativeError` by less than this. Default 1e-12. */
  tolerance?: number;
  /** Per start. Default 2000. */
  maxIterations?: number;
}

export interface FitResult<Model> extends SolverResult<FitMeasures> {
  readonly model: Model;
  /** ‖X − model‖ / ‖X‖, computed from the returned model itself. */
  readonly relativeError: number;
}

export const DEFAULT_TOLERANCE = 1e-12;

export const fitSpec = solverSpec<FitMeasures>({
  tolerance: DEFAULT_TOLERANCE,
  maxIterations: 2000,
});

/** No model of double-precision data can be told from a better one below this error. */
const ROUNDING_ERROR = 4 * Number.EPSILON;

/** One short step can be an accident of a line search; two in a row are not. */
const QUIET_STEPS = 2;

/** The monitor with the stopping rule that all fits share. */
export class FitMonitor extends Monitor<FitMeasures> {
  /** The error of the current iterate; set it to the start's where that is known. */
  error = Infinity;
  private quietSteps = 0;

  /** Counts an accepted step. Returns whether to go on. */
  step(relativeError: number): boolean {
    const change = Math.abs(this.error - relativeError);
    this.quietSteps = this.meets(change) ? this.quietSteps + 1 : 0;
    const exact = this.limits.tolerance > 0 && relativeError <= ROUNDING_ERROR;
    this.error = relativeError;
    return this.record({ relativeError }, exact || this.quietSteps >= QUIET_STEPS);
  }

  /** Counts a step that says nothing of convergence: a rejected, approximate or preparatory one. */
  pass(relativeError = this.error): boolean {
    if (relativeError !== this.error) this.quietSteps = 0;
    this.error = relativeError;
    return this.record({ relativeError });
  }

  override resume(): boolean {
    this.quietSteps = 0;
    return super.resume();
  }

  /**
   * The relative error, from `squared` where that is good enough and from `exact` otherwise.
   * `squared` is its square by a formula that subtracts terms of size `magnitude` (relative to
   * ‖X‖²), so its rounding error hides small errors and small changes.
   */
  resolve(squared: number, magnitude: number, exact: () => number): number {
    const estimate = Math.sqrt(squared);
    const change = Math.abs(this.error - estimate);
    return this.trusts(estimate, magnitude, change / 10) ? estimate : exact();
  }

  /** Whether such a formula gives `error` well enough to see a change of the tolerance, or of `change`. */
  trusts(error: number, magnitude: number, change = 0): boolean {
    const noise = 4 * Number.EPSILON * magnitude;
    const visible = Math.max(this.limits.tolerance || DEFAULT_TOLERANCE, change);
    return error * error > 1e3 * noise && 4 * noise < visible * error;
  }
}
