import { range } from '../core/numbers.js';
import { GramSolver } from '../linalg/gram-solver.js';
import { native } from '../native/addon.js';
import { diagonalOf, type Matrix, matrix, partsOf } from '../tensor/matrix.js';
import { allocate, conjugate } from '../tensor/vectors.js';
import { type FactorLayout, gramProduct } from './factors.js';
import type { CpProblem } from './problem.js';

/** The Gauss-Newton matrix H = JᴴJ of a fit at one point, with a damping added to its diagonal. */
export interface Gramian {
  readonly layout: FactorLayout;
  /** Builds H at `x`, without damping. */
  moveTo(x: Float64Array): void;
  /** Sets the damping to `amount` times the identity. */
  damp(amount: number): void;
  largestDiagonalEntry(): number;
  apply(w: Float64Array, out: Float64Array): Float64Array;
  /** Applies the inverse of the diagonal blocks, one per mode. */
  precondition(r: Float64Array, out: Float64Array): Float64Array;
  /** Writes H in full into `out`. */
  explicit(out: Matrix): Matrix;
}

/** Square matrices that are views of one array. */
interface Stack {
  readonly data: Float64Array;
  readonly at: readonly Matrix[];
}

function stackOfSquares(count: number, size: number, complex: boolean): Stack {
  const length = size * size * partsOf(complex);
  const data = allocate(count * length, `The Gauss-Newton operator of rank ${size}`);
  return {
    data,
    at: Array.from({ length: count }, (_, i) =>
      matrix(size, size, complex, data.subarray(i * length)),
    ),
  };
}

/** Never forms H: a product costs a few products of the factors with rank × rank matrices. */
export class CpGramian implements Gramian {
  readonly layout: FactorLayout;
  readonly x: Float64Array;
  /** conj(Γₙ) with ridge and damping: the diagonal block of mode n multiplies by it from the right. */
  readonly blocks: Stack;
  /** conj(Γₙₘ), the product of the Gram matrices of all other modes, at n · order + m. */
  readonly couplings: Stack;
  private readonly inverses: Stack;
  private readonly solver: GramSolver;
  private inversesAreCurrent = false;

  constructor(readonly problem: CpProblem) {
    const { rank, layout } = problem;
    const order = layout.shape.length;
    this.layout = layout;
    this.x = layout.zeros();
    this.blocks = stackOfSquares(order, rank, layout.complex);
    this.inverses = stackOfSquares(order, rank, layout.complex);
    this.couplings = stackOfSquares(order * order, rank, layout.complex);
    this.solver = new GramSolver(rank, layout.complex);
  }

  moveTo(x: Float64Array): void {
    this.x.set(x);
    const grams = this.problem.gramsAt(x);
    for (const [at, coupling] of this.couplings.at.entries()) {
      gramProduct(grams, coupling, Math.floor(at / grams.length), at % grams.length);
    }
    if (this.layout.complex) conjugate(this.couplings.data);
    this.damp(0);
  }

  /** `byDiagonal` damps by `amount` times the diagonal of H instead. */
  damp(amount: number, byDiagonal = false): void {
    const order = this.blocks.at.length;
    for (const [mode, block] of this.blocks.at.entries()) {
      block.data.set(this.couplings.at[mode * (order + 1)].data);
      const step = (block.columns + 1) * partsOf(block.complex);
      for (let at = 0; at < block.data.length; at += step) {
        block.data[at] += this.problem.ridge + amount * (byDiagonal ? block.data[at] : 1);
      }
    }
    this.inversesAreCurrent = false;
  }

  largestDiagonalEntry(): number {
    return Math.max(...this.blocks.at.map((block) => native.largestMagnitude(diagonalOf(block))));
  }

  /** The inverse of each of `blocks`. */
  inverseBlocks(): readonly Matrix[] {
    if (!this.inversesAreCurrent) {
      for (const [mode, block] of this.blocks.at.entries())
        this.solver.factor(block).inverse(this.inverses.at[mode]);
      this.inversesAreCurrent = true;
    }
    return this.inverses.at;
  }

  apply(w: Float64Array, out: Float64Array): Float64Array {
    const { complex, shape } = this.layout;
    native.gramianProduct(
      complex,
      shape,
      this.problem.rank,
      this.blocks.data,
      this.couplings.data,
      this.x,
      w,
      out,
    );
    return out;
  }

  precondition(r: Float64Array, out: Float64Array): Float64Array {
    const { complex, shape } = this.layout;
    this.inverseBlocks();
    native.gramianProduct(
      complex,
      shape,
      this.problem.rank,
      this.inverses.data,
      null,
      this.x,
      r,
      out,
    );
    return out;
  }

  /** With `target` and `columnOf`, column r of mode n is the target's unknown `columnOf[n][r]`. */
  explicit(out: Matrix, target = this.layout, columnOf?: readonly (readonly number[])[]): Matrix {
    const { rank, modes } = this.problem;
    const { data, complex, columns: size } = out;
    const parts = partsOf(complex);
    const factors = this.layout.split(this.x);
    const offsets = target.split(target.zeros()).map((view) => view.data.byteOffset / 8 / parts);
    const columns = columnOf ?? modes.map(() => range(rank));
    data.fill(0);
    for (const n of modes) {
      for (let i = 0; i < factors[n].rows; i++) {
        for (let r = 0; r < rank; r++) {
          const row = (offsets[n] + i * target.widths[n] + columns[n][r]) * size;
          for (const m of modes) {
            const weights = (m === n ? this.blocks.at[n] : this.couplings.at[n * modes.length + m])
              .data;
            const own = factors[n].data;
            const other = factors[m].data;
            const step = target.widths[m] * parts;
            for (let s = 0; s < rank; s++) {
              let to = (row + offsets[m] + columns[m][s]) * parts;
              const weight = (s * rank + r) * parts;
              if (m === n) {
                for (let part = 0; part < parts; part++)
                  data[to + i * step + part] += weights[weight + part];
                continue;
              }
              // The entry for row j of mode m is Aₙ[i, s] · conj(Γₙₘ[s, r]) · conj(Aₘ[j, r]).
              const at = (i * rank + s) * parts;
              const re =
                own[at] * weights[weight] - (complex ? own[at + 1] * weights[weight + 1] : 0);
              const im = complex
                ? own[at] * weights[weight + 1] + own[at + 1] * weights[weight]
                : 0;
              for (let from = r * parts; from < other.length; from += rank * parts, to += step) {
                data[to] += re * other[from];
                if (!complex) continue;
                data[to] += im * other[from + 1];
                data[to + 1] += im * other[from] - re * other[from + 1];
              }
            }
          }
        }
      }
    }
    return out;
  }
}
