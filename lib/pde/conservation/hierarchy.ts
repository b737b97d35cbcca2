// The levels of a conservation law, for each way of coarsening space.
import { range } from '../../core/numbers.js';
import { native } from '../../native/addon.js';
import {
  coarsenedSteps,
  type Hierarchy,
  type Rows,
  rowOf,
  type SpaceTransfer,
  type Stage,
} from '../mgrit/levels.js';
import {
  coarsenAdaptively,
  selectExplicitAdvection,
  selectExplicitBurgers,
  selectImplicit,
  type Waves,
} from './cell-selection.js';
import { FEWEST_CELLS, Grids, uniformGrids } from './grids.js';
import type { SpeedTable } from './speeds.js';
import {
  type AdvectionLevel,
  advectionLevel,
  burgersLevel,
  type Discretisation,
  type Sweeps,
} from './steppers.js';

export type SpatialCoarsening = 'none' | 'uniform' | 'adaptive';
export type WaveformOrder = 'time-first' | 'space-first' | 'alone';

/** The problem on the finest grid. */
export interface Law {
  readonly implicit: boolean;
  readonly points: number;
  readonly steps: number;
  /** δt/δx. */
  readonly ratio: number;
  /** ε/δx. */
  readonly viscosity: number;
  /** Absent for Burgers' equation. */
  readonly speeds?: SpeedTable;
}

export interface Coarsening {
  readonly maxLevels: number;
  readonly space: SpatialCoarsening;
  readonly galerkin: boolean;
  /** Uniform coarsening barely reduces noise where waves are slow. */
  readonly noisyGuess: boolean;
}

/** Burgers' grids follow the iterate until its relative residual is this small. */
const SETTLED = 1e-4;
/**
 * A smooth first guess has its slow waves in the wrong places, and explicit steps on cells kept
 * there blow up. Uniform grids are always stable, so they serve until the iterate is this good.
 */
const ROUGH = { residual: 3e-3, cycles: 20 };

function transferBetween(fine: Grids, coarse: Grids): SpaceTransfer | undefined {
  if (fine === coarse) return undefined;
  const on = (grids: Grids, { points, packed, data }: Rows) =>
    [...points, ...grids.arguments, packed, data] as const;
  return {
    restrict: (from, to) => native.transferRows(...on(fine, from), ...on(coarse, to), false),
    addProlonged: (from, to) => native.transferRows(...on(coarse, from), ...on(fine, to), true),
  };
}

function discretise(law: Law, span: number, grids: Grids): Discretisation {
  const steps = Math.floor(law.steps / span);
  return { implicit: law.implicit, steps, span, size: [law.ratio * span, law.viscosity], grids };
}

function canCoarsen(law: Law, level: number): boolean {
  return law.points / 2 ** (level + 1) >= FEWEST_CELLS;
}

/** The speeds at a time point of the finest level. `u` is the iterate, for Burgers' equation. */
function speedsAt(law: Law, point: number, u?: Float64Array): Waves['speed'] {
  const { points, speeds } = law;
  if (speeds) {
    const row = speeds.at(point);
    return (left, right) => Math.abs(row[left + right]);
  }
  const row = rowOf(u as Float64Array, points, point);
  return (left, right) => Math.max(Math.abs(row[left]), Math.abs(row[right % points]));
}

/** The nodes of level `level` + 1 at its point `time`. */
function adaptedNodes(law: Law, fine: Grids, level: number, time: number, u?: Float64Array) {
  const nodes = fine.nodesAt(2 * time);
  if (!canCoarsen(law, level)) return nodes;
  const span = 2 ** level;
  const speed = speedsAt(law, 2 * time * span, u);
  const waves = { speed, ratio: law.ratio * span, viscosity: law.viscosity };
  const selectExplicit = law.speeds ? selectExplicitAdvection : selectExplicitBurgers;
  const select = law.implicit ? selectImplicit : selectExplicit;
  return coarsenAdaptively(nodes, law.points, level, waves, select);
}

/** The grids of each level. Burgers' adaptive ones are left for `adapt` to fill. */
export function gridsOfLevels(law: Law, { maxLevels, space }: Coarsening): Grids[] {
  const levels = [uniformGrids(law.points, 1)];
  for (const [level, steps] of coarsenedSteps(law.steps, 2, maxLevels).slice(1).entries()) {
    const fine = levels[level];
    const exhausted = space !== 'none' && !canCoarsen(law, level);
    // A longer explicit step on the same cells would be unstable.
    if (exhausted && !law.implicit) break;
    if (space === 'none' || (exhausted && fine.isSteady)) levels.push(fine);
    else if (space === 'uniform') levels.push(uniformGrids(law.points, 2 ** (level + 1)));
    else if (!law.speeds) levels.push(Grids.varying(law.points, law.points, steps + 1));
    else {
      const times = range(law.speeds.isSteady ? 1 : steps + 1);
      levels.push(
        Grids.of(
          law.points,
          times.map((time) => adaptedNodes(law, fine, level, time)),
        ),
      );
    }
  }
  return levels;
}

/** Each level halves the time steps, and perhaps the cells with them. */
export function spaceTimeHierarchy(
  law: Law,
  coarsening: Coarsening,
): Omit<Hierarchy, 'nonFiniteStep'> {
  const grids = gridsOfLevels(law, coarsening);
  const stages = grids.map((own, level): Stage => {
    const isGalerkin = coarsening.galerkin && level > 0 && own !== grids[level - 1];
    const discretisation = {
      ...discretise(law, 2 ** level, own),
      parent: isGalerkin ? { grids: grids[level - 1], factor: 2 } : undefined,
    };
    return {
      level: law.speeds
        ? advectionLevel(discretisation, law.speeds).level
        : burgersLevel(discretisation),
      factor: 2,
      transfer: transferBetween(own, grids[level + 1] ?? own),
    };
  });
  if (law.speeds || coarsening.space !== 'adaptive') return { stages };

  let cycles = 0;
  let isRough = !law.implicit && !coarsening.noisyGuess;
  const adapt = (u: Float64Array, relativeResidual: number): void => {
    const isFirst = cycles++ === 0;
    if (!isFirst && !isRough && relativeResidual < SETTLED) return;
    isRough &&= isFirst || (relativeResidual > ROUGH.residual && cycles <= ROUGH.cycles);
    for (let level = 1; level < grids.length && !grids[level].isSteady; level++) {
      const uniform = isRough ? uniformGrids(law.points, 2 ** level) : undefined;
      for (let time = 0; time <= stages[level].level.steps; time++) {
        grids[level].set(
          time,
          uniform?.nodesAt(0) ?? adaptedNodes(law, grids[level - 1], level - 1, time, u),
        );
      }
    }
  };
  return { stages, adapt };
}

/** Time and space are halved in turn, and each halving of space has waveform relaxation. */
export function waveformStages(
  law: Law,
  speeds: SpeedTable,
  order: WaveformOrder,
  maxLevels: number,
  sweepsOn: (level: number) => Sweeps,
): Stage[] {
  const moves = {
    'time-first': ['time', 'space'],
    'space-first': ['space', 'time'],
    alone: ['space'],
  }[order];
  const stages: (Stage & AdvectionLevel)[] = [];
  let grids = uniformGrids(law.points, 1);
  let span = 1;
  const hasRoom = () => order === 'alone' || law.steps / span >= 4;
  for (let level = 0; level + 1 < maxLevels && canCoarsen(law, level) && hasRoom(); level++) {
    for (const move of moves) {
      const discretisation = discretise(law, span, grids);
      const intermediate = move !== moves[0];
      if (move === 'time') {
        stages.push({ ...advectionLevel(discretisation, speeds), factor: 2, intermediate });
        span *= 2;
        continue;
      }
      const coarse = uniformGrids(law.points, 2 ** (level + 1));
      const transfer = transferBetween(grids, coarse);
      const relaxed = advectionLevel(discretisation, speeds, sweepsOn(level));
      stages.push({ ...relaxed, factor: 1, transfer, intermediate });
      grids = coarse;
    }
  }
  stages.push({ ...advectionLevel(discretise(law, span, grids), speeds), factor: 2 });
  if (!law.implicit || order === 'time-first') return stages;
  // Where space goes first, it is the residual of Φ⁻¹·u[i] = u[i−1] that is restricted.
  return stages.map((stage, at) => {
    const { transfer } = stage;
    if (!transfer) return stage;
    const restrictResidual = (fine: Rows, coarse: Rows) => {
      stage.multiplyBySteps(fine.data, true);
      transfer.restrict(fine, coarse);
      stages[at + 1].multiplyBySteps(coarse.data.subarray(stages[at + 1].level.width), false);
    };
    return { ...stage, transfer: { ...transfer, restrictResidual } };
  });
}
