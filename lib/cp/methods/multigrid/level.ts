import type { FitMonitor } from '../../../core/fit-monitor.js';
import type { Bases } from '../../../tensor/data.js';
import type { Matrix } from '../../../tensor/matrix.js';
import { addScaled, combine, copyOf, dot } from '../../../tensor/vectors.js';
import { balance } from '../../factors.js';
import { CpProblem } from '../../problem.js';
import { Subspace } from '../../subspace.js';
import { fitInterpolation } from './interpolation.js';

export interface CycleSettings {
  readonly levels: number | undefined;
  readonly setupSweeps: number;
  readonly setupBottomSweeps: number;
  readonly solveSweeps: number;
  readonly solveBottomSweeps: number;
}

const GAUSS_SEIDEL_ITERATIONS = 10;
const SMALLEST_COARSE_SIZE = 4;

/** Improves the solution of factor · gamma = side. Unlike a pseudo-inverse, it keeps every fixed point. */
function gaussSeidel(side: Matrix, gamma: Matrix, { data, rows, columns: rank }: Matrix): void {
  for (let row = 0; row < rows * rank; row += rank) {
    for (let iteration = 0; iteration < GAUSS_SEIDEL_ITERATIONS; iteration++) {
      for (let r = 0; r < rank; r++) {
        let residual = side.data[row + r];
        for (let s = 0; s < rank; s++) residual -= data[row + s] * gamma.data[r * rank + s];
        const pivot = gamma.data[r * (rank + 1)];
        if (pivot > 0) data[row + r] += residual / pivot;
      }
    }
  }
}

/** One level of the hierarchy, with the cycles that start from it. */
export class Level {
  private below: { subspace: Subspace; level: Level } | undefined;

  constructor(
    readonly problem: CpProblem,
    private readonly monitor: FitMonitor,
    private readonly settings: CycleSettings,
    private readonly depth = 1,
  ) {}

  /** Which modes are still worth halving. */
  get coarsens(): boolean[] {
    const { levels } = this.settings;
    const least =
      levels === undefined
        ? Math.max(SMALLEST_COARSE_SIZE, this.problem.rank + 1)
        : Math.max(2, this.problem.rank);
    return this.problem.data.shape.map(
      (size) => this.depth < (levels ?? Infinity) && Math.ceil(size / 2) >= least,
    );
  }

  /**
   * The setup V-cycle: rebuilds the levels below from `tests` and `boot`, and replaces `boot` by the
   * coarse solution. `first` leaves the boot factors out of the interpolation, which they do not yet fit.
   */
  setUp(boot: Float64Array, tests: readonly Float64Array[], first: boolean): void {
    const { setupSweeps, setupBottomSweeps } = this.settings;
    if (!this.coarsens.includes(true)) {
      this.smooth(boot, setupBottomSweeps);
      return;
    }
    for (const block of [...tests, boot]) this.smooth(block, setupSweeps);
    const level = this.coarsen(first ? tests : [...tests, boot]);
    const coarseBoot = this.restrict(boot);
    level.setUp(
      coarseBoot,
      tests.map((test) => this.restrict(test)),
      first,
    );
    this.expand(coarseBoot, boot);
    this.smooth(boot, setupSweeps);
  }

  /** The downward half of `setUp`, which leaves `boot` as it is. */
  rebuild(boot: Float64Array, tests: readonly Float64Array[]): void {
    if (!this.coarsens.includes(true)) return;
    for (const test of tests) this.smooth(test, this.settings.setupSweeps);
    this.coarsen([...tests, boot]).rebuild(
      this.restrict(boot),
      tests.map((test) => this.restrict(test)),
    );
  }

  /** One V-cycle of the full approximation scheme for gradient(x) = target, which is 0 by default. */
  solve(x: Float64Array, target?: Float64Array): void {
    const { problem, below } = this;
    if (below === undefined) {
      this.relax(x, target, this.settings.solveBottomSweeps);
      return;
    }
    this.relax(x, target, this.settings.solveSweeps);
    const defect = problem.gradientAlone(x, problem.layout.zeros());
    const start = this.restrict(x);
    const coarseTarget = below.level.problem.gradientAlone(
      start,
      below.level.problem.layout.zeros(),
    );
    // A gradient scales as the factors to the power 2N − 1, of which `restrict` supplies one.
    const rescale = below.subspace.factorScale ** (2 * problem.modes.length - 2);
    addScaled(
      coarseTarget,
      -rescale,
      this.restrict(target ? addScaled(defect, -1, target) : defect),
    );
    const coarse = copyOf(start);
    below.level.solve(coarse, coarseTarget);
    addScaled(x, 1, this.expand(combine(1, coarse, -1, start, coarse), defect));
    this.relax(x, target, this.settings.solveSweeps);
  }

  /** Full multigrid: solve on the coarsest level, then interpolate and cycle once on each finer one. */
  solveFromBottom(x: Float64Array): void {
    if (this.below === undefined) {
      this.smooth(x, 2 * this.settings.setupBottomSweeps);
      return;
    }
    const coarse = this.restrict(x);
    this.below.level.solveFromBottom(coarse);
    this.solve(this.expand(coarse, x));
  }

  /** Makes the level below from these bases. */
  project(bases: Bases): Level {
    const { data, rank } = this.problem;
    const subspace = new Subspace(bases, data.project(bases));
    const problem = new CpProblem(subspace.data, rank, 0, this.monitor, 'cyclic');
    this.below = {
      subspace,
      level: new Level(problem, this.monitor, this.settings, this.depth + 1),
    };
    return this.below.level;
  }

  private coarsen(blocks: readonly Float64Array[]): Level {
    const { layout } = this.problem;
    const gradients = blocks.map((block) => this.problem.gradientAlone(block, layout.zeros()));
    const testsOf = (mode: number) =>
      blocks.map((block, b) => {
        const vectors = layout.split(block)[mode];
        const slope = layout.split(gradients[b])[mode].data;
        // A sweep zeroes the last mode's gradient, so the whole gradient sets a floor.
        const misfit = Math.max(dot(slope, slope), 1e-6 * dot(gradients[b], gradients[b]), 1e-40);
        return { vectors, weight: (dot(vectors.data, vectors.data) || Number.MIN_VALUE) / misfit };
      });
    return this.project(
      this.coarsens.map((coarsens, mode) =>
        coarsens ? fitInterpolation(testsOf(mode)) : undefined,
      ),
    );
  }

  private restrict(x: Float64Array): Float64Array {
    if (this.below === undefined) return x;
    const { layout } = this.below.level.problem;
    const coarse = layout.zeros();
    this.below.subspace.restrict(this.problem.layout.split(x), layout.split(coarse));
    return coarse;
  }

  private expand(coarse: Float64Array, out: Float64Array): Float64Array {
    this.below?.subspace.expand(
      this.below.level.problem.layout.split(coarse),
      this.problem.layout.split(out),
    );
    return out;
  }

  private smooth(x: Float64Array, sweeps: number): void {
    for (let sweep = 0; sweep < sweeps; sweep++) this.problem.improve(x);
    balance(this.problem.layout.split(x));
  }

  /** Never balances: the target fixes the scale of the columns. */
  private relax(x: Float64Array, target: Float64Array | undefined, sweeps: number): void {
    const targets = target && this.problem.layout.split(target);
    const update = (mode: number, mttkrp: Matrix, gamma: Matrix, factor: Matrix) => {
      if (targets) addScaled(mttkrp.data, 1, targets[mode].data);
      gaussSeidel(mttkrp, gamma, factor);
    };
    for (let sweep = 0; sweep < sweeps; sweep++) this.problem.improve(x, { update });
  }
}
