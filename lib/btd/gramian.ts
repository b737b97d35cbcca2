import type { FactorLayout } from '../cp/factors.js';
import { CpGramian, type Gramian } from '../cp/gramian.js';
import { GramSolver } from '../linalg/gram-solver.js';
import { addToDiagonal, copyMatrix, type Matrix, multiply, PLAIN } from '../tensor/matrix.js';
import { addScaled } from '../tensor/vectors.js';
import type { BtdProblem } from './problem.js';

/** The CP Gauss-Newton matrix between `widen` and its adjoint. */
export class BtdGramian implements Gramian {
  readonly layout: FactorLayout;
  private readonly cp: CpGramian;
  private readonly wide: Float64Array;
  private readonly image: Float64Array;
  private damping = 0;
  private inverses: Matrix[] | undefined;

  constructor(private readonly problem: BtdProblem) {
    this.layout = problem.structure.layout;
    this.cp = new CpGramian(problem.cp);
    this.wide = this.cp.layout.zeros();
    this.image = this.cp.layout.zeros();
  }

  moveTo(x: Float64Array): void {
    this.cp.moveTo(this.problem.widen(x));
    this.damp(0);
  }

  damp(amount: number): void {
    this.damping = amount;
    this.inverses = undefined;
  }

  largestDiagonalEntry(): number {
    return this.cp.largestDiagonalEntry();
  }

  apply(w: Float64Array, out: Float64Array): Float64Array {
    this.problem.gather(this.cp.apply(this.problem.widen(w, this.wide), this.image), out);
    return addScaled(out, this.damping, w);
  }

  precondition(r: Float64Array, out: Float64Array): Float64Array {
    const { structure } = this.problem;
    this.inverses ??= this.cp.blocks.at.map((wide, mode) => {
      const block = addToDiagonal(
        structure.isBlock(mode) ? copyMatrix(wide) : structure.sumBlocks(wide),
        this.damping,
      );
      return new GramSolver(block.rows, block.complex).factor(block).inverse(block);
    });
    const [from, to] = [this.layout.split(r), this.layout.split(out)];
    for (const [mode, inverse] of this.inverses.entries())
      multiply(from[mode], PLAIN, inverse, PLAIN, to[mode]);
    return out;
  }

  explicit(out: Matrix): Matrix {
    return addToDiagonal(
      this.cp.explicit(out, this.layout, this.problem.structure.columnOf),
      this.damping,
    );
  }
}
