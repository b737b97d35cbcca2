import { range } from '../core/numbers.js';
import { balance, gramProduct, normalize } from '../cp/factors.js';
import { gevdStart } from '../cp/gevd.js';
import { qr } from '../linalg/factorizations.js';
import {
  copyMatrix,
  gram,
  type Matrix,
  matrixLike,
  partsOf,
  selectColumns,
} from '../tensor/matrix.js';
import type { BtdRun } from './methods.js';
import type { BlockStructure } from './structure.js';

export const START_NAMES = ['random', 'uniform', 'gevd'] as const;
export type StartName = (typeof START_NAMES)[number];

/** Two block modes of full column rank first, and then the others; undefined if there are not two. */
export function gevdOrder({ layout, rank, blockModes }: BlockStructure): number[] | undefined {
  const pencil = blockModes.filter((mode) => layout.shape[mode] >= rank).slice(0, 2);
  return pencil.length < 2
    ? undefined
    : [...pencil, ...range(layout.shape.length).filter((mode) => !pencil.includes(mode))];
}

/** CP columns in term order. Those of one term are parallel in the rank-1 modes; large terms choose first. */
function groupColumns(structure: BlockStructure, factors: readonly Matrix[]): number[] {
  const units = factors.filter((_, mode) => !structure.isBlock(mode)).map(copyMatrix);
  if (units.length === 0) return range(structure.rank);
  normalize(units);
  const grams = units.map((unit) => gram(unit));
  const { data, complex } = gramProduct(grams, matrixLike(grams[0]));
  const likeness = (r: number, s: number) => {
    const at = (r * structure.rank + s) * partsOf(complex);
    return r === s ? 2 : Math.hypot(data[at], complex ? data[at + 1] : 0);
  };
  let free = range(structure.rank);
  const groups: number[][] = [];
  for (const term of range(structure.terms.length).sort(
    (a, b) => structure.terms[b] - structure.terms[a],
  )) {
    const size = structure.terms[term];
    const candidates = free.map((r) =>
      free.toSorted((s, t) => likeness(r, t) - likeness(r, s)).slice(0, size),
    );
    const tightness = candidates.map((group) => likeness(group[0], group[size - 1]));
    groups[term] = candidates[tightness.indexOf(Math.max(...tightness))];
    free = free.filter((column) => !groups[term].includes(column));
  }
  return groups.flat();
}

/** Exact for exact rank-(L,L,1) data: the pencil's eigenvalues then repeat L times. */
function algebraicStart({ problem, x, random }: BtdRun): boolean {
  const { structure, cp } = problem;
  const wide = cp.layout.split(cp.layout.zeros());
  const order = gevdOrder(structure);
  if (order === undefined || !gevdStart(problem.data, wide, random, order)) return false;
  balance(wide);
  const columns = groupColumns(structure, wide);
  const leaders = structure.firstColumns.map((first) => columns[first]);
  for (const [mode, factor] of structure.layout.split(x).entries()) {
    selectColumns(wide[mode], structure.isBlock(mode) ? columns : leaders, factor);
  }
  // The columns of a term differ from its leader by a factor, which least squares puts right.
  problem.sweep(x);
  return true;
}

/** `random` has orthonormal columns where a mode is long enough, and otherwise unit ones. */
export function writeStart(run: BtdRun, start: StartName): void {
  if (start === 'gevd' && algebraicStart(run)) return;
  if (start === 'uniform') run.random.fillUniform(run.x);
  else run.random.fillNormal(run.x);
  for (const factor of run.problem.structure.layout.split(run.x)) {
    if (start !== 'uniform' && factor.rows >= factor.columns) factor.data.set(qr(factor).q.data);
    else normalize([factor]);
  }
}
