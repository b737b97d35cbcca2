// What GMRES and its relatives share: an orthonormal basis, and the small problems on its coefficients.
import { modulus, multiplyAdd, scaled, ZERO } from '../core/complex.js';
import type { Complex } from '../core/numbers.js';
import type { VectorSpace } from './vector-space.js';

export const columnNorm = (column: readonly Complex[]): number =>
  Math.hypot(...column.map(modulus));

/** Σ weights[i] · vectors[i]. */
export function combination<V>(
  space: VectorSpace<V>,
  weights: readonly Complex[],
  vectors: readonly V[],
): V {
  return weights.reduce(
    (total, weight, i) => space.combine(weight, vectors[i], 1, total),
    space.zero(),
  );
}

/** Solves R·y = rhs, for the leading columns of an upper triangle with a diagonal that is not zero. */
export function backSubstitute(columns: readonly Complex[][], rhs: readonly Complex[]): Complex[] {
  const y = [...rhs];
  for (let j = y.length - 1; j >= 0; j--) {
    const pivot = columns[j][j];
    const size = modulus(pivot);
    y[j] = scaled(multiplyAdd(y[j], { re: pivot.re / size, im: -pivot.im / size }), 1 / size);
    for (let i = 0; i < j; i++) y[i] = multiplyAdd(columns[j][i], scaled(y[j], -1), y[i]);
  }
  return y;
}

/** Grows by modified Gram-Schmidt. */
export class OrthonormalBasis<V> {
  readonly vectors: V[] = [];
  /** Set once a vector added nothing but rounding error. */
  exhausted = false;

  /** A second pass keeps the vectors orthogonal where they come in nearly dependent. */
  constructor(
    private readonly space: VectorSpace<V>,
    private readonly passes = 1,
  ) {}

  /** Takes over `vector`. Returns its coefficients, the last of which is that of the new direction. */
  extend(vector: V): Complex[] {
    const { space, vectors } = this;
    const column = vectors.map(() => ZERO);
    let rest = vector;
    for (let pass = 0; pass < this.passes; pass++) {
      for (const [i, known] of vectors.entries()) {
        const overlap = space.dot(known, rest);
        rest = space.combine(scaled(overlap, -1), known, 1, rest);
        column[i] = { re: column[i].re + overlap.re, im: column[i].im + overlap.im };
      }
    }
    rest = space.compress?.(rest) ?? rest;
    const size = space.norm(rest);
    this.exhausted = !(size > 4 * Number.EPSILON * columnNorm(column) && 1 / size < Infinity);
    if (!this.exhausted) vectors.push(space.combine(1 / size, rest, 0, rest));
    return [...column, { re: size, im: 0 }];
  }
}

/** min ‖H·y − size·e₁‖ for a Hessenberg matrix that grows by columns, by Givens rotations. */
export class HessenbergLeastSquares {
  private readonly rotations: { cosine: number; sine: Complex }[] = [];
  private readonly columns: Complex[][] = [];
  private readonly rhs: Complex[];

  constructor(size: number) {
    this.rhs = [{ re: size, im: 0 }];
  }

  get residual(): number {
    return modulus(this.rhs[this.columns.length]);
  }

  /** False, with nothing added, if the column depends on the others or is not finite. */
  append(entries: readonly Complex[]): boolean {
    const column = [...entries];
    const k = this.columns.length;
    for (let i = 0; i < k; i++) this.rotate(column, i);
    const [top, bottom] = [modulus(column[k]), column[k + 1]];
    const length = Math.hypot(top, modulus(bottom));
    if (!(length > 4 * Number.EPSILON * columnNorm(entries))) return false;
    const phase = top === 0 ? { re: 1, im: 0 } : scaled(column[k], 1 / top);
    const sine = multiplyAdd(phase, { re: bottom.re / length, im: -bottom.im / length });
    this.rotations.push({ cosine: top / length, sine });
    this.rhs.push(ZERO);
    this.rotate(column, k);
    this.rotate(this.rhs, k);
    this.columns.push(column);
    return true;
  }

  solution(): Complex[] {
    return backSubstitute(this.columns, this.rhs.slice(0, -1));
  }

  private rotate(column: Complex[], i: number): void {
    const { cosine, sine } = this.rotations[i];
    const [top, bottom] = [column[i], column[i + 1]];
    column[i] = multiplyAdd(sine, bottom, scaled(top, cosine));
    column[i + 1] = multiplyAdd({ re: -sine.re, im: sine.im }, top, scaled(bottom, cosine));
  }
}
