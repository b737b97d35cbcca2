import { rangeError } from '../core/errors.js';
import type { FitMonitor } from '../core/fit-monitor.js';
import { requireMemory } from '../core/memory.js';
import { product, sum } from '../core/numbers.js';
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

export interface Attempt {
  /** At the data's working scale. */
  readonly factors: readonly Matrix[];
  readonly relativeError: number;
  readonly stages: readonly Stage[];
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
    // Some copies of the model, the Gram matrices, and a partial MTTKRP.
    const columns = 12 * sum(shape) + (shape.length + 8) * rank + Math.sqrt(product(shape));
    requireMemory(columns * rank * partsOf(complex), `A fit of rank ${rank}`);
    requireSuitableStart(settings.init, task);
    this.method = CP_METHODS[method.name];
    const compresses = compress ?? this.method.compresses?.(task);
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
    if (data.norm === 0) {
      while (monitor.running) monitor.step(0);
      return { factors, relativeError: 0, stages: [] };
    }
    const first = settings.init ?? method.start ?? 'random';
    const start = index === 0 || first === 'uniform' ? first : 'random';
    const ranks = monitor.running ? this.coreShape : undefined;
    if (ranks === undefined || typeof start !== 'string') writeStart(run, start);
    const { symmetric = [], gradientTolerance } = settings.method;
    for (const mode of symmetric) factors[mode].data.set(factors[symmetric[0]].data);
    const steps = ranks
      ? this.compressedSteps(run, ranks, start)
      : method.steps(run, settings.method);
    // The gradient scales as the data's norm to the power 2 − 1/N.
    const bound = gradientTolerance && gradientTolerance * data.norm ** (2 - 1 / factors.length);
    const stages = stagesOf(supervise(run, steps, bound), settings.method.name);
    return { factors, relativeError: problem.exactError(run.x), stages };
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
