// Phan, Tichavský and Cichocki, "Low complexity damped Gauss-Newton algorithms for CANDECOMP/PARAFAC".
// H is its diagonal blocks plus a matrix of rank N·R², so Woodbury's identity leaves a system of that
// size. With Tₙ the inverse blocks and Cₙ = AₙᴴAₙ, H·W = G holds for Wₙ = (Gₙ − Aₙ·Fₙ)·Tₙ, where
//   Z + Ψ·F = (Aₙᴴ·Gₙ·Tₙ)ₙ,  F = K·Z,  (Ψ·F)ₙ = Cₙ·Fₙ·Tₙ,  (K·Z)ₙ = Σ_{m ≠ n} conj(Γₙₘ) * Zₘᵀ.
import { native } from '../native/addon.js';
import {
  ADJOINT,
  addToDiagonal,
  gemm,
  type Matrix,
  matrix,
  matrixLike,
  multiply,
  PLAIN,
  partsOf,
  rowRange,
} from '../tensor/matrix.js';
import { scale } from '../tensor/vectors.js';
import type { CpGramian } from './gramian.js';
import type { NewtonSolver } from './newton-solvers.js';

/** out[to] += a[i] · b[j], counting entries. */
function addProduct(
  complex: boolean,
  out: Float64Array,
  to: number,
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
): void {
  if (!complex) {
    out[to] += a[i] * b[j];
    return;
  }
  out[2 * to] += a[2 * i] * b[2 * j] - a[2 * i + 1] * b[2 * j + 1];
  out[2 * to + 1] += a[2 * i] * b[2 * j + 1] + a[2 * i + 1] * b[2 * j];
}

/** The inverse of a damped Gauss-Newton matrix, held as N inverse blocks and one system of order N·R². */
export class FastInverse {
  private readonly rank: number;
  private readonly order: number;
  private readonly complex: boolean;
  private readonly system: Matrix;
  /** The rank × rank matrices Z or F, stacked. */
  private readonly unknowns: Matrix;
  private readonly coupled: Matrix;
  private readonly scaled: Float64Array;

  /** `hermitian` solves (K⁻¹ + Ψ)·F = w where K⁻¹ exists; otherwise (I + Ψ·K)·Z = w, which always works. */
  constructor(
    private readonly gramian: CpGramian,
    private readonly hermitian: boolean,
  ) {
    this.rank = gramian.problem.rank;
    this.order = gramian.layout.shape.length;
    this.complex = gramian.layout.complex;
    const size = this.order * this.rank ** 2;
    this.system = matrix(size, size, this.complex);
    this.unknowns = matrix(this.order * this.rank, this.rank, this.complex);
    this.coupled = matrixLike(this.unknowns);
    this.scaled = gramian.layout.zeros();
  }

  readonly solve: NewtonSolver = (gradient, out) => {
    const { gramian, rank, unknowns, system } = this;
    const { layout } = gramian;
    const factors = layout.split(gramian.x);
    const grams = gramian.problem.gramsAt(gramian.x);
    const scaled = layout.split(gramian.precondition(gradient, this.scaled));
    const blockOf = (stack: Matrix, mode: number) =>
      rowRange(stack, mode * rank, (mode + 1) * rank);
    for (const [mode, factor] of factors.entries())
      multiply(factor, ADJOINT, scaled[mode], PLAIN, blockOf(unknowns, mode));

    system.data.fill(0);
    const hermitian = this.hermitian && this.addInverseCoupling(grams);
    this.addPsi(grams, !hermitian);
    if (!hermitian) addToDiagonal(system, 1);
    if (!native.solve(this.complex, system.rows, 1, system.data, hermitian, unknowns.data))
      return false;

    const mixing = hermitian ? unknowns : this.couple();
    scale(gradient, -1, this.scaled);
    for (const [mode, factor] of factors.entries())
      gemm(1, factor, PLAIN, blockOf(mixing, mode), PLAIN, 1, scaled[mode]);
    gramian.precondition(this.scaled, out);
    return true;
  };

  /** Adds Ψ·K, or Ψ alone. Entry (a·b, r·s) of Ψₙ is Cₙ[a, r] · Tₙ[s, b]. */
  private addPsi(grams: readonly Matrix[], timesK: boolean): void {
    const { rank, order, complex } = this;
    const square = rank * rank;
    const out = this.system.data;
    const couplings = this.gramian.couplings.data;
    const psi = new Float64Array(square * partsOf(complex));
    for (const [n, inverse] of this.gramian.inverseBlocks().entries()) {
      for (let ab = 0; ab < square; ab++) {
        const a = Math.floor(ab / rank);
        const row = (n * square + ab) * order * square;
        psi.fill(0);
        for (let r = 0; r < rank; r++) {
          for (let s = 0; s < rank; s++) {
            const to = r * rank + s;
            addProduct(
              complex,
              timesK ? psi : out,
              timesK ? to : row + n * square + to,
              grams[n].data,
              a * rank + r,
              inverse.data,
              s * rank + (ab % rank),
            );
          }
        }
        for (let m = 0; timesK && m < order; m++) {
          for (let r = 0; m !== n && r < rank; r++) {
            for (let s = 0; s < rank; s++) {
              addProduct(
                complex,
                out,
                row + m * square + s * rank + r,
                psi,
                r * rank + s,
                couplings,
                (n * order + m) * square + r * rank + s,
              );
            }
          }
        }
      }
    }
  }

  /** Adds K⁻¹, by its closed form. False if a Gram matrix has an entry so near zero that K is singular. */
  private addInverseCoupling(grams: readonly Matrix[]): boolean {
    const { rank, order, complex } = this;
    const square = rank * rank;
    const entry = ({ data }: Matrix, at: number) =>
      complex ? [data[2 * at], data[2 * at + 1]] : [data[at], 0];
    const nearlyOrthogonal = (gram: Matrix, at: number) => {
      const [r, s] = [Math.floor(at / rank), at % rank];
      return !(
        Math.hypot(...entry(gram, at)) ** 2 >
        1e-8 * entry(gram, r * (rank + 1))[0] * entry(gram, s * (rank + 1))[0]
      );
    };
    for (let at = 0; at < square; at++)
      if (grams.some((gram) => nearlyOrthogonal(gram, at))) return false;
    for (let n = 0; n < order; n++) {
      for (let m = 0; m < order; m++) {
        for (let at = 0; at < square; at++) {
          // conj(Cₙ·Cₘ/Γ) is 1/conj(Γₙₘ) between two modes, and conj(Cₙ/Γₙ) within one.
          const [c, d] = entry(this.gramian.couplings.at[n * order + m], at);
          const [a, b] = n === m ? entry(grams[n], at) : [1, 0];
          const weight = (1 / (order - 1) - (n === m ? 1 : 0)) / (c * c + d * d);
          const transposed = (at % rank) * rank + Math.floor(at / rank);
          const to =
            ((n * square + transposed) * order * square + m * square + at) * partsOf(complex);
          this.system.data[to] = weight * (a * c - b * d);
          if (complex) this.system.data[to + 1] = -weight * (a * d + b * c);
        }
      }
    }
    return true;
  }

  /** F = K·Z. */
  private couple(): Matrix {
    const { rank, order, complex, coupled } = this;
    const square = rank * rank;
    coupled.data.fill(0);
    for (let n = 0; n < order; n++) {
      for (let m = 0; m < order; m++) {
        for (let at = 0; m !== n && at < square; at++) {
          const transposed = (at % rank) * rank + Math.floor(at / rank);
          addProduct(
            complex,
            coupled.data,
            n * square + at,
            this.gramian.couplings.data,
            (n * order + m) * square + at,
            this.unknowns.data,
            m * square + transposed,
          );
        }
      }
    }
    return coupled;
  }
}
