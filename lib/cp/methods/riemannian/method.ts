// Breiding and Vannieuwenhoven, "A Riemannian trust region method for the canonical tensor rank
// approximation problem".

import { describeShape } from '../../../core/errors.js';
import { requireMemory } from '../../../core/memory.js';
import { clamp, product, sum } from '../../../core/numbers.js';
import { flag, integer, oneOf, type SpecOf, withDefault } from '../../../core/options.js';
import { GramSolver } from '../../../linalg/gram-solver.js';
import { gradientRule } from '../../../optimize/accelerator-options.js';
import { ModelSteps, type Restraint } from '../../../optimize/model-steps.js';
import type { Optimizer } from '../../../optimize/problem.js';
import { SmoothTrustRadius } from '../../../optimize/restraints.js';
import { inStage, optimizerSteps } from '../../../optimize/run.js';
import { matrix, matrixLike, scaleColumns } from '../../../tensor/matrix.js';
import { combine, dot } from '../../../tensor/vectors.js';
import { balance, gramProduct, normalize } from '../../factors.js';
import {
  type CpRun,
  defineMethod,
  type GradientRule,
  notApplicable,
  requirePlainRealFit,
} from '../../method.js';
import { dampedSteps } from '../damped-gauss-newton.js';
import { RETRACTIONS } from './retraction.js';
import { TangentModel } from './tangent-model.js';

const VARIANTS = ['hot-restarts', 'regularized', 'plain'] as const;

export interface RiemannianSettings extends GradientRule {
  /**
   * `hot-restarts`, the default, shakes the factors out of ill-conditioned places. `regularized` shifts
   * the Gauss-Newton matrix instead. `plain` takes full Gauss-Newton steps, with no trust region.
   */
  variant?: (typeof VARIANTS)[number];
  /** Default `st-hosvd`. */
  retraction?: (typeof RETRACTIONS)[number];
  /** False retracts from the paper's shorter core, which differs at third order. Default true. */
  exactCore?: boolean;
  /** After this many random shakes, the fit goes on as `regularized`. Default 500. */
  maxRestarts?: number;
}

const UNRESTRAINED: Restraint = { amount: Infinity, reset: () => {}, judge: Number.isFinite };

/** Keeps the directions of all vectors and gives the terms their least-squares weights. */
function refitWeights({ problem, x }: CpRun): void {
  const { rank } = problem;
  const factors = problem.layout.split(x);
  normalize(factors);
  const { data } = problem.mttkrp.compute(0, factors, matrixLike(factors[0]));
  const overlaps = matrix(1, rank, false);
  for (let at = 0; at < data.length; at++)
    overlaps.data[at % rank] += data[at] * factors[0].data[at];
  const gamma = gramProduct(problem.gramsAt(x), matrix(rank, rank, false));
  const weights = new GramSolver(rank, false).factor(gamma).solve(overlaps, overlaps).data;
  // A term of weight zero would lose its direction.
  scaleColumns(
    factors[0],
    weights.map((weight) => weight || Number.EPSILON),
  );
  balance(factors);
}

/** Moves every vector by the share `amount` towards a random one. */
function shake(run: CpRun, amount: number): void {
  const { layout } = run.problem;
  const noise = run.random.fillNormal(layout.zeros());
  normalize(layout.split(noise));
  normalize(layout.split(run.x));
  combine(1 - amount, run.x, amount, noise, run.x);
  refitWeights(run);
}

export const riemannian = defineMethod({
  settings: {
    ...gradientRule,
    variant: withDefault(oneOf(VARIANTS), 'hot-restarts'),
    retraction: withDefault(oneOf(RETRACTIONS), 'st-hosvd'),
    exactCore: withDefault(flag, true),
    maxRestarts: withDefault(integer(0), 500),
  } satisfies SpecOf<RiemannianSettings>,
  check(task) {
    const { shape, rank } = task;
    requirePlainRealFit('riemannian', task, 'damped-gauss-newton');
    const dimensionOf = (sizes: readonly number[]) => rank * (sum(sizes) - sizes.length + 1);
    const spans = shape.map((size) => Math.min(size, rank));
    if (dimensionOf(spans) > product(spans)) {
      const reason = `needs a unique decomposition, and rank ${rank} is not identifiable at shape ${describeShape(shape)}`;
      throw notApplicable('riemannian', reason, "'gauss-newton'");
    }
    const dimension = dimensionOf(shape);
    const advice = "Use compress, or the method 'gauss-newton', which forms no matrix.";
    requireMemory(4 * dimension ** 2, `The Riemannian system of ${dimension} unknowns`, advice);
  },
  *steps(run, settings) {
    const { problem, x, monitor } = run;
    refitWeights(run);
    let variant = settings.variant;
    const shift = () => (variant === 'regularized' ? 1e-10 * monitor.error ** 0.75 : 0);
    const model = new TangentModel(problem, x, settings, shift);
    const firstRadius = () => 0.1 * Math.sqrt(dot(x, x) / problem.rank);
    const restraint =
      variant === 'plain'
        ? UNRESTRAINED
        : new SmoothTrustRadius(firstRadius, problem.data.norm / 2);
    const trustRegion = new ModelSteps(problem, x, model, restraint);
    let restarts = 0;
    const restartWhileIllConditioned = () => {
      const amount = clamp(10 * monitor.error, 1e-8, 1 / 4);
      for (let draw = 1; variant === 'hot-restarts' && !model.isWellConditioned(x); draw++) {
        if (restarts++ >= settings.maxRestarts) {
          monitor.warn(
            `The decomposition was still ill-conditioned after ${settings.maxRestarts} hot restarts.`,
          );
          variant = 'regularized';
        } else {
          shake(run, Math.min(1, draw * amount));
          trustRegion.restart();
        }
        if (!monitor.poll()) return;
      }
    };
    const optimizer: Optimizer = {
      get value() {
        return trustRegion.value;
      },
      restart: () => trustRegion.restart(),
      step() {
        restartWhileIllConditioned();
        return trustRegion.step();
      },
    };
    yield* optimizerSteps(run, optimizer);
  },
  // The dense system that suits a core is far too large for most data.
  refine: (run) => inStage('damped-gauss-newton', dampedSteps(run, 'cg', 1e-6)),
});
