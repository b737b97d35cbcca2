import { range, unitScale } from '../../core/numbers.js';
import type { Bases } from '../../tensor/data.js';
import {
  ADJOINT,
  asMatrix,
  CONJUGATE,
  gram,
  identity,
  type Matrix,
  multiply,
  PLAIN,
  TRANSPOSE,
} from '../../tensor/matrix.js';
import { ModeChain } from '../../tensor/mode-chain.js';
import type { Scorer } from '../../tensor/sample-scores.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { copyOf, scale } from '../../tensor/vectors.js';
import type { Projection } from '../hosvd.js';

function slicesOf(x: Tensor<DType>, mode: number): Matrix {
  return asMatrix(mode === 0 ? x : x.permute([mode, ...range(x.shape.length).toSpliced(mode, 1)]));
}

export function gramsOf(factors: Bases): Bases {
  return factors.map((factor) => factor && gram(factor));
}

/**
 * The normal equations of one factor for complete data, given their projection on all the others.
 * It writes the right sides and returns the Gram matrix.
 */
export function factorEquations(
  projected: Tensor<DType>,
  { core, factors }: Projection,
  mode: number,
  sides: Matrix,
): Matrix {
  const slices = slicesOf(core, mode);
  multiply(slicesOf(projected, mode), PLAIN, slices, ADJOINT, sides);
  const image = new ModeChain().apply(core, gramsOf(factors.with(mode, undefined)), PLAIN);
  return multiply(slices, CONJUGATE, slicesOf(image, mode), TRANSPOSE);
}

export function tuckerScorer({ core, factors }: Projection): Scorer {
  const unit = unitScale(core.norm());
  const scaled = Tensor.wrap(scale(copyOf(core.data), unit), core.shape, core.isComplex);
  return {
    shape: core.shape.map((rank, mode) => factors[mode]?.rows ?? rank),
    complex: core.isComplex,
    size: 1 / unit,
    parts: (mode, whole) => ({
      core: scaled,
      factors: factors.map((factor, at) =>
        factor || !whole || at === mode ? factor : identity(core.shape[at], core.isComplex),
      ),
    }),
    equations: (data, parts, mode, sides) =>
      factorEquations(
        data.project(factors.with(mode, undefined)),
        { core: scaled, factors: parts.factors },
        mode,
        sides,
      ),
    expand: (parts) => new ModeChain().apply(scaled, parts.factors, PLAIN),
  };
}
