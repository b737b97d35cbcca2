import { rangeError } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { Monitor, type Progress, type SolverResult } from '../core/monitor.js';
import { sum } from '../core/numbers.js';
import { checkOptions } from '../core/options.js';
import { Random } from '../core/random.js';
import { jointly } from '../native/threads.js';
import { Workspace } from './blocks/workspace.js';
import { Checkpoint, type Level } from './checkpoint.js';
import { checkHamiltonian, type Hamiltonian } from './model/hamiltonian.js';
import { Symmetry } from './model/symmetry.js';
import { type DmrgMeasures, type DmrgOptions, dmrgSpec, type Settings } from './options.js';
import { firstStage, isFinished, Schedule } from './schedule.js';
import { checkInit, type Init, prepareStart } from './start.js';
import { MatrixProductState } from './state/state.js';
import { type Chain, Sweeper } from './sweep/sweeper.js';
import { LEFT, RIGHT, squaredTransfers, transfersOf } from './sweep/transfer.js';

export interface DmrgResult extends SolverResult<DmrgMeasures> {
  /** ⟨H⟩ of `state`, the lowest state found. */
  readonly energy: number;
  readonly state: MatrixProductState;
  /** In ascending order. There are fewer than were asked for only if the run was stopped. */
  readonly energies: readonly number[];
  readonly states: readonly MatrixProductState[];
  /** Of `state`: the most that any bond lost in the last sweep that truncated. */
  readonly discardedWeight: number;
}

/** Two states found should overlap by less than this. */
const ORTHOGONAL = 1e-3;

function requireSolvable(h: Hamiltonian, symmetry: Symmetry, { states, maxBond }: Settings): void {
  for (const name of symmetry.names) h.requireConserved(name);
  const { dimension } = symmetry;
  if (dimension === 0) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      `The ${symmetry.describe()} is empty: no state of these ${h.sites.length} sites has those charges.`,
    );
  }
  if (states > dimension) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      `states is ${states}, but the ${symmetry.describe()} holds only ${dimension}.`,
    );
  }
  const logarithms = h.sites.map((site) => Math.log(site.dimension));
  const [whole, largest] = [sum(logarithms), Math.max(...maxBond)];
  let left = 0;
  const entries = logarithms.map((logarithm) => {
    left += logarithm;
    return (
      Math.exp(logarithm) *
      Math.min(largest, dimension, Math.exp(Math.min(left, whole - left))) ** 2
    );
  });
  // Each charge leaves roughly a quarter of a core's entries, and seldom less.
  const doubles =
    (sum(entries) * states * (h.dtype === 'complex128' ? 2 : 1)) / 4 ** symmetry.names.length;
  requireMemory(
    doubles,
    `A state of ${h.sites.length} sites with maxBond ${largest}`,
    'Lower maxBond.',
  );
}

/** Finds the states one after another, each with a penalty on its overlap with those before. */
class Search {
  private readonly startTime = performance.now();
  private readonly monitors: Monitor<DmrgMeasures>[] = [];
  private readonly checkpoint: Checkpoint | undefined;
  private readonly levels: Level[];
  private readonly chain: Omit<Chain, 'lower'>;

  constructor(
    private readonly h: Hamiltonian,
    private readonly symmetry: Symmetry,
    private readonly settings: Settings,
    private readonly init: Init | undefined,
  ) {
    const { checkpoint, method, scratch, communicator } = settings;
    this.checkpoint =
      checkpoint === undefined
        ? undefined
        : new Checkpoint(checkpoint, h, symmetry, communicator.rank === 0);
    this.levels = this.checkpoint?.read() ?? [];
    communicator.requireSame('the Hamiltonian, the options or the checkpoint', () => {
      const options = {
        ...settings,
        communicator: null,
        init: null,
        scratch: null,
        threads: null,
        timeLimit: null,
        sector: symmetry.describe(),
      };
      return JSON.stringify([h.terms, options, this.levels.map(({ stage }) => stage)]);
    });
    const given = [init, ...this.levels.map(({ state }) => state)];
    const complex =
      h.dtype === 'complex128' ||
      given.some((state) => state instanceof MatrixProductState && state.isComplex);
    const transfers = transfersOf(h, symmetry);
    const exactResidual = method.name === 'single-site' && method.expansion === 'residual';
    if (exactResidual && communicator.size > 1) {
      throw rangeError(
        'ERR_METHOD_NOT_APPLICABLE',
        "The expansion 'residual' couples all pairs of terms, so it runs on one process only. Use 'subspace'.",
      );
    }
    const squared = exactResidual
      ? ([LEFT, RIGHT] as const).map((side) => squaredTransfers(transfers[side], side))
      : undefined;
    this.chain = {
      work: new Workspace(complex, communicator),
      symmetry,
      transfers,
      squaredTransfers: squared,
      scratch,
    };
  }

  run(): DmrgResult {
    const { settings, levels } = this;
    let count = 0;
    let resuming = true;
    while (count < settings.states && !this.monitors.at(-1)?.cancelledBy) {
      const saved = levels[count];
      const later = count < Math.min(levels.length, settings.states) - 1;
      resuming &&= later && isFinished(saved.stage, settings);
      if (!resuming) this.converge(count);
      count++;
    }
    return this.result(levels.slice(0, count));
  }

  private converge(level: number): void {
    const { h, settings, levels, symmetry } = this;
    const { work } = this.chain;
    const earlier = sum(this.monitors.map(({ iterations }) => iterations));
    const onProgress = (progress: Progress<DmrgMeasures>) =>
      settings.onProgress?.({ ...progress, iteration: earlier + progress.iteration });
    const monitor = new Monitor<DmrgMeasures>({ ...settings, onProgress }, this.startTime);
    this.monitors.push(monitor);
    const goOn = () => monitor.poll();
    const chain = {
      ...this.chain,
      lower: levels.slice(0, level).map(({ state }) => state.coresAs(work.complex)),
    };
    // A stream per sweep makes a resumed run draw the numbers that an unbroken one would.
    const randomFor = (sweep: number) => new Random(settings.seed, level * 2 ** 16 + sweep);

    let cores = levels[level]?.state.coresIn(work);
    let stage = levels[level]?.stage;
    if (!cores) {
      // The next level lies about one local excitation above the last, at most.
      const spread =
        level > 0 ? Math.abs(levels[level - 1].stage.energy - levels[0].stage.energy) : 0;
      const penalty = 2 * (h.localEnergy() + spread);
      const start = prepareStart(
        chain,
        settings,
        level === 0 ? this.init : undefined,
        penalty,
        randomFor(0),
        goOn,
      );
      [cores, stage] = [start.cores, firstStage(start.report, penalty)];
    }
    levels[level] = { state: new MatrixProductState(symmetry, cores, work.complex), stage };
    const schedule = new Schedule(settings, h.neighborsOnly, stage);
    const sweeper = new Sweeper(chain, cores);
    try {
      while (monitor.running) {
        const sweep = schedule.next(settings.maxIterations - monitor.iterations);
        const report = sweeper.sweep(sweep, randomFor(schedule.stage.sweeps + 1), goOn);
        const converged = schedule.advance(sweep, report, (change) => monitor.meets(change));
        levels[level] = {
          state: new MatrixProductState(symmetry, sweeper.cores, work.complex),
          stage: schedule.stage,
        };
        this.checkpoint?.write(levels);
        const { discardedWeight } = schedule.stage;
        monitor.record(
          {
            level,
            energy: report.energy / h.scale,
            bondDimension: report.bondDimension,
            discardedWeight,
          },
          converged,
        );
      }
    } finally {
      sweeper.close();
    }
  }

  private result(levels: readonly Level[]): DmrgResult {
    const runs = this.monitors.map((monitor) => monitor.summary());
    const last = this.monitors[runs.length - 1];
    const sorted = levels.toSorted((a, b) => a.stage.energy - b.stage.energy);
    const states = sorted.map(({ state }) => state);
    const energies = sorted.map(({ stage }) => stage.energy / this.h.scale);
    const warnings = runs.flatMap((run) => run.warnings);
    states.forEach((state, j) => {
      states.slice(0, j).forEach((other, i) => {
        const { re, im } = other.overlap(state);
        const overlap = Math.hypot(re, im);
        if (overlap > ORTHOGONAL)
          warnings.push(
            `States ${i} and ${j} overlap by ${overlap.toPrecision(2)}. Raise maxBond or maxIterations.`,
          );
      });
    });
    const unfinished = levels.length < this.settings.states ? last.cancelledBy : undefined;
    const stopReason =
      unfinished ?? runs.findLast((run) => !run.converged)?.stopReason ?? 'converged';
    const history = runs
      .flatMap((run) => run.history)
      .map((entry, i) => ({ ...entry, iteration: i + 1 }));
    return {
      energy: energies[0],
      energies,
      state: states[0],
      states,
      discardedWeight: sorted[0].stage.discardedWeight,
      converged: stopReason === 'converged',
      stopReason,
      iterations: history.length,
      seconds: last.seconds,
      history,
      warnings,
    };
  }
}

/** The lowest states of a Hamiltonian, by the density matrix renormalisation group. */
export function dmrg(h: Hamiltonian, options?: DmrgOptions): DmrgResult {
  checkHamiltonian(h, 'The first argument of dmrg');
  const settings = checkOptions('dmrg', options, dmrgSpec);
  const inherited = settings.init instanceof MatrixProductState ? settings.init.sector : {};
  const symmetry = new Symmetry(h.sites, settings.sector ?? new Map(Object.entries(inherited)));
  requireSolvable(h, symmetry, settings);
  const init = settings.init && checkInit(settings.init, symmetry);
  return jointly(settings.communicator, settings.threads, () =>
    new Search(h, symmetry, settings, init).run(),
  );
}
