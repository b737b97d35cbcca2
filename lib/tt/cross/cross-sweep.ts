// One pass of TT-cross (Oseledets and Tyrtyshnikov, "TT-cross approximation for multidimensional
// arrays"). Ranks adapt: each core is sampled on extra fibres, and an SVD keeps what they add.
import { range } from '../../core/numbers.js';
import type { Random } from '../../core/random.js';
import { maxvol } from '../../linalg/maxvol.js';
import { truncationRank } from '../../linalg/truncation.js';
import { copyMatrix, selectColumns, transpose } from '../../tensor/matrix.js';
import type { Shape } from '../../tensor/shape.js';
import { norm } from '../../tensor/vectors.js';
import { LeftSpectrum } from '../bases.js';
import { carries, chainOf } from '../chain.js';
import { type Core, fromTall, mirror, type Train, unit } from '../cores.js';
import { extractExponent } from '../exponents.js';
import { leftOrthogonal } from '../rounding.js';
import { scoped, temporary } from '../workspace.js';
import { type IndexSet, NO_MODES, type Sampler } from './sampler.js';

/** Samples carry a few units of rounding error each. */
const NOISE = 8 * Number.EPSILON;
const LEAST_EXTRA = 3;

export interface CrossPlan {
  /** Relative, for each SVD. */
  readonly accuracy: number;
  readonly maxRank: number;
  /** Whole indices whose fibres are sampled too. */
  readonly hints: readonly (readonly number[])[];
  /** Asked before this many more evaluations; false ends the sweep with nothing. */
  readonly mayEvaluate: (count: number) => boolean;
}

export class CrossSweeper {
  /** Per bond, the chosen parts of indices: on its far side before a sweep, and its near side after. */
  private readonly sets: (IndexSet | undefined)[];
  /** Per bond, whether the last sweep kept nearly all that it sampled. */
  private readonly hungry: boolean[];
  private mirrored = false;

  constructor(
    private readonly sampler: Sampler,
    private shape: Shape,
    private readonly random: Random,
    init?: Train,
  ) {
    const ends = range(shape.length + 1).map((k) =>
      k % shape.length === 0 ? NO_MODES : undefined,
    );
    this.sets = init ? interpolationSets(init) : ends;
    this.hungry = ends.map(() => !init);
  }

  run(plan: CrossPlan): Train | undefined {
    const { shape, sampler } = this;
    const cores: Core[] = [];
    let near = NO_MODES;
    for (const [k, size] of shape.entries()) {
      const last = k === shape.length - 1;
      const far = last ? NO_MODES : this.columns(k + 1, near.count * size, plan);
      if (!plan.mayEvaluate(near.count * size * far.count)) return undefined;
      scoped(() => {
        const values = temporary(near.count * size, far.count, sampler.complex);
        sampler.fibres(near, size, far, this.mirrored, values.data);
        if (last) {
          cores.push(fromTall(copyMatrix(values), size));
          return;
        }
        extractExponent(values.data);
        const spectrum = new LeftSpectrum(values);
        const maxDropped = Math.max(plan.accuracy, NOISE) * norm(spectrum.values);
        const { rank } = truncationRank(spectrum.values, { maxDropped, maxRank: plan.maxRank });
        const { rows, coefficients } = maxvol(spectrum.basis(rank));
        cores.push(fromTall(coefficients, size));
        this.hungry[k + 1] = rank + 1 >= far.count;
        near = this.sets[k + 1] = extended(near, size, rows);
      });
    }
    const train = this.mirrored ? mirror(cores) : cores;
    this.sets.reverse();
    this.hungry.reverse();
    this.shape = shape.toReversed();
    this.mirrored = !this.mirrored;
    return train;
  }

  /** The far parts chosen for a bond, with those of the hints, and new ones near them and at random. */
  private columns(bond: number, rows: number, { hints, maxRank }: CrossPlan): IndexSet {
    const { shape, random } = this;
    const length = shape.length - bond;
    const found = new Map<string, ArrayLike<number>>();
    const add = (part: number[] | Int32Array) => found.set(part.join(), part);
    const [chosen, beyond] = [this.sets[bond], this.sets[bond + 1]];
    const rank = chosen?.count ?? 0;
    for (let i = 0; chosen && i < rank; i++) add(partOf(chosen, i));
    for (const hint of hints) add((this.mirrored ? hint : hint.toReversed()).slice(0, length));
    const growth = this.hungry[bond] ? Math.min(rank + 2, maxRank - rank, rows - rank) : rank / 8;
    const wanted = found.size + Math.max(LEAST_EXTRA, Math.ceil(growth));
    for (let tries = 0; found.size < wanted && tries < 4 * wanted; tries++) {
      // A step from a chosen fibre finds more of a narrow feature; a fresh one finds other features.
      const outer =
        beyond && tries % 2 === 0
          ? partOf(beyond, random.below(beyond.count))
          : range(length - 1).map((k) => random.below(shape[shape.length - 1 - k]));
      add([...outer, random.below(shape[bond])]);
    }
    const data = new Int32Array(found.size * length);
    for (const [i, part] of [...found.values()].entries()) data.set(part, i * length);
    return { count: found.size, length, data };
  }
}

function partOf(set: IndexSet, i: number): Int32Array {
  return set.data.subarray(i * set.length, (i + 1) * set.length);
}

/** The given rows of all pairs of a part and an index of the next mode. */
function extended(set: IndexSet, size: number, rows: Int32Array): IndexSet {
  const length = set.length + 1;
  const data = new Int32Array(rows.length * length);
  for (const [i, row] of rows.entries()) {
    data.set(partOf(set, Math.floor(row / size)), i * length);
    data[i * length + set.length] = row % size;
  }
  return { count: rows.length, length, data };
}

/** Per bond, the parts of indices to its right on which `train` is best interpolated. */
function interpolationSets(train: Train): IndexSet[] {
  const cores = leftOrthogonal(chainOf(mirror(train))).value;
  const sets = [NO_MODES];
  carries(chainOf(cores), (absorbed, k) => {
    if (k === cores.length - 1) return unit(absorbed.complex);
    const { rows } = maxvol(absorbed);
    sets.push(extended(sets[k], cores[k].size, rows));
    return transpose(selectColumns(transpose(absorbed), rows));
  });
  return [NO_MODES, ...sets.reverse()];
}
