// A method is a generator: it improves the run's point in place and yields after each iteration.
// `supervise` does the rest, for every kind of fit.
import type { FitMonitor } from '../core/fit-monitor.js';
import type { Random } from '../core/random.js';
import { allocate, copyOf, norm } from '../tensor/vectors.js';
import type { Optimizer, Problem } from './problem.js';

export interface FitProblem extends Problem {
  /** One ALS sweep, in place. Returns the relative error. */
  sweep(x: Float64Array): number;
  error(x: Float64Array): number;
  exactError(x: Float64Array): number;
  /** The value that goes with a relative error, and the reverse. */
  objective(x: Float64Array, error: number): number;
  errorAt(x: Float64Array, value: number): number;
  gradientAlone(x: Float64Array, out: Float64Array): Float64Array;
}

/** One start of one fit. */
export interface Run<P extends FitProblem = FitProblem> {
  readonly problem: P;
  readonly x: Float64Array;
  readonly monitor: FitMonitor;
  readonly random: Random;
}

export interface Step {
  readonly error: number;
  /**
   * `provisional`: a small change here would not mean convergence.
   * `estimated`: nor is `error` known to be that of the run's point.
   */
  readonly kind?: 'provisional' | 'estimated';
  /** Set where a fit has several stages. */
  readonly stage?: string;
}

export type Steps = Generator<Step, void, undefined>;

/** A stretch of a fit that one method ran. */
export interface Stage {
  /** The method's name, followed by " on the core" while the data were compressed. */
  readonly name: string;
  readonly iterations: number;
  /** At its end. */
  readonly relativeError: number;
}

/** Values this close differ by rounding alone, and the later point is then the nearer to convergence. */
const TIE = 2e-12;

/**
 * Passes `steps` through the run's monitor until that ends the run, or until the gradient's norm is
 * within `gradientBound`. However it ends, it leaves the best point seen, the start included.
 */
export function* supervise(run: Run, steps: Steps, gradientBound?: number): Steps {
  const { problem, x, monitor } = run;
  monitor.error = problem.error(x);
  const best = copyOf(x);
  let bestValue = problem.objective(x, monitor.error);
  let unjudged = false;
  const offer = (error: number) => {
    const value = problem.objective(x, error);
    if (!(value <= bestValue * (1 + TIE))) return;
    bestValue = Math.min(bestValue, value);
    best.set(x);
  };
  const gradient = allocate(gradientBound === undefined ? 0 : x.length);
  try {
    if (!monitor.running) return;
    for (const step of steps) {
      if (!Number.isFinite(step.error)) {
        unjudged = false;
        monitor.stop(
          'stalled',
          'The iteration overflowed, so the best model before that is returned.',
        );
        return;
      }
      unjudged = step.kind === 'estimated';
      if (!unjudged) offer(step.error);
      const judgesGradient = gradientBound !== undefined && !unjudged;
      if (judgesGradient && norm(problem.gradientAlone(x, gradient)) <= gradientBound)
        monitor.stop('converged');
      if (step.kind) monitor.pass(step.error);
      else monitor.step(step.error);
      yield step;
      if (!monitor.running) return;
    }
  } finally {
    if (unjudged) offer(problem.exactError(x));
    x.set(best);
  }
}

/** Runs `steps` to their end, and sums them up by stage. */
export function stagesOf(steps: Steps, method: string): Stage[] {
  const stages: { -readonly [Key in keyof Stage]: Stage[Key] }[] = [];
  for (const { error, stage: name = method } of steps) {
    if (stages.at(-1)?.name !== name) stages.push({ name, iterations: 0, relativeError: error });
    const stage = stages[stages.length - 1];
    stage.iterations++;
    stage.relativeError = error;
  }
  return stages;
}

export function* inStage(stage: string, steps: Steps): Steps {
  for (const step of steps) yield { stage, ...step };
}

export function* sweeps({ problem, x }: Run): Steps {
  for (;;) yield { error: problem.sweep(x) };
}

/** An optimiser's steps. Where it finds none, an ALS sweep either frees it or confirms convergence. */
export function* optimizerSteps({ problem, x }: Run, optimizer: Optimizer): Steps {
  for (;;) {
    while (optimizer.step()) yield { error: problem.errorAt(x, optimizer.value) };
    yield { error: problem.sweep(x) };
    optimizer.restart();
  }
}
