// The tangent space of a sum of rank-1 terms, after Breiding and Vannieuwenhoven, "A Riemannian trust
// region method for the canonical tensor rank approximation problem". With unit vectors a¹, a², …, a
// term can move along a¹ ∘ a² ∘ …, or have one vector replaced by another at right angles to it.
// These directions are orthonormal within a term; T has them all as columns, mode by mode.
import { requireMemory } from '../core/memory.js';
import { range, sum } from '../core/numbers.js';
import {
  ADJOINT,
  addToDiagonal,
  gram,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  partsOf,
  selectColumns,
  setBlock,
} from '../tensor/matrix.js';
import { KhatriRao } from '../tensor/products.js';
import { scale } from '../tensor/vectors.js';
import { gramProduct } from './factors.js';

/** The columns from `first` on of a unitary matrix whose column 0 is parallel to the unit vector `a`. */
function completeBasis(a: Matrix, first: number): Matrix {
  // A Householder reflector I − v·vᴴ/|v₀|, with v = a + (the phase of a₀)·e₀.
  const modulus = Math.hypot(a.data[0], a.complex ? a.data[1] : 0);
  if (modulus === 0) a.data[0] = 1;
  else for (let part = 0; part < partsOf(a.complex); part++) a.data[part] *= 1 + 1 / modulus;
  const reflector = multiply(a, PLAIN, a, ADJOINT);
  addToDiagonal(reflector, -(1 + modulus));
  scale(reflector.data, -1 / (1 + modulus));
  return selectColumns(reflector, range(a.rows).slice(first));
}

export class TangentSpace {
  readonly rank: number;
  /** Per mode, the directions of one term. Mode 0 also has the one along the term, first. */
  readonly counts: readonly number[];
  /** Where each mode's coordinates begin; within a mode they go term by term. */
  readonly offsets: readonly number[];
  readonly dimension: number;
  /** Per mode, the replacement vectors as columns. */
  readonly bases: readonly Matrix[];

  /** `factors` have unit columns. */
  constructor(readonly factors: readonly Matrix[]) {
    const rank = factors[0].columns;
    this.rank = rank;
    this.counts = factors.map((factor, mode) => factor.rows - Math.min(mode, 1));
    this.offsets = this.counts.map((_, mode) => rank * sum(this.counts.slice(0, mode)));
    this.dimension = rank * sum(this.counts);
    requireMemory(
      4 * this.dimension ** 2 * partsOf(factors[0].complex),
      `A tangent space of dimension ${this.dimension}`,
    );
    this.bases = factors.map((factor, mode) => {
      const basis = matrix(factor.rows, rank * this.counts[mode], factor.complex);
      for (let r = 0; r < rank; r++) {
        setBlock(
          basis,
          0,
          r * this.counts[mode],
          completeBasis(selectColumns(factor, [r]), Math.min(mode, 1)),
        );
      }
      return basis;
    });
  }

  /** TᴴT, from Gram matrices alone. */
  gram(out = matrix(this.dimension, this.dimension, this.factors[0].complex)): Matrix {
    const { factors, bases, rank } = this;
    const grams = factors.map((factor) => gram(factor));
    const overlaps = bases.map((basis, mode) => multiply(basis, ADJOINT, factors[mode], PLAIN));
    const gamma = matrix(rank, rank, out.complex);
    for (let k = 0; k < factors.length; k++) {
      for (let l = 0; l <= k; l++) {
        gramProduct(grams, gamma, k, l);
        if (k === l) this.fillBlock(out, k, l, gamma, gram(bases[k]));
        else this.fillBlock(out, k, l, gamma, overlaps[k], overlaps[l]);
      }
    }
    return out;
  }

  /** T itself, with a row per entry of the tensor. */
  explicit(): Matrix {
    const terms = (mode: number) =>
      range(this.rank * this.counts[mode]).map((j) => Math.floor(j / this.counts[mode]));
    const stacked = this.factors.map((factor, mode) => {
      const columns = matrix(factor.rows, this.dimension, factor.complex);
      for (const [moved, basis] of this.bases.entries()) {
        setBlock(
          columns,
          0,
          this.offsets[moved],
          moved === mode ? basis : selectColumns(factor, terms(moved)),
        );
      }
      return columns;
    });
    return new KhatriRao().of(stacked);
  }

  /**
   * Block (k, l) and its mirror image. Entry (i·p, j·q) is Γ[i, j] times first[i·p, j·q] within a mode,
   * and times first[i·p, j] · conj(second[j·q, i]) between two.
   */
  private fillBlock(
    out: Matrix,
    k: number,
    l: number,
    gamma: Matrix,
    first: Matrix,
    second?: Matrix,
  ): void {
    const { rank, counts, offsets, dimension } = this;
    const { data, complex } = out;
    const parts = partsOf(complex);
    const imaginary = (from: Float64Array, at: number) => (complex ? from[at + 1] : 0);
    for (let row = 0; row < rank * counts[k]; row++) {
      const i = Math.floor(row / counts[k]);
      for (let j = 0, column = 0; j < rank; j++) {
        let re = gamma.data[(i * rank + j) * parts];
        let im = imaginary(gamma.data, (i * rank + j) * parts);
        if (second) {
          const at = (row * rank + j) * parts;
          const [a, b] = [first.data[at], imaginary(first.data, at)];
          [re, im] = [re * a - im * b, re * b + im * a];
        }
        for (let q = 0; q < counts[l]; q++, column++) {
          const at = (second ? column * rank + i : row * first.columns + column) * parts;
          const a = (second ?? first).data[at];
          const here = ((offsets[k] + row) * dimension + offsets[l] + column) * parts;
          const mirror = ((offsets[l] + column) * dimension + offsets[k] + row) * parts;
          if (!complex) {
            data[here] = data[mirror] = re * a;
            continue;
          }
          const b = second ? -second.data[at + 1] : first.data[at + 1];
          data[here] = data[mirror] = re * a - im * b;
          data[here + 1] = re * b + im * a;
          data[mirror + 1] = -data[here + 1];
        }
      }
    }
  }
}
