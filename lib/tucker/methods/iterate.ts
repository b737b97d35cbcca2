import { native } from '../../native/addon.js';
import type { SweepOrder } from '../../optimize/accelerator-options.js';
import { inStage, optimizerSteps, type Run, type Steps } from '../../optimize/run.js';
import { allocate, copyOf, dot, norm } from '../../tensor/vectors.js';
import { checkMethod, type IterativeMethod } from '../method-options.js';
import type { TuckerObjective } from '../objective.js';
import { type Accelerator, optimizerFor } from './accelerated.js';
import { pairwiseSweeps } from './pairwise.js';

type TuckerRun = Run<TuckerObjective>;

/** An accelerated step costs about two sweeps, so it pays once gains shrink more slowly than this. */
const SLOW_RATE = 0.6;
/** Smaller changes of the error are too noisy to give a rate. */
const LEAST_GAIN = 1e-11;

/** Gradients are differences of squares: below these errors they are doubtful, and then useless. */
const DOUBTFUL_ERROR = 1e-3;
const LEAST_ERROR = 1e-6;

const ACCELERATOR = checkMethod('lbfgs', 'method') as Accelerator;

function* hooi({ problem, x }: TuckerRun, kind: SweepOrder, aligned: boolean): Steps {
  for (;;) yield { error: problem.sweep(x, kind, aligned) };
}

/** An optimiser's steps. HOOI, which needs no squares, checks or takes over where errors are small. */
function* optimized(run: TuckerRun, method: Accelerator): Steps {
  const { problem, x, monitor } = run;
  while (monitor.error > LEAST_ERROR) {
    for (const step of optimizerSteps(run, optimizerFor(run, method))) {
      const doubtful =
        step.error < DOUBTFUL_ERROR && monitor.meets(Math.abs(monitor.error - step.error));
      yield step;
      if (doubtful || step.error <= LEAST_ERROR) break;
    }
    yield { error: problem.sweep(x) };
  }
  yield* hooi(run, 'forward', false);
}

/** HOOI while it gains, and an accelerator once it slows. */
function* automatic(run: TuckerRun): Steps {
  const { problem, x, monitor } = run;
  for (let lastGain = Infinity; ; ) {
    const error = problem.sweep(x);
    const gain = monitor.error - error;
    yield { error, stage: 'hooi' };
    if (gain > Math.max(SLOW_RATE * lastGain, LEAST_GAIN, 10 * monitor.limits.tolerance)) break;
    lastGain = gain;
  }
  yield* inStage(ACCELERATOR.name, optimized(run, ACCELERATOR));
}

/** Ends the run as converged at the first exact step after which `isMet`. */
function* until({ monitor }: TuckerRun, steps: Steps, isMet: () => boolean): Steps {
  for (const step of steps) {
    if (step.kind === undefined && isMet()) monitor.stop('converged');
    yield step;
  }
}

function gradientRule({ problem, x }: TuckerRun, tolerance: number): () => boolean {
  const gradient = allocate(x.length);
  return () => {
    const { data } = problem.coreAt(x);
    return norm(problem.gradientAlone(x, gradient)) <= (tolerance * dot(data, data)) / 2;
  };
}

function coreRule({ problem, x }: TuckerRun, tolerance: number): () => boolean {
  const last = copyOf(problem.coreAt(x).data);
  return () => {
    const { data } = problem.coreAt(x);
    const change = Math.sqrt(native.squaredDistance(1, data, last));
    last.set(data);
    return change <= tolerance * problem.data.norm;
  };
}

/** The iterations of a method, with the papers' stopping rules where they were asked for. */
export function* stepsOf(run: TuckerRun, method: IterativeMethod): Steps {
  if (method.name === 'auto') return yield* automatic(run);
  let steps: Steps;
  if (method.name === 'hooi' || method.name === 'pairwise') {
    const { coreTolerance } = method;
    steps =
      method.name === 'hooi'
        ? hooi(run, method.sweep, coreTolerance !== undefined)
        : pairwiseSweeps(run, method.drift);
    if (coreTolerance) steps = until(run, steps, coreRule(run, coreTolerance));
  } else steps = optimized(run, method);
  const { gradientTolerance } = method;
  yield* gradientTolerance ? until(run, steps, gradientRule(run, gradientTolerance)) : steps;
}
