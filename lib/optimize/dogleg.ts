import { allocate, combine, dot, norm, scale } from '../tensor/vectors.js';
import type { LocalModel, Proposal } from './model-steps.js';
import type { Problem } from './problem.js';
import { lbfgsCurvature, lbfgsDirection, type SecantPair } from './secant-formulas.js';

/** A convex quadratic model of the objective around a point. */
export interface Quadratic {
  readonly gradient: Float64Array;
  /** Its minimiser, or an approximation. */
  readonly newtonStep: Float64Array;
  /** vᵀ·H·v. */
  curvature(v: Float64Array): number;
}

/** The t ≥ 0 at which `from` + t · `along` reaches `radius`, from inside. */
export function lengthToBoundary(from: Float64Array, along: Float64Array, radius: number): number {
  const cross = dot(from, along);
  const room = Math.max(0, radius * radius - dot(from, from));
  const root = Math.sqrt(cross * cross + dot(along, along) * room);
  return cross > 0 ? room / (cross + root) : (root - cross) / dot(along, along);
}

/** Powell's step within `radius`, on the path from the Cauchy point to the Newton step. */
export function dogleg(quadratic: Quadratic, radius: number, out: Float64Array): Proposal {
  const { gradient, newtonStep } = quadratic;
  if (norm(newtonStep) <= radius) out.set(newtonStep);
  else {
    const slope = norm(gradient);
    const cauchyLength = (slope * slope) / quadratic.curvature(gradient);
    if (!(cauchyLength > 0 && cauchyLength * slope < radius)) scale(gradient, -radius / slope, out);
    else {
      const leg = combine(1, newtonStep, cauchyLength, gradient, allocate(out.length));
      scale(gradient, -cauchyLength, out);
      combine(1, out, lengthToBoundary(out, leg, radius), leg, out);
    }
  }
  return {
    length: norm(out),
    predictedDecrease: -dot(gradient, out) - quadratic.curvature(out) / 2,
  };
}

/** Dogleg steps in flat space, on whatever quadratic `quadraticAt` builds. */
export function doglegModel(quadraticAt: (x: Float64Array) => Quadratic): LocalModel {
  let center: Float64Array;
  let quadratic: Quadratic;
  return {
    linearize(x) {
      center = x;
      quadratic = quadraticAt(x);
    },
    propose(radius, out) {
      const proposal = dogleg(quadratic, radius, out);
      combine(1, center, 1, out, out);
      return proposal;
    },
  };
}

/** The plain L-BFGS quadratic, which learns from the successive points that it is built at. */
export function lbfgsQuadratic(problem: Problem, memory: number): (x: Float64Array) => Quadratic {
  let pairs: SecantPair[] = [];
  let last: { x: Float64Array; gradient: Float64Array } | undefined;
  return (x) => {
    const gradient = allocate(x.length);
    problem.gradient(x, gradient);
    if (last) {
      const step = combine(1, x, -1, last.x, last.x);
      const change = combine(1, gradient, -1, last.gradient, last.gradient);
      const pair = { step, changeOfG: change, changeOfH: change, weightedStep: step };
      if (dot(step, change) > 1e-10 * norm(step) * norm(change))
        pairs = [...pairs, pair].slice(-memory);
    }
    last = { x: x.slice(), gradient };
    const newtonStep = lbfgsDirection(pairs, gradient, gradient, allocate(x.length));
    return { gradient, newtonStep, curvature: lbfgsCurvature(pairs) };
  };
}
