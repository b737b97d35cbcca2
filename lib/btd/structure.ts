import { range, sum } from '../core/numbers.js';
import { FactorLayout } from '../cp/factors.js';
import { type Matrix, matrix, partsOf, selectColumns, transpose } from '../tensor/matrix.js';
import type { Shape } from '../tensor/shape.js';

/**
 * Block terms as a CP model of rank ΣLᵣ. A block mode has Lᵣ columns for term r. Any other mode has one,
 * which the CP model repeats.
 */
export class BlockStructure {
  readonly rank: number;
  readonly layout: FactorLayout;
  /** The term of each CP column, and the first CP column of each term. */
  readonly termOf: readonly number[];
  readonly firstColumns: readonly number[];
  /** Per mode, the column that each CP column is a copy of. */
  readonly columnOf: readonly (readonly number[])[];

  constructor(
    shape: Shape,
    complex: boolean,
    readonly terms: readonly number[],
    readonly blockModes: readonly number[],
  ) {
    this.rank = sum(terms);
    this.termOf = terms.flatMap((size, term) => range(size).map(() => term));
    this.firstColumns = terms.map((_, term) => this.termOf.indexOf(term));
    this.columnOf = shape.map((_, mode) => (this.isBlock(mode) ? range(this.rank) : this.termOf));
    this.layout = new FactorLayout(
      shape,
      shape.map((_, mode) => (this.isBlock(mode) ? this.rank : terms.length)),
      complex,
    );
  }

  isBlock(mode: number): boolean {
    return this.blockModes.includes(mode);
  }

  /** The CP factors of block-term factors. */
  widen(factors: readonly Matrix[], out?: readonly Matrix[]): Matrix[] {
    return factors.map((factor, mode) => selectColumns(factor, this.columnOf[mode], out?.[mode]));
  }

  /** The adjoint of `widen`. */
  gather(wide: readonly Matrix[], out: readonly Matrix[]): void {
    for (const [mode, factor] of wide.entries()) {
      if (this.isBlock(mode)) out[mode].data.set(factor.data);
      else this.sumByTerm(factor, out[mode]);
    }
  }

  /** Adds up the columns of each term. */
  sumByTerm(a: Matrix, out = matrix(a.rows, this.terms.length, a.complex)): Matrix {
    const parts = partsOf(a.complex);
    out.data.fill(0);
    for (let i = 0, at = 0; i < a.rows; i++) {
      for (const term of this.termOf) {
        for (let part = 0; part < parts; part++)
          out.data[(i * out.columns + term) * parts + part] += a.data[at++];
      }
    }
    return out;
  }

  /** Adds up both the rows and the columns of each term. */
  sumBlocks(a: Matrix): Matrix {
    return transpose(this.sumByTerm(transpose(this.sumByTerm(a))));
  }
}
