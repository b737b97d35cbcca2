import { projectOut } from '../linalg/orthonormalize.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import { CONJUGATE, gemm, type Matrix, multiply, PLAIN, TRANSPOSE } from '../tensor/matrix.js';
import { Tensor } from '../tensor/tensor.js';
import { addScaled, allocate, copyIfChanged, copyOf } from '../tensor/vectors.js';
import type { TuckerObjective } from './objective.js';
import { PairProjections } from './pair-projections.js';

/** What one mode's products need at a fixed point. S is the core's unfolding, Aᴴ·Y. */
interface ModeTerms {
  readonly y: DenseUnfolding;
  /** Sᵀ. */
  readonly core: Matrix;
  /** S·Sᴴ. */
  readonly coreGram: Matrix;
}

/**
 * The exact Riemannian Hessian. With Ẏ and Ṡ the changes of Y and S along ξ, its block for a mode
 * is ξ·S·Sᴴ − (I − A·Aᴴ)·(Ẏ·Sᴴ + Y·Ṡᴴ). Only a new point makes it read the data.
 */
export function exactHessian(
  objective: TuckerObjective,
): (x: Float64Array, v: Float64Array, out: Float64Array) => void {
  const { modes } = objective;
  const pairs = new PairProjections(objective);
  const center = allocate(objective.size);
  let terms: ModeTerms[] = [];

  const prepare = () => {
    const factors = objective.factorsOf(center);
    pairs.build(factors);
    terms = modes.map((mode) => {
      const other = modes[mode === modes[0] ? 1 : 0];
      const { data, shape, isComplex } = pairs.derivative(
        mode,
        factors.map((factor, at) => (at === other ? factor : undefined)),
      );
      const y = new DenseUnfolding(Tensor.wrap(copyOf(data), shape, isComplex), mode);
      const core = y.sumRows(factors[mode] as Matrix);
      return { y, core, coreGram: multiply(core, TRANSPOSE, core, CONJUGATE) };
    });
  };

  return (x, v, out) => {
    if (copyIfChanged(x, center)) prepare();
    const [factors, directions, blocks] = [center, v, out].map(objective.split);
    for (const [at, { y, core, coreGram }] of terms.entries()) {
      const change = new DenseUnfolding(
        pairs.derivative(modes[at], objective.factorsOf(v)),
        modes[at],
      );
      const coreChange = change.sumRows(factors[at]);
      addScaled(coreChange.data, 1, y.sumRows(directions[at]).data);
      addScaled(change.sumColumns(core, blocks[at]).data, 1, y.sumColumns(coreChange).data);
      projectOut(factors[at], gemm(1, directions[at], PLAIN, coreGram, PLAIN, -1, blocks[at]));
    }
  };
}
