import type { FitMonitor } from '../core/fit-monitor.js';
import { product } from '../core/numbers.js';
import { CpProblem } from '../cp/problem.js';
import { qr } from '../linalg/factorizations.js';
import { GramSolver } from '../linalg/gram-solver.js';
import { leastSquares } from '../linalg/least-squares.js';
import type { FitProblem } from '../optimize/run.js';
import type { TensorData } from '../tensor/data.js';
import { type Matrix, matrix, selectColumns, transpose } from '../tensor/matrix.js';
import { KhatriRao } from '../tensor/products.js';
import type { BlockStructure } from './structure.js';

/** The CP objective, restricted to models with the structure's repeated columns. */
export class BtdProblem implements FitProblem {
  readonly cp: CpProblem;
  private readonly wide: Float64Array;
  private readonly wideGradient: Float64Array;
  private readonly solver: GramSolver;

  constructor(
    readonly data: TensorData,
    readonly structure: BlockStructure,
    monitor: FitMonitor,
  ) {
    this.cp = new CpProblem(data, structure.rank, 0, monitor);
    this.wide = this.cp.layout.zeros();
    this.wideGradient = this.cp.layout.zeros();
    this.solver = new GramSolver(structure.terms.length, data.complex);
  }

  /** The CP point of `x`, in a buffer that the next call overwrites. */
  widen(x: Float64Array, out = this.wide): Float64Array {
    this.structure.widen(this.structure.layout.split(x), this.cp.layout.split(out));
    return out;
  }

  gather(wide: Float64Array, out: Float64Array): Float64Array {
    this.structure.gather(this.cp.layout.split(wide), this.structure.layout.split(out));
    return out;
  }

  /** ALS by the normal equations. */
  sweep(x: Float64Array): number {
    const { structure, cp } = this;
    const factors = structure.layout.split(x);
    const update = (mode: number, mttkrp: Matrix, gamma: Matrix, wide: Matrix) => {
      if (structure.isBlock(mode)) cp.leastSquares(mode, mttkrp, gamma, factors[mode]);
      else
        this.solver
          .factor(structure.sumBlocks(gamma))
          .solve(structure.sumByTerm(mttkrp), factors[mode]);
      selectColumns(factors[mode], structure.columnOf[mode], wide);
    };
    return cp.sweep(this.widen(x), { update });
  }

  /**
   * ALS by orthogonal factorisations, which does not square the condition number. A Khatri-Rao product
   * is the Kronecker product of its factors' Q times the Khatri-Rao product of their R, so it is never formed.
   */
  accurateSweep(x: Float64Array): number {
    const { structure, data } = this;
    const factors = structure.layout.split(x);
    for (const mode of this.cp.modes) {
      const others = this.cp.modes.filter((other) => other !== mode);
      const parts = structure
        .widen(factors)
        .map((factor, k) => (k === mode ? undefined : qr(factor)));
      const projected = data.project(parts.map((part) => part?.q)).permute([...others, mode]);
      const design = new KhatriRao().of(parts.flatMap((part) => part?.r ?? []));
      const sides = matrix(
        product(projected.shape.slice(0, -1)),
        data.shape[mode],
        data.complex,
        projected.data,
      );
      transpose(
        leastSquares(structure.isBlock(mode) ? design : structure.sumByTerm(design), sides, 1e-15),
        factors[mode],
      );
    }
    return this.exactError(x);
  }

  error(x: Float64Array): number {
    return this.cp.error(this.widen(x));
  }

  exactError(x: Float64Array): number {
    return this.cp.exactError(this.widen(x));
  }

  objective(x: Float64Array, error: number): number {
    return this.cp.objective(x, error);
  }

  errorAt(x: Float64Array, value: number): number {
    return this.cp.errorAt(x, value);
  }

  value(x: Float64Array): number {
    return this.cp.value(this.widen(x));
  }

  gradient(x: Float64Array, out: Float64Array): number {
    const value = this.cp.gradient(this.widen(x), this.wideGradient);
    this.gather(this.wideGradient, out);
    return value;
  }

  gradientAlone(x: Float64Array, out: Float64Array): Float64Array {
    return this.gather(this.cp.gradientAlone(this.widen(x), this.wideGradient), out);
  }
}
