// The full approximation scheme in time: Howse, "Nonlinear preconditioning methods for optimization
// and parallel-in-time methods for 1D scalar hyperbolic partial differential equations", Algorithm 15.

import { requireMemory } from '../../core/memory.js';
import { sum } from '../../core/numbers.js';
import { FORCING, RESIDUAL, STEP, type SweepTask } from '../../native/time-step-kernels.js';
import { addScaled, allocate, combine } from '../../tensor/vectors.js';
import { pointsUpTo, type Rows, rowOf, type Stage } from './levels.js';
import type { TimeShare } from './time-share.js';

export type Relaxation = 'F' | 'FCF';

/** A cycle is abandoned once a coarse solution is this many times the first iterate. */
const HOPELESS_GROWTH = 1e50;
/** A level that enlarges the solution this much in one visit may be unstable. */
const SUSPECT_GROWTH = 4;

/** A stage with its arrays. The finest has no forcing. */
interface Workspace extends Stage {
  readonly share: TimeShare;
  readonly u: Float64Array;
  readonly g: Float64Array | null;
  /** Packed: row k is the residual at the point that becomes point k + 1 of the next stage. */
  readonly residual: Float64Array;
  /** What the stage above restricted into `u`, if it changed the cells. */
  readonly restricted: Float64Array | null;
}

function workspacesOf(stages: readonly Stage[], finest: TimeShare): Workspace[] {
  const shares = [finest];
  for (const [at, { factor }] of stages.entries()) shares.push(shares[at].coarsened(factor));
  const lengths = stages.map(({ level: { width }, transfer }, at) => {
    const u = (shares[at].steps + 1) * width;
    const residual = transfer ? shares[at + 1].steps * width : 0;
    return { u, g: at > 0 ? u : 0, residual, restricted: stages[at - 1]?.transfer ? u : 0 };
  });
  const { steps, width } = stages[0].level;
  requireMemory(
    sum(lengths.flatMap((each) => Object.values(each))),
    `Multigrid over ${steps} steps of ${width} values`,
    'Solve shorter stretches of time, one after the other.',
  );
  const forcings = lengths.map(({ g }) => (g > 0 ? allocate(g) : null));
  return stages.map((stage, at) => {
    const { u, residual, restricted } = lengths[at];
    // On the same cells, the residual goes straight into the forcing that is made from it.
    const shared = stage.transfer ? undefined : forcings[at + 1]?.subarray(stage.level.width);
    return {
      ...stage,
      share: shares[at],
      u: allocate(u),
      g: forcings[at],
      residual: shared ?? allocate(residual),
      restricted: restricted > 0 ? allocate(restricted) : null,
    };
  });
}

/** V- and F-cycles over the first `depth` stages, the last of which is stepped in sequence. */
export class Cycles {
  depth: number;
  /** The finest stage that has amplified the solution since `start`, if any has. */
  suspect: number | undefined;
  private readonly spaces: Workspace[];
  private firstSize = 0;
  private largestSize = 0;

  constructor(
    stages: readonly Stage[],
    share: TimeShare,
    private readonly relaxation: Relaxation,
  ) {
    this.spaces = workspacesOf(stages, share);
    this.depth = stages.length;
  }

  /** The iterate on the finest level. */
  get u(): Float64Array {
    return this.spaces[0].u;
  }

  /** The residual of `u`, which vanishes at the points that are left out. */
  get residual(): Float64Array {
    return this.spaces[0].residual;
  }

  /** Takes up a new guess. */
  start(): void {
    if (this.depth === 1) this.stepInSequence(0);
    else {
      this.relaxF(0);
      this.takeResidual(0);
    }
    this.firstSize = this.largestSize = this.sizeOf(0);
    this.suspect = undefined;
  }

  /** The largest coarse solution since `start`, over the first iterate. */
  get growth(): number {
    return this.largestSize === 0 ? 1 : this.largestSize / this.firstSize;
  }

  /** One cycle. False if it was abandoned, after which it must be started again. */
  iterate(cycle: 'V' | 'F'): boolean {
    if (this.depth === 1) return true;
    this.relax(0);
    if (!this.correct(0, cycle)) return false;
    this.takeResidual(0);
    return true;
  }

  /** At this process's points among first, first + stride, and so on. */
  private sweep(
    at: number,
    task: SweepTask,
    first: number,
    stride: number,
    out: Float64Array | null = null,
  ): void {
    const { level, share, u, g } = this.spaces[at];
    share.refresh(u, level.width);
    level.sweep(task, share.points(first, stride), u, g, out);
  }

  private stepInSequence(at: number): void {
    const { level, share, u, g } = this.spaces[at];
    share.inTurn(u, level.width, () => level.sweep(STEP, share.points(1, 1), u, g, null));
  }

  private relaxF(at: number): void {
    const { factor } = this.spaces[at];
    for (let offset = 1; offset < factor; offset++) this.sweep(at, STEP, offset, factor);
  }

  private takeResidual(at: number): void {
    const { factor, residual } = this.spaces[at];
    this.sweep(at, RESIDUAL, factor, factor, residual);
  }

  /** The rest of a relaxation whose F-points are done, and the residual that it leaves. */
  private relax(at: number): void {
    const { level, share, factor, smoother, u, g, residual } = this.spaces[at];
    const { width } = level;
    // The finest level already has its residual, from the test for convergence.
    const known = at === 0;
    if (smoother) smoother.before(u, g);
    else if (this.relaxation === 'FCF') {
      if (!known) this.sweep(at, STEP, factor, factor);
      const [first, , count] = share.points(factor, factor);
      for (let k = 0; known && k < count; k++) {
        addScaled(rowOf(u, width, first + k * factor), 1, rowOf(residual, width, k));
      }
      this.relaxF(at);
    } else if (known) return;
    this.takeResidual(at);
  }

  /** False if a level blew up. */
  private solve(at: number, cycle: 'V' | 'F'): boolean {
    if (at === this.depth - 1) {
      this.stepInSequence(at);
      return this.isBounded(at);
    }
    const branches = cycle === 'F' && !this.spaces[at].intermediate;
    this.relaxF(at);
    for (const kind of branches ? (['F', 'V'] as const) : [cycle]) {
      this.relax(at);
      if (!this.correct(at, kind)) return false;
    }
    return this.isBounded(at);
  }

  /** The root mean square of a stage's iterate. */
  private sizeOf(at: number): number {
    const { level, share, u } = this.spaces[at];
    return share.norm(u, level.width) / Math.sqrt((level.steps + 1) * level.width);
  }

  private isBounded(at: number): boolean {
    const size = this.sizeOf(at);
    if (!(size <= SUSPECT_GROWTH * this.largestSize))
      this.suspect = Math.min(at, this.suspect ?? at);
    this.largestSize = Math.max(this.largestSize, size);
    return this.growth <= HOPELESS_GROWTH;
  }

  private correct(at: number, cycle: 'V' | 'F'): boolean {
    const { share, factor, transfer, smoother, u, g, residual } = this.spaces[at];
    const coarse = this.spaces[at + 1];
    const { steps, width } = coarse.level;
    const forcing = coarse.g as Float64Array;
    const [firstRow, , count] = share.points(factor, factor);
    const injected = (i: number) => rowOf(u, width, firstRow + (i - 1) * factor);
    const rows = (data: Float64Array, first: number, stride: number, packed = false): Rows => ({
      points: pointsUpTo(steps * stride, first * stride, stride),
      packed,
      data,
    });

    if (transfer) {
      transfer.restrict(rows(u, 0, factor), rows(coarse.u, 0, 1));
      (transfer.restrictResidual ?? transfer.restrict)(
        rows(residual, 1, factor, true),
        rows(forcing, 1, 1),
      );
      coarse.restricted?.set(coarse.u);
    } else {
      coarse.u.set(rowOf(u, width, 0));
      for (let i = 1; i <= count; i++) coarse.u.set(injected(i), i * width);
    }
    this.sweep(at + 1, FORCING, 1, 1, forcing.subarray(width));

    if (!this.solve(at + 1, cycle)) return false;

    if (transfer && coarse.restricted) {
      const error = combine(1, coarse.u, -1, coarse.restricted, coarse.restricted);
      transfer.addProlonged(rows(error, 1, 1), rows(u, 1, factor));
    } else {
      for (let i = 1; i <= count; i++) injected(i).set(rowOf(coarse.u, width, i));
    }
    if (smoother) smoother.after(u, g);
    else this.relaxF(at);
    return true;
  }
}
