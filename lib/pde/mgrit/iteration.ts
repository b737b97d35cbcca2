// The options, the outer iteration and the result that `mgrit` and `conservationLaw` share.
import { normAcross, ONE_PROCESS } from '../../core/communicator.js';
import { describeShape, rangeError } from '../../core/errors.js';
import { Monitor, type SolverOptions, type SolverResult, solverSpec } from '../../core/monitor.js';
import {
  type Check,
  type Checked,
  integer,
  oneOf,
  optional,
  real,
  reject,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { Random } from '../../core/random.js';
import { native } from '../../native/addon.js';
import { sameShape } from '../../tensor/shape.js';
import { requireFinite, Tensor } from '../../tensor/tensor.js';
import { norm } from '../../tensor/vectors.js';
import { Cycles } from './cycles.js';
import { type Hierarchy, rowOf } from './levels.js';
import { TimeShare } from './time-share.js';

export interface MgritMeasures {
  /** The 2-norm of u[i] − step(u[i−1]) over all times, by default over that of the solution. */
  readonly residual: number;
}

export interface MultigridInTimeOptions extends SolverOptions<MgritMeasures> {
  steps: number;
  endTime: number;
  /** Default 0. */
  startTime?: number;
  /** Default 'F'. */
  cycle?: 'two-level' | 'V' | 'F';
  /** Default 'FCF'. */
  relaxation?: 'F' | 'FCF';
  /** 1 steps in sequence. By default as many as fit, less any beyond the second that blow up. */
  maxLevels?: number;
  /** The first guess: the initial value at every time (the default), zeros, uniform on [0, 1), or given. */
  init?: 'constant' | 'zero' | 'random' | Tensor;
  /** What `residual` and `tolerance` mean. Default 'relative'. */
  residualNorm?: 'relative' | 'absolute';
}

export interface MgritResult extends SolverResult<MgritMeasures>, MgritMeasures {
  /** (steps + 1) × n: row i is the state at time i. */
  readonly solution: Tensor;
  /** How many levels the last cycle had. */
  readonly levels: number;
}

const checkGuessName = oneOf(['constant', 'zero', 'random']);
const checkGuess: Check<'constant' | 'zero' | 'random' | Tensor> = (value, name) => {
  if (!(value instanceof Tensor)) return checkGuessName(value, name);
  if (value.isComplex) return reject(name, 'a real Tensor', value, true);
  requireFinite(value, name);
  return value;
};

export const multigridSpec = {
  steps: integer(1),
  endTime: real(),
  startTime: withDefault(real(), 0),
  cycle: withDefault(oneOf(['two-level', 'V', 'F']), 'F'),
  relaxation: withDefault(oneOf(['F', 'FCF']), 'FCF'),
  maxLevels: optional(integer(1)),
  init: withDefault(checkGuess, 'constant'),
  residualNorm: withDefault(oneOf(['relative', 'absolute']), 'relative'),
  ...solverSpec<MgritMeasures>({ tolerance: 1e-12, maxIterations: 100 }),
} satisfies SpecOf<MultigridInTimeOptions>;

export type MultigridSettings = Checked<typeof multigridSpec>;

export function levelLimit({ cycle, maxLevels = Infinity }: MultigridSettings): number {
  return Math.min(maxLevels, cycle === 'two-level' ? 2 : Infinity);
}

/** The time of each point of the finest level. */
export function clockOf({ steps, startTime, endTime }: MultigridSettings): (at: number) => number {
  if (endTime <= startTime) reject('endTime', `after startTime, ${startTime}`, endTime, true);
  return (point) =>
    point === steps ? endTime : startTime + ((endTime - startTime) * point) / steps;
}

function fillGuess(
  u: Float64Array,
  share: TimeShare,
  initial: Float64Array,
  settings: MultigridSettings,
): void {
  const { init, steps, seed } = settings;
  const shape = [steps + 1, initial.length];
  if (init instanceof Tensor && !sameShape(init.shape, shape)) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `init must be ${describeShape(shape)}, like the solution, but is ${describeShape(init.shape)}.`,
    );
  }
  for (let i = share.start; i <= share.start + share.steps; i++) {
    const row = rowOf(u, initial.length, i - share.start);
    if (i === 0 || init === 'constant') row.set(initial);
    else if (init instanceof Tensor) row.set(rowOf(init.data, initial.length, i));
    else if (init === 'zero') row.fill(0);
    // A stream per time point, so that the guess does not depend on who holds which.
    else new Random(seed, i).fillUniform(row);
  }
}

/** Growth that the equations call for leaves a small residual; that of an unstable level does not. */
const BLOW_UP = { growth: 1e6, residual: 0.5 };

const ADVICE =
  'Its step is probably unstable: use fewer levels, or a stable step on coarse levels.';

class Iteration {
  readonly cycles: Cycles;
  readonly share: TimeShare;
  residual = 0;
  private relativeResidual = 0;

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly initial: Float64Array,
    private readonly settings: MultigridSettings,
    private readonly monitor: Monitor<MgritMeasures>,
  ) {
    this.share = hierarchy.share ?? TimeShare.even(ONE_PROCESS, settings.steps);
    this.cycles = new Cycles(hierarchy.stages, this.share, settings.relaxation);
    this.restart();
  }

  /** The levels among the first `count` stages. */
  levelsIn(count: number): number {
    return this.hierarchy.stages.slice(0, count).filter((stage) => !stage.intermediate).length;
  }

  advance(): void {
    const { cycles, monitor } = this;
    this.hierarchy.adapt?.(cycles.u, this.relativeResidual);
    const completed = cycles.iterate(this.settings.cycle === 'F' ? 'F' : 'V');
    const finite = this.measure();
    const isWild = cycles.growth > BLOW_UP.growth && this.relativeResidual > BLOW_UP.residual;
    if (!completed || isWild || (!finite && cycles.suspect)) this.recover(cycles.suspect ?? 1);
    else if (!finite) this.refuseStep();
    monitor.record({ residual: this.residual }, monitor.meets(this.residual));
  }

  /** Says which level to blame for a run that ran out of iterations. */
  explainFailure(): void {
    const { suspect, growth } = this.cycles;
    if (suspect === undefined || growth <= BLOW_UP.growth) return;
    const amount = `by a factor of ${growth.toExponential(0)}`;
    this.monitor.warn(`The solution blew up ${amount} on ${this.describe(suspect)}. ${ADVICE}`);
  }

  private describe(stage: number): string {
    const { stages } = this.hierarchy;
    return `coarse level ${this.levelsIn(stage)}, which has ${stages[stage].level.steps} steps`;
  }

  private restart(): void {
    fillGuess(this.cycles.u, this.share, this.initial, this.settings);
    this.cycles.start();
    if (!this.measure()) this.refuseStep();
  }

  /** The iterate may be spoilt already, so it goes back to the first guess either way. */
  private recover(stage: number): void {
    const levels = this.levelsIn(stage);
    const report = `The solution blew up on ${this.describe(stage)}.`;
    if (levels >= 2 && this.settings.maxLevels === undefined) {
      this.monitor.warn(`${report} The run began again with ${levels} levels.`);
      this.cycles.depth = this.hierarchy.stages[stage - 1].intermediate ? stage - 1 : stage;
    } else this.monitor.stop('stalled', `${report} ${ADVICE}`);
    this.restart();
  }

  private measure(): boolean {
    const absolute = normAcross(this.share.communicator, norm(this.cycles.residual));
    const size = this.share.norm(this.cycles.u, this.initial.length);
    this.relativeResidual =
      absolute === 0 ? 0 : absolute / Math.max(size, absolute * Number.EPSILON);
    this.residual = this.settings.residualNorm === 'absolute' ? absolute : this.relativeResidual;
    return Number.isFinite(absolute + size);
  }

  private refuseStep(): never {
    const { level, factor } = this.hierarchy.stages[0];
    const { u, residual } = this.cycles;
    const { share } = this;
    const refuse = (data: Float64Array, [first, stride]: readonly number[]) => {
      const at = native.firstNonFinite(data);
      const point = share.start + first + Math.floor(at / level.width) * stride;
      if (at >= 0) throw this.hierarchy.nonFiniteStep(point, at % level.width, data[at]);
    };
    share.communicator.together(() => refuse(u.subarray(level.width), [1, 1]));
    share.communicator.together(() => refuse(residual, share.points(factor, factor)));
    throw rangeError('ERR_NON_FINITE', "The solution's norm overflows. Scale the problem down.");
  }
}

export function solveInTime(
  hierarchy: Hierarchy,
  initial: Float64Array,
  settings: MultigridSettings,
  monitor = new Monitor<MgritMeasures>(settings),
): MgritResult {
  const iteration = new Iteration(hierarchy, initial, settings, monitor);
  while (monitor.running) iteration.advance();
  if (monitor.stopReason === 'max-iterations') iteration.explainFailure();
  return {
    solution: Tensor.from(iteration.share.gather(iteration.cycles.u, initial.length), [
      settings.steps + 1,
      initial.length,
    ]),
    residual: iteration.residual,
    levels: iteration.levelsIn(iteration.cycles.depth),
    ...monitor.summary(),
  };
}
