// The one sweep loop. The centre's rows always belong to the side that is growing, the near side,
// so a step to the left is the same code as a step to the right.
import type { Random } from '../../core/random.js';
import { TRANSPOSE } from '../../tensor/matrix.js';
import { complexDot, dot, norm, scale } from '../../tensor/vectors.js';
import type { Limits } from '../blocks/bases.js';
import {
  type BlockMatrix,
  type Core,
  changeOuterBond,
  coordinates,
  product,
  turn,
  unitMatrix,
} from '../blocks/block-matrix.js';
import type { Charge, FusedSpace } from '../blocks/space.js';
import type { Workspace } from '../blocks/workspace.js';
import type { Symmetry } from '../model/symmetry.js';
import { BlockStack } from './block-stack.js';
import type { LocalProblem } from './effective.js';
import { densify, emptyEnvironment, extend, project } from './environment.js';
import {
  effectiveHamiltonian,
  type LocalSolution,
  type SolveSettings,
  solveLocally,
} from './local-solve.js';
import { Mixing } from './mixing.js';
import { realize, shareTerms } from './realize.js';
import { type Draft, draftEnlarged, draftPlain, type SideOperator } from './side-operator.js';
import {
  END_CHANNELS,
  LEFT,
  RIGHT,
  type Side,
  squaredChannels,
  type Transfer,
} from './transfer.js';
import { chooseBasis, moveCenter } from './truncation.js';

/** What stays the same for every sweep of a run. */
export interface Chain {
  readonly work: Workspace;
  readonly symmetry: Symmetry;
  readonly transfers: readonly (readonly Transfer[])[];
  /** Those of H², for expansion by the exact residual. */
  readonly squaredTransfers?: readonly (readonly Transfer[])[];
  readonly scratch: string | undefined;
  /** The states to stay orthogonal to. */
  readonly lower: readonly (readonly Core[])[];
}

export interface SweepSettings {
  readonly update: 'two-site' | 'single-site' | 'center-matrix';
  /** Without limits the centre only moves on, by QR. */
  readonly limits: Limits | undefined;
  /** Other limits for the first half of the sweep. */
  readonly outwardLimits?: Limits;
  readonly mixing: Mixing;
  readonly solve: SolveSettings;
  readonly penalty: number;
}

export interface SweepReport {
  /** ⟨H⟩ of the state as it now is, without the penalty. */
  readonly energy: number;
  /** Σ |⟨lower state|state⟩|². */
  readonly overlap: number;
  /** The largest of any bond. */
  readonly discardedWeight: number;
  readonly bondDimension: number;

  /** False if the sweep was cut short. */
  readonly complete: boolean;
}

/** Settings that change nothing but, with `limits`, the bond dimension. */
export function idleSettings(settings: SweepSettings, limits?: Limits): SweepSettings {
  const solve = { ...settings.solve, maxIterations: 0, noise: 0, preconditioner: false };
  return { ...settings, update: 'single-site', limits, mixing: new Mixing(0), solve };
}

export class Sweeper {
  private readonly stacks: BlockStack[];
  /** For each side, lower state and site, the core with that side's bond in its rows. */
  private readonly lowerCores: (readonly (readonly Core[])[])[];
  private center: Core;
  private site = 0;
  private side: Side = LEFT;
  private previous: LocalSolution | undefined;

  /** Takes over `cores`: the workspace's arrays, all but the last with orthonormal columns. */
  constructor(
    private readonly chain: Chain,
    cores: readonly Core[],
  ) {
    const { work, lower, squaredTransfers, scratch } = chain;
    this.center = cores[cores.length - 1];
    this.lowerCores = [lower, lower.map((state) => state.map((core) => turn(work, core)))];
    this.stacks = [cores[0].layout.rows.bond, this.center.layout.columns].map((end, side) => {
      const stack = new BlockStack(work, scratch);
      stack.push({
        environment: emptyEnvironment(work, end, END_CHANNELS[side]),
        squares:
          squaredTransfers && emptyEnvironment(work, end, squaredChannels(END_CHANNELS[side])),
        overlaps: lower.map(() => unitMatrix(work, end)),
      });
      return stack;
    });
    for (const basis of cores.slice(0, -1)) {
      const { draft, overlaps } = this.enlarged(LEFT, this.site, basis.layout.rows);
      this.grow(realize(work, draft, shareTerms(work, draft)), overlaps, basis);
    }
  }

  /** The state between sweeps. Its arrays are reused by the next sweep. */
  get cores(): Core[] {
    return [...this.stacks[LEFT].blocks.flatMap(({ basis }) => basis ?? []), this.center];
  }

  close(): void {
    for (const stack of this.stacks) stack.close();
  }

  /** From the last site to the first and back. Once `goOn` says no, it only returns to the last site. */
  sweep(settings: SweepSettings, random: Random, goOn: () => boolean = () => true): SweepReport {
    const last = this.chain.symmetry.sites.length - 1;
    let complete = true;
    let discardedWeight = 0;

    this.previous = undefined;
    for (const end of [0, last]) {
      this.turnAround();
      const half =
        end === 0 ? { ...settings, limits: settings.outwardLimits ?? settings.limits } : settings;
      while (this.site !== end) {
        complete &&= goOn();
        if (!complete && end === 0) break;
        discardedWeight = Math.max(
          discardedWeight,
          this.step(complete ? half : idleSettings(settings), random),
        );
      }
    }
    const bondDimension = this.cores.reduce(
      (most, { layout }) => Math.max(most, layout.columns.dimension),
      1,
    );
    return {
      ...this.finish(settings, random),
      discardedWeight,
      bondDimension,

      complete,
    };
  }

  private turnAround(): void {
    const { data } = this.center;
    this.center = turn(this.chain.work, this.center);
    this.chain.work.release(data);
    this.side = this.side === LEFT ? RIGHT : LEFT;
  }

  /** A side's top block joined with a site: its operators, and the lower states in its basis. */
  private enlarged(side: Side, site: number, space: FusedSpace) {
    const { work, transfers } = this.chain;
    const { environment, overlaps } = this.stacks[side].top;
    return {
      draft: draftEnlarged(environment, space, transfers[side][site]),
      overlaps: overlaps.map((overlap, k) =>
        changeOuterBond(work, overlap, this.lowerCores[side][k][site], space),
      ),
    };
  }

  private bothSides(near: Draft, far: Draft): { near: SideOperator; far: SideOperator } {
    const { work } = this.chain;
    const ownerOf = shareTerms(work, near, far);
    return { near: realize(work, near, ownerOf), far: realize(work, far, ownerOf) };
  }

  /** Adds the centre's site to the near side, in the given basis. Releases what `enlarged` made. */
  private grow(operator: SideOperator, overlaps: readonly BlockMatrix[], basis: Core): void {
    const { work, squaredTransfers } = this.chain;
    const stack = this.stacks[this.side];
    const squares =
      stack.top.squares &&
      squaredTransfers &&
      extend(work, stack.top.squares, basis, squaredTransfers[this.side][this.site]);
    const environment = project(work, operator, basis);
    stack.push({
      basis,
      environment,
      squares,
      overlaps: overlaps.map((f) => coordinates(work, f, basis)),
    });
    work.release(operator.arrays[1], ...overlaps.map(({ data }) => data));
    this.site += this.side === LEFT ? 1 : -1;
  }

  private solve(
    problem: LocalProblem,
    start: Float64Array,
    lower: readonly BlockMatrix[],
    settings: SweepSettings,
    random: Random,
  ): LocalSolution {
    const penalty = { weight: settings.penalty, vectors: lower.map(({ data }) => data) };
    const solution = solveLocally(this.chain.work, problem, start, penalty, settings.solve, random);
    if (this.previous)
      settings.mixing.adapt(this.previous.startValue, this.previous.value, solution.startValue);
    this.previous = solution;

    return solution;
  }

  /** Optimises at the centre, truncates, and moves on by one site. Returns the discarded weight. */
  private step(settings: SweepSettings, random: Random): number {
    const { work } = this.chain;
    const farSide = this.side === LEFT ? RIGHT : LEFT;
    const farStack = this.stacks[farSide];
    const farBasis = farStack.top.basis as Core;
    const twoSite = settings.update === 'two-site';
    const spent = [farBasis.data];

    let x = this.center;
    if (twoSite) {
      x = product(work, x, farBasis, TRANSPOSE);
      work.release(this.center.data);
      farStack.pop();
    }
    const joined =
      twoSite &&
      this.enlarged(farSide, this.site + (this.side === LEFT ? 1 : -1), farBasis.layout.rows);
    const { draft, overlaps } = this.enlarged(this.side, this.site, x.layout.rows);
    let { near, far } = this.bothSides(
      draft,
      joined ? joined.draft : draftPlain(farStack.top.environment),
    );
    if (settings.update === 'center-matrix') {
      const full = densify(work, near);
      spent.push(near.arrays[1], full.data);
      near = realize(work, draftPlain(full), full.ownerOf);
    }
    const lower = overlaps.map((f, k) =>
      joined
        ? product(work, f, joined.overlaps[k], TRANSPOSE)
        : product(work, f, farStack.top.overlaps[k]),
    );
    const { vector, value } = this.solve(
      { near, far, layout: x.layout },
      x.data,
      lower,
      settings,
      random,
    );
    x = { layout: x.layout, data: vector };
    work.release(
      far.arrays[1],
      ...[...lower, ...(joined ? joined.overlaps : [])].map(({ data }) => data),
    );

    const { squares } = farStack.top;
    const residual = squares && { squares, energy: value, farIdentity: far.channels.identity };
    const bond = this.site + (this.side === LEFT ? 1 : 0);
    const allows = (charge: Charge) => this.chain.symmetry.allows(bond, charge);
    const expansion = { near, weight: settings.mixing.weight, residual };
    const { basis, kept, discarded } = settings.limits
      ? chooseBasis(work, x, expansion, settings.limits, allows)
      : moveCenter(work, x);
    if (!twoSite) {
      farStack.pop();
      spent.push(kept.data);
    }
    const next = twoSite ? (kept as Core) : product(work, farBasis, kept);
    this.center = turn(work, next);
    this.grow(near, overlaps, basis);
    work.release(vector, next.data, ...spent);
    return discarded;
  }

  /** Solves at the last site, where nothing is truncated, and measures the state that results. */
  private finish(settings: SweepSettings, random: Random): { energy: number; overlap: number } {
    const { work } = this.chain;
    const { layout } = this.center;
    const { draft, overlaps } = this.enlarged(LEFT, this.site, layout.rows);
    const { near, far } = this.bothSides(draft, draftPlain(this.stacks[RIGHT].top.environment));
    const problem = { near, far, layout };
    const { vector } = this.solve(problem, this.center.data, overlaps, settings, random);
    this.center = { layout, data: scale(vector, 1 / norm(vector)) };
    const image = work.take(layout.size);
    effectiveHamiltonian(work, problem, 'list')(vector, image);
    const energy = dot(vector, work.communicator.sum(image));
    const overlap = overlaps.reduce((total, { data }) => {
      const { re, im } = work.complex ? complexDot(data, vector) : { re: dot(data, vector), im: 0 };
      return total + re * re + im * im;
    }, 0);
    work.release(image, near.arrays[1], far.arrays[1], ...overlaps.map(({ data }) => data));
    return { energy, overlap };
  }
}
