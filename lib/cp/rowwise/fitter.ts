import { rangeError } from '../../core/errors.js';
import type { FitMonitor } from '../../core/fit-monitor.js';
import type { Random } from '../../core/random.js';
import { dampedOpening, extrapolatedSweeps } from '../../optimize/extrapolation.js';
import { type Run, type Steps, stagesOf, supervise, sweeps } from '../../optimize/run.js';
import type { FibreTree } from '../../tensor/fibre-tree.js';
import { columnNorms, scaleColumns, selectColumns, setBlock } from '../../tensor/matrix.js';
import type { ObservedData } from '../../tensor/observations.js';
import { placesWhere, storedIndex, storedValues } from '../../tensor/stored-entries.js';
import { type Attempt, gradientBound, zeroAttempt } from '../fitter.js';
import { notApplicable } from '../method.js';
import { CP_METHODS } from '../methods/index.js';
import type { CpSettings } from '../options.js';
import { type Start, writeStart } from '../starts.js';
import { constraintNames, type ModeRule } from './constraints.js';
import { CpEquations } from './equations.js';
import { PoissonProblem, positiveCounts } from './poisson.js';
import { RowwiseProblem, type RowwiseTask } from './problem.js';
import { multiplicativeOpening, orient, relaxedOpening, watchfulSweeps } from './steps.js';

const SWEEPING = ['auto', 'als', 'als-line-search'];
/** These need only gradients and sweeps, which gaps allow and constraints do not. */
const ACCELERATED = ['ncg', 'ngmres', 'lbfgs', 'broyden'];

/** Above this observed share, a start does well without damping. */
const FEW_GAPS = 0.7;
const BARELY_VISIBLE = 0.02;
const IN_THE_GAPS =
  'A component lies almost wholly in the gaps, so the predictions there are not to be trusted. Try a lower rank, more starts, or a ridge.';

function requireAbleMethod({ method, compress }: CpSettings, constraint: string | undefined): void {
  const what = constraint ?? 'missing values';
  const able = constraint ? SWEEPING : [...SWEEPING, ...ACCELERATED];
  if (!able.includes(method.name)) {
    const names = able.map((name) => `'${name}'`);
    throw notApplicable(method.name, `cannot honour ${what}`, `one of ${names.join(', ')}`);
  }
  const unusable = {
    compress,
    'method.symmetric': method.symmetric,
    'method.relaxation': method.relaxation,
    'method.fadingRidge': method.fadingRidge,
    'method.gradientTolerance': constraint && method.gradientTolerance,
  };
  const [name] = Object.entries(unusable).find(([, given]) => given) ?? [];
  if (name === undefined) return;
  throw rangeError(
    'ERR_METHOD_NOT_APPLICABLE',
    `${name} cannot be used with ${what}. Leave it out.`,
  );
}

/** Runs single starts of a fit with gaps, constraints or counts. Constructing it refuses what cannot work. */
export class RowwiseFitter {
  private readonly task: RowwiseTask;
  private readonly counts: FibreTree | undefined;

  constructor(
    observed: ObservedData,
    private readonly settings: CpSettings,
    rules: readonly ModeRule[],
  ) {
    const { rank, ridge, method } = settings;
    requireAbleMethod(settings, constraintNames(rules, settings)[0]);
    const use = method.name === 'als' ? 'cyclic' : 'mixed';
    const equations = new CpEquations(observed.data, observed.observations, rank, use);
    this.task = { ...observed, equations, rules, rank, ridge };
    this.counts = settings.loss === 'poisson' ? positiveCounts(this.task) : undefined;
  }

  attempt(monitor: FitMonitor, random: Random, index: number): Attempt {
    const { task, counts, settings } = this;
    const problem = counts
      ? new PoissonProblem(task, monitor, random, counts)
      : new RowwiseProblem(task, monitor, random);
    const run = { problem, x: problem.layout.zeros(), monitor, random };
    if (task.data.norm === 0) {
      problem.enforce(run.x);
      return zeroAttempt(run);
    }
    const start = index === 0 ? (settings.init ?? 'random') : 'random';
    this.writeStart(run, start);
    const steps = supervise(run, this.steps(run, start, index), gradientBound(run, settings));
    const stages = stagesOf(steps, settings.method.name);
    if (task.observations && !counts) {
      problem.error(run.x);
      if (problem.visibilities(run.x).some((share) => share < BARELY_VISIBLE))
        monitor.warn(IN_THE_GAPS);
    }
    const relativeError = problem.exactError(run.x);
    const objective = problem.objective(run.x, relativeError);
    return { factors: problem.layout.split(run.x), relativeError, objective, stages };
  }

  private writeStart(run: Run<RowwiseProblem>, start: Start): void {
    const { problem, x } = run;
    const { rules } = this.task;
    const factors = problem.layout.split(x);
    const signed = !rules.some((rule) => rule.nonNegative);
    writeStart(run, start === 'random' && !signed ? 'uniform' : start);
    if (!signed) orient(factors, rules);
    if (this.counts && typeof start === 'string') x.set(x.map(Math.abs));
    // A fixed factor has unit columns, so a free one takes over its share of the weights.
    for (const [mode, rule] of rules.entries()) {
      if (rule.fixed) scaleColumns(factors[problem.freeModes[0]], columnNorms(factors[mode]));
    }
    problem.enforce(x);
    if (typeof start === 'string' && !problem.rescale(x)) this.startAtPositiveEntries(run);
  }

  /** On mostly negative data, broad non-negative components would all vanish in the first sweep. */
  private startAtPositiveEntries({ problem, x, random }: Run<RowwiseProblem>): void {
    const { tensor, data, rank } = this.task;
    const places = tensor && placesWhere(tensor, (value) => value > 0);
    if (!tensor || !places?.length) return;
    const factors = problem.layout.split(x.fill(0));
    for (let r = 0; r < rank; r++) {
      const place = places[random.below(places.length)];
      const size = (storedValues(tensor)[place] * data.scale) ** (1 / factors.length);
      for (const [mode, i] of storedIndex(tensor, place).entries()) {
        factors[mode].data[i * rank + r] = size;
      }
    }
    problem.enforce(x);
  }

  private *steps(run: Run<RowwiseProblem>, start: Start, index: number): Steps {
    const { method } = this.settings;
    if (typeof start === 'string') yield* this.opening(run, index);
    if (ACCELERATED.includes(method.name)) yield* CP_METHODS[method.name].steps(run, method);
    else if (method.name === 'auto' && this.watches(start)) {
      yield* watchfulSweeps(run, (components) => this.redraw(run, components));
    } else yield* method.name === 'als' ? sweeps(run) : extrapolatedSweeps(run);
  }

  /** A user's own start is followed where it leads. */
  private watches(start: Start): boolean {
    const { observations, rules } = this.task;
    const plain = !this.counts && !rules.some((rule) => rule.unimodal || rule.l1 > 0);
    return observations !== undefined && typeof start === 'string' && plain;
  }

  private redraw(run: Run<RowwiseProblem>, components: readonly number[]): void {
    const { problem, x } = run;
    const fresh = problem.layout.zeros();
    this.writeStart({ ...run, x: fresh }, 'random');
    const sources = problem.layout.split(fresh);
    for (const [mode, factor] of problem.layout.split(x).entries()) {
      for (const r of components) setBlock(factor, 0, r, selectColumns(sources[mode], [r]));
    }
  }

  private *opening(run: Run<RowwiseProblem>, index: number): Steps {
    const { problem, monitor, random } = run;
    const { task } = this;
    if (problem instanceof PoissonProblem) yield* multiplicativeOpening({ ...run, problem });
    else if (task.rules.some((rule) => rule.unimodal || rule.l1 > 0)) {
      const rules = task.rules.map((rule) => ({ ...rule, unimodal: false, l1: 0 }));
      yield* relaxedOpening(run, new RowwiseProblem({ ...task, rules }, monitor, random));
    } else if (task.observations) {
      // Damping leads most starts to the same minimum, so further ones do without it where they can.
      const mustDamp = task.observations.share < FEW_GAPS && index % 2 === 0;
      if (index === 0 || mustDamp) yield* dampedOpening(run);
    }
  }
}
