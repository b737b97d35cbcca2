// Moré and Thuente, "Line search algorithms with guaranteed sufficient decrease".
import { clamp } from '../core/numbers.js';

/** The function along the line, at one step length. */
export interface LinePoint {
  readonly length: number;
  readonly value: number;
  readonly slope: number;
}

export interface WolfeSettings {
  /** The share of the first-order decrease that a step must achieve. */
  readonly decrease: number;
  /** How far the slope must shrink. */
  readonly curvature: number;
  readonly maxTrials: number;
}

export const STRICT_WOLFE: WolfeSettings = { decrease: 1e-4, curvature: 1e-2, maxTrials: 20 };

/** The minimiser of the cubic through two points; NaN if it has none. */
function cubicMinimum(a: LinePoint, b: LinePoint): number {
  const width = b.length - a.length;
  const bend = a.slope + b.slope - (3 * (b.value - a.value)) / width;
  const root = Math.sign(width) * Math.sqrt(bend * bend - a.slope * b.slope);
  return b.length - (width * (b.slope + root - bend)) / (b.slope - a.slope + 2 * root);
}

function secantMinimum(a: LinePoint, b: LinePoint): number {
  return a.length + ((b.length - a.length) * a.slope) / (a.slope - b.slope);
}

/** The paper's four cases. `far` is the other end of the bracket, or the limit of extrapolation. */
function nextLength(
  best: LinePoint,
  trial: LinePoint,
  other: LinePoint | undefined,
  far: number,
): number {
  const cubic = cubicMinimum(best, trial);
  const width = trial.length - best.length;
  if (trial.value > best.value) {
    const curve = 2 * (trial.value - best.value - best.slope * width);
    const quadratic = best.length - (best.slope * width * width) / curve;
    const cubicIsNearer = Math.abs(cubic - best.length) < Math.abs(quadratic - best.length);
    return cubicIsNearer ? cubic : (cubic + quadratic) / 2;
  }
  const secant = secantMinimum(best, trial);
  const reach = (length: number) => Math.abs(length - trial.length);
  if (trial.slope * best.slope < 0) return reach(cubic) >= reach(secant) ? cubic : secant;
  if (Math.abs(trial.slope) >= Math.abs(best.slope))
    return other ? cubicMinimum(trial, other) : far;
  const beyond = (cubic - trial.length) * width > 0 ? cubic : far;
  if (!other) return reach(beyond) > reach(secant) ? beyond : secant;
  const nearer = reach(beyond) < reach(secant) ? beyond : secant;
  return trial.length + Math.sign(width) * Math.min(reach(nearer), 0.66 * reach(far));
}

/**
 * Looks for a step that meets the strong Wolfe conditions, from a `start` at length 0 with a negative
 * slope. If the trials run out it returns the lowest point, or undefined if none was below the start.
 */
export function moreThuente(
  evaluate: (length: number) => LinePoint,
  start: LinePoint,
  { decrease, curvature, maxTrials }: WolfeSettings,
  firstLength = 1,
): LinePoint | undefined {
  const required = decrease * start.slope;
  const tilt = (point: LinePoint): LinePoint => ({
    length: point.length,
    value: point.value - required * point.length,
    slope: point.slope - required,
  });
  let best = start;
  let other: LinePoint | undefined;
  let length = firstLength;
  let widths = [Infinity, Infinity];
  for (let trials = 0; trials < maxTrials; trials++) {
    const trial = evaluate(length);
    if (!Number.isFinite(trial.value + trial.slope)) {
      length = best.length + (length - best.length) / 10;
      continue;
    }
    const enough = trial.value <= start.value + required * length;
    if (enough && Math.abs(trial.slope) <= -curvature * start.slope) return trial;
    // A point that is lower, but not by enough, is judged against the line of sufficient decrease.
    const view = !enough && trial.value <= best.value ? tilt : (point: LinePoint) => point;
    const far = other?.length ?? length + 4 * (length - best.length);
    length = nextLength(view(best), view(trial), other && view(other), far);
    if (view(trial).value > view(best).value) other = trial;
    else {
      if (view(trial).slope * view(best).slope < 0) other = best;
      best = trial;
    }
    if (other === undefined) {
      length = length > trial.length ? clamp(length, 1.1 * trial.length, far) : far;
      continue;
    }
    const width = Math.abs(other.length - best.length);
    // Across so narrow a bracket, values differ by rounding error alone.
    if (-start.slope * width <= Number.EPSILON * Math.abs(start.value)) break;
    const inside = (length - best.length) * (other.length - length) > 0;
    if (!inside || width > 0.66 * widths[0]) length = (best.length + other.length) / 2;
    widths = [widths[1], width];
  }
  return best.value < start.value ? best : undefined;
}
