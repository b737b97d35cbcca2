import { rangeError } from '../core/errors.js';
import type { FitMonitor } from '../core/fit-monitor.js';
import { requireMemory } from '../core/memory.js';
import { sum } from '../core/numbers.js';
import type { Spec } from '../core/options.js';
import type { Random } from '../core/random.js';
import { type Stage, type Steps, stagesOf, supervise } from '../optimize/run.js';
import type { TensorData } from '../tensor/data.js';
import { type Matrix, partsOf } from '../tensor/matrix.js';
import { Compression, coreShape, fitOnCore } from './compress.js';
import type { CpRun, MethodDefinition, Task } from './method.js';
import { CP_METHODS } from './methods/index.js';
import type { CpSettings } from './options.js';
import { CpProblem } from './problem.js';
import { requireSuitableStart, type Start, writeStart } from './starts.js';

/** Beyond this many entries, and 100 per slice, the HOSVD of a sparse tensor costs more than it saves. */
const LARGE_SPARSE = 5e5;

export interface Attempt {
  /** At the data's working scale. */
  readonly factors: readonly Matrix[];
  readonly relativeError: number;
  /** What starts are compared by, where that is not the error. */
  readonly objective?: number;
  readonly stages: readonly Stage[];
}

/** Refuses a rank that cannot fit in memory, and a start that does not suit. */
export function requireFeasible(task: Task, init: Start | undefined): void {
  const { shape, rank, complex } = task;
  // Some copies of the model, and the Gram matrices.
  const columns = 12 * sum(shape) + (shape.length + 8) * rank;
  requireMemory(columns * rank * partsOf(complex), `A fit of rank ${rank}`);
  requireSuitableStart(init, task);
}

/** The fit of data that are all zero: the run's point, which must be a zero model. */
export function zeroAttempt({ problem, x, monitor }: CpRun): Attempt {
  while (monitor.running) monitor.step(0);
  return { factors: problem.layout.split(x), relativeError: 0, stages: [] };
}

/** The method's `gradientTolerance`. The gradient scales as the data's norm to the power 2 − 1/N. */
export function gradientBound({ problem }: CpRun, { method }: CpSettings): number | undefined {
  const { norm, shape } = problem.data;
  return method.gradientTolerance && method.gradientTolerance * norm ** (2 - 1 / shape.length);
}

/** Runs single starts of one checked call of `cp`. Constructing it refuses what cannot work. */
export class CpFitter {
  private readonly method: MethodDefinition<Spec>;
  private readonly coreShape: number[] | undefined;
  private readonly refines: boolean;
  private compression: Compression | undefined;

  constructor(
    private readonly data: TensorData,
    private readonly settings: CpSettings,
  ) {
    const { rank, ridge, method, compress } = settings;
    const { shape, complex } = data;
    const task: Task = { shape, complex, rank, ridge };
    this.method = CP_METHODS[method.name];
    const compresses =
      compress ?? (data.storedEntries === undefined && this.method.compresses?.(task));
    this.coreShape = compresses
      ? coreShape(shape, rank, compress ? compress.ranks : undefined)
      : undefined;
    this.refines = !compress || compress.refine;
    if (this.coreShape && method.symmetric) {
      throw rangeError(
        'ERR_INVALID_OPTION',
        'compress would break method.symmetric. Give only one of them.',
      );
    }
    if (this.coreShape) this.method.check?.({ ...task, shape: this.coreShape }, method);
    if (!this.coreShape || (this.refines && !this.method.refine)) this.method.check?.(task, method);
  }

  attempt(monitor: FitMonitor, random: Random, index: number): Attempt {
    const { data, method, settings } = this;
    const problem = new CpProblem(data, settings.rank, settings.ridge, monitor, method.mttkrpUse);
    const run = { problem, x: problem.layout.zeros(), monitor, random };
    const factors = problem.layout.split(run.x);
    if (data.norm === 0) return zeroAttempt(run);
    const first = settings.init ?? this.defaultStart();
    const start = index === 0 || first === 'uniform' ? first : 'random';
    const ranks = monitor.running ? this.coreShape : undefined;
    if (ranks === undefined || typeof start !== 'string') writeStart(run, start);
    const { symmetric = [] } = settings.method;
    for (const mode of symmetric) factors[mode].data.set(factors[symmetric[0]].data);
    const steps = ranks
      ? this.compressedSteps(run, ranks, start)
      : method.steps(run, settings.method);
    const bound = gradientBound(run, settings);
    const stages = stagesOf(supervise(run, steps, bound), settings.method.name);
    return { factors, relativeError: problem.exactError(run.x), stages };
  }

  private defaultStart(): Start {
    const { shape, storedEntries } = this.data;
    const { start = 'random' } = this.method;
    const large = storedEntries !== undefined && storedEntries + 100 * sum(shape) > LARGE_SPARSE;
    return start === 'gevd' && large ? 'random' : start;
  }

  private *compressedSteps(run: CpRun, ranks: readonly number[], start: Start): Steps {
    const { method, settings } = this;
    this.compression ??= new Compression(this.data, ranks, settings.seed);
    const steps = (on: CpRun) => method.steps(on, settings.method);
    yield* fitOnCore(run, {
      compression: this.compression,
      start,
      steps,
      mttkrpUse: method.mttkrpUse,
      stage: settings.method.name,
      refines: this.refines,
    });
    if (this.refines) yield* method.refine?.(run) ?? steps(run);
  }
}
