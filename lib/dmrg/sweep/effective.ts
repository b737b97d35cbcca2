// The Hamiltonian of a local problem, y = Σ_b near_b · x · far_bᵀ, as a list of block products.
import { PLAIN, TRANSPOSE } from '../../tensor/matrix.js';
import type { Layout } from '../blocks/block-matrix.js';
import { type Address, type Plan, SCRATCH } from '../blocks/plan.js';
import { padded, type Workspace } from '../blocks/workspace.js';
import {
  applyBand,
  type Band,
  bindOperator,
  isUnit,
  type OperatorBlock,
  type SideOperator,
} from './side-operator.js';

export interface LocalProblem {
  readonly near: SideOperator;
  readonly far: SideOperator;
  readonly layout: Layout;
}

export type EffectiveHamiltonian = (x: Float64Array, y: Float64Array) => void;

/** A task's rows of y, and its intermediate, stay in the second-level cache. */
const TASK_ROWS = 150;

/** The runs of columns of x that a far block reads, as [first, count]. */
function runsRead({ bands }: OperatorBlock): [number, number][] {
  const runs: [number, number][] = [];
  const pieces =
    bands.length === 1
      ? bands[0].pieces
      : bands.flatMap((band) => band.pieces).sort((a, b) => a.column - b.column);
  for (const { column, columns } of pieces) {
    const last = runs.at(-1);
    if (last && column <= last[0] + last[1]) last[1] = column + columns - last[0];
    else runs.push([column, columns]);
  }
  return runs;
}

/** y += t · farᵀ, for `count` rows. */
function applyFar(
  plan: Plan,
  base: Address,
  far: OperatorBlock,
  count: number,
  t: Address,
  tStep: number,
  y: Address,
  yStep: number,
): void {
  for (const { row, rows, pieces } of far.bands) {
    for (const { column, columns, mixture, re, im } of pieces) {
      if (!mixture) plan.add(count, rows, re, im, t + column, tStep, PLAIN, y + row, yStep, true);
      else
        plan.multiply(
          count,
          rows,
          columns,
          t + column,
          tStep,
          PLAIN,
          base + mixture.address,
          rows,
          PLAIN,
          y + row,
          yStep,
          true,
        );
    }
  }
}

/**
 * Each task owns some rows of y and takes them through every channel, so that no intermediate
 * larger than those rows exists. The result lasts until the workspace's next plan.
 */
export function blockListHamiltonian(
  work: Workspace,
  { near, far, layout }: LocalProblem,
): EffectiveHamiltonian {
  const plan = work.plan();
  const [nearBase, farBase] = [bindOperator(plan, near), bindOperator(plan, far)];
  const [x, y] = [plan.bind(near.arrays[1]), plan.bind(near.arrays[1])];
  const { widths, offsets, partners } = layout;
  const sectors = near.space.count;

  widths.forEach((width, sector) => {
    if (width === 0) return;
    const terms: { bands: Band[]; ket: number; right: OperatorBlock; runs?: [number, number][] }[] =
      [];
    for (let channel = 0; channel < near.channels.fluxes.length; channel++) {
      const left = near.blocks[channel * sectors + sector];
      const right = far.blocks[channel * far.space.count + partners[sector]];
      if (!left || !right) continue;
      const runs = channel === far.channels.identity ? undefined : runsRead(right);
      terms.push({ bands: left.bands, ket: left.ket, right, runs });
    }
    const planRows = (row: number, first: number, count: number) => {
      const out = y + offsets[sector] + (row + first) * width;
      plan.beginTask();
      plan.clear(count, width, out, width);
      for (const { bands, ket, right, runs } of terms) {
        const band = bands.find((candidate) => candidate.row === row);
        if (!band) continue;
        const [source, step] = [x + offsets[ket], widths[ket]];
        if (!runs) {
          applyBand(plan, nearBase, band, first, count, source, step, width, out, width, true);
        } else if (isUnit(band)) {
          applyFar(
            plan,
            farBase,
            right,
            count,
            source + (band.pieces[0].column + first) * step,
            step,
            out,
            width,
          );
        } else {
          plan.needScratch(count * step);
          for (const [column, columns] of runs) {
            applyBand(
              plan,
              nearBase,
              band,
              first,
              count,
              source + column,
              step,
              columns,
              SCRATCH + column,
              step,
              false,
            );
          }
          applyFar(plan, farBase, right, count, SCRATCH, step, out, width);
        }
      }
    };
    for (const { row, rows } of near.everyBlock[near.channels.identity * sectors + sector]?.bands ??
      []) {
      const share = 6 * Math.ceil(rows / Math.ceil(rows / TASK_ROWS) / 6);
      for (let first = 0; first < rows; first += share)
        planRows(row, first, Math.min(share, rows - first));
    }
  });
  return (input, output) => {
    plan.rebind(x, padded(input));
    plan.rebind(y, output);
    plan.run();
  };
}

/** The diagonal of the local Hamiltonian, laid out as x is. */
export function effectiveDiagonal(
  work: Workspace,
  { near, far, layout }: LocalProblem,
): Float64Array {
  const diagonal = work.take(layout.size);
  const plan = work.plan();
  const bases = [bindOperator(plan, near), bindOperator(plan, far)];
  const ones = plan.bind(work.ones(Math.max(near.space.dimension, far.space.dimension)));
  const out = plan.bind(diagonal);
  const neutral = near.channels.fluxes.flatMap((flux, channel) => (flux === 0n ? [channel] : []));

  /** Row k of the target is the diagonal of the k-th neutral channel. */
  const gather = (
    { space, blocks }: SideOperator,
    base: Address,
    sector: number,
    target: Address,
  ) => {
    const size = space.sizes[sector];
    plan.clear(neutral.length, size, target, size);
    neutral.forEach((channel, k) => {
      for (const { row, rows, pieces } of blocks[channel * space.count + sector]?.bands ?? []) {
        const piece = pieces.find(({ column }) => column === row);
        if (!piece) continue;
        const to = target + k * size + row;
        if (!piece.mixture)
          plan.add(1, rows, piece.re, piece.im, ones, rows, PLAIN, to, rows, false);
        else
          plan.add(
            1,
            rows,
            1,
            0,
            base + piece.mixture.address,
            rows + 1,
            TRANSPOSE,
            to,
            rows,
            false,
          );
      }
    });
  };
  layout.widths.forEach((width, sector) => {
    if (width === 0) return;
    const height = near.space.sizes[sector];
    const second = SCRATCH + neutral.length * height;
    plan.beginTask();
    plan.needScratch(neutral.length * (height + width));
    gather(near, bases[0], sector, SCRATCH);
    gather(far, bases[1], layout.partners[sector], second);
    plan.multiply(
      height,
      width,
      neutral.length,
      SCRATCH,
      height,
      TRANSPOSE,
      second,
      width,
      PLAIN,
      out + layout.offsets[sector],
      width,
      false,
    );
  });
  plan.run();
  return diagonal;
}
