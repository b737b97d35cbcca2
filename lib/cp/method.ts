import { rangeError } from '../core/errors.js';
import type { Checked, Spec } from '../core/options.js';
import type { Run, Steps } from '../optimize/run.js';
import type { MttkrpUse } from '../tensor/data.js';
import type { Shape } from '../tensor/shape.js';
import type { CpProblem } from './problem.js';

export type CpRun = Run<CpProblem>;

export const START_NAMES = ['random', 'uniform', 'svd', 'gevd'] as const;
export type StartName = (typeof START_NAMES)[number];

/** What a method is asked to fit. Under `compress`, it is asked about the core and about the data. */
export interface Task {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly rank: number;
  readonly ridge: number;
}

/** One CP method. To add one, write such a definition and list it in methods/index.ts. */
export interface MethodDefinition<S extends Spec> {
  readonly settings: S;
  /** Default: `mixed`. */
  readonly mttkrpUse?: MttkrpUse;
  /** Default: `random`. */
  readonly start?: StartName;
  /** Whether to compress when the user does not say. Default: no. */
  compresses?(task: Task): boolean;
  /** Throws if the method cannot do the task. */
  check?(task: Task, settings: Checked<NoInfer<S>>): void;
  steps(run: CpRun, settings: Checked<NoInfer<S>>): Steps;
  /** What follows on the data, under `compress`. Default: `steps` again. */
  refine?(run: CpRun): Steps;
}

export function defineMethod<S extends Spec>(definition: MethodDefinition<S>): MethodDefinition<S> {
  return definition;
}

/** The setting that every method has. */
export interface GradientRule {
  /** Also stop, as converged, once the gradient's norm is this small, for the data scaled to norm 1. */
  gradientTolerance?: number;
}

export function notApplicable(method: string, reason: string, alternative: string): RangeError {
  return rangeError(
    'ERR_METHOD_NOT_APPLICABLE',
    `The method '${method}' ${reason}. Use ${alternative}.`,
  );
}

/** For the methods that know neither complex data nor a ridge. */
export function requirePlainRealFit(
  method: string,
  { complex, ridge }: Task,
  alternative: string,
): void {
  if (complex) throw notApplicable(method, 'works on real data only', `'${alternative}'`);
  if (ridge > 0) throw notApplicable(method, 'takes no ridge', `'${alternative}'`);
}
