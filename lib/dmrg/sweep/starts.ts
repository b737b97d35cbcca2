// Starting states, built from the left. All cores but the last have orthonormal columns.
import type { Random } from '../../core/random.js';
import { EIGENVECTORS, ORTHONORMAL_COLUMNS } from '../../native/block-kernels.js';
import { TRANSPOSE } from '../../tensor/matrix.js';
import { leadingVectors, pooledCut, spectrumOf } from '../blocks/bases.js';
import { blockMatrix, type Core } from '../blocks/block-matrix.js';
import { FusedSpace, firstBond, Space } from '../blocks/space.js';
import type { Workspace } from '../blocks/workspace.js';
import { DONE } from '../model/mpo.js';
import type { Symmetry } from '../model/symmetry.js';
import { densify, emptyEnvironment, project } from './environment.js';
import { enlarge } from './realize.js';
import type { SideOperator } from './side-operator.js';
import type { Chain } from './sweeper.js';
import { END_CHANNELS, LEFT } from './transfer.js';

/** Grows a state site by site; `choose` gives the core for the fused space at a site. */
function build(symmetry: Symmetry, choose: (rows: FusedSpace, site: number) => Core): Core[] {
  let bond = firstBond();
  return symmetry.steps.map((steps, site) => {
    const core = choose(new FusedSpace(bond, steps), site);
    bond = core.layout.columns;
    return core;
  });
}

/** Shares `size` states among the sectors that can reach the total, most to those of an even filling. */
function quotas(symmetry: Symmetry, rows: Space, site: number, size: number): number[] {
  const completions = symmetry.completions()[site + 1];
  const priorities = rows.charges.map((charge, sector) => {
    const found = completions.get(charge);
    const length = found ? Math.min(size, rows.sizes[sector]) : 0;
    return new Float64Array(length).map((_, k) => 1 / ((k + 1) * (1 + (found?.distance ?? 0))));
  });
  const maxBond = site === symmetry.sites.length - 1 ? 1 : size;
  return pooledCut(priorities, { maxBond, cutoff: -1, minSingularValue: 0 }).counts;
}

function randomBasis(
  work: Workspace,
  rows: FusedSpace,
  counts: readonly number[],
  random: Random,
): Core {
  const drawn = blockMatrix(
    work,
    rows,
    new Space(counts.map((count, i) => [rows.charges[i], count])),
  );
  random.fillNormal(drawn.data);
  const { basis } = spectrumOf(work, drawn, ORTHONORMAL_COLUMNS);
  work.release(drawn.data);
  return basis;
}

export function randomStart({ work, symmetry }: Chain, size: number, random: Random): Core[] {
  return build(symmetry, (rows, site) =>
    randomBasis(work, rows, quotas(symmetry, rows, site, size), random),
  );
}

/** The eigenvectors of the terms that lie inside a block, lowest first, in the sectors that have a quota. */
function lowestStates(
  work: Workspace,
  operator: SideOperator,
  rows: FusedSpace,
  counts: readonly number[],
): Core {
  const full = densify(work, operator);
  const negated = blockMatrix(
    work,
    rows,
    new Space(rows.sizes.map((size, i) => [rows.charges[i], counts[i] > 0 ? size : 0])),
  );
  const plan = work.plan();
  const [from, to] = [plan.bind(full.data), plan.bind(negated.data)];
  plan.beginTask();
  negated.layout.widths.forEach((size, sector) => {
    if (size === 0) return;
    const [at, out] = [DONE * rows.count + sector, to + negated.layout.offsets[sector]];
    if (full.kets[at] < 0) plan.clear(size, size, out, size);
    else plan.add(size, size, -1, 0, from + full.offsets[at], size, TRANSPOSE, out, size, false);
  });
  plan.run();
  const { basis } = spectrumOf(work, negated, EIGENVECTORS);
  const lowest = leadingVectors(work, basis, counts);
  work.release(full.data, negated.data, basis.data);
  return lowest;
}

/**
 * Wilson's numerical renormalisation: each block keeps its own lowest states. It carries rival
 * ordered states side by side to the end of the chain, whereas a sweep commits to one at once.
 */
export function renormalizedStart(
  { work, symmetry, transfers }: Chain,
  size: number,
  random: Random,
): Core[] {
  let environment = emptyEnvironment(work, firstBond(), END_CHANNELS[LEFT]);
  return build(symmetry, (rows, site) => {
    const counts = quotas(symmetry, rows, site, size);
    if (site === symmetry.sites.length - 1) return randomBasis(work, rows, counts, random);
    const operator = enlarge(work, environment, rows, transfers[LEFT][site]);
    const basis = lowestStates(work, operator, rows, counts);
    environment = project(work, operator, basis);
    work.release(...operator.arrays);
    return basis;
  });
}

/** `states` holds the basis state of each site. */
export function productStart({ work, symmetry }: Chain, states: readonly number[]): Core[] {
  return build(symmetry, (rows, site) => {
    const core = blockMatrix(
      work,
      rows,
      new Space([[rows.charges[rows.sectorOf(states[site], 0)], 1]]),
    );
    core.data.fill(0)[rows.offsetOf(states[site], 0) * work.parts] = 1;
    return core;
  });
}
