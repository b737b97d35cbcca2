// P = Ă⊗I − h·I⊗J̃ with a skew-circulant Ă = U·Λ·Uᴴ, so that P⁻¹ = U·(Λ⊗I − h·I⊗J̃)⁻¹·Uᴴ.
import { clamp, range } from '../../core/numbers.js';
import { native } from '../../native/addon.js';
import { Tensor } from '../../tensor/tensor.js';
import { copyOf } from '../../tensor/vectors.js';
import { chainOf, productChain } from '../../tt/chain.js';
import type { RoundOptions } from '../../tt/checks.js';
import type { Core, Train } from '../../tt/cores.js';
import { fold, unfold } from '../../tt/folding.js';
import { TTOperator } from '../../tt/operator.js';
import type { Operator } from '../../tt/packed-core.js';
import { round } from '../../tt/rounding.js';
import { invert } from '../../tt/solvers/invert.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import type { StagedRun } from '../staged-run.js';
import { skewCirculantSpectrum } from './weights.js';

/** The residual of the inverse that is then cut to a given rank. */
const BEFORE_CUTTING = 1e-3;
/** Folded into bits, each term of the inverse has a rank of its own. */
const RANKS_PER_TERM = 8;

/** Applies √N·Uᴴ, or its inverse, to the time core of a complex train. The ranks stay as they are. */
export function transformTime(train: Train, inverse: boolean): Train {
  const { size, right } = train[0];
  const data = copyOf(train[0].data);
  if (inverse) native.fourierTransform(1, size, right, true, data);
  for (let n = 0; n < size; n++) {
    const angle = ((inverse ? 1 : -1) * Math.PI * n) / size;
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    for (let at = 2 * n * right; at < 2 * (n + 1) * right; at += 2) {
      const [re, im] = [data[at], data[at + 1]];
      data[at] = cosine * re - sine * im;
      data[at + 1] = sine * re + cosine * im;
    }
  }
  if (!inverse) native.fourierTransform(1, size, right, false, data);
  return train.with(0, { ...train[0], data });
}

/** The leading size × size block of each core's matrices, or those matrices with zeros around them. */
function resized(a: TTOperator<'float64' | 'complex128'>, sizes: readonly number[]): Operator {
  return a.parts.map((c, k) => {
    const size = sizes[k];
    const width = c.data.length / c.left / c.size;
    const kept = Math.min(size, c.rows);
    const data = new Float64Array(c.left * size * size * width);
    for (let left = 0; left < c.left; left++) {
      for (let row = 0; row < kept; row++) {
        const from = (left * c.rows + row) * c.rows * width;
        data.set(c.data.subarray(from, from + kept * width), (left * size + row) * size * width);
      }
    }
    return { ...c, size: size * size, rows: size, columns: size, data };
  });
}

/**
 * X ≈ (Λ⊗I − scaled)⁻¹ at ranks up to `rank`; its time core is diagonal. The inversion works on the
 * bits of the space indices, because the pairs of whole indices would make huge local systems.
 */
function inverseOfBlocks(
  spectrum: Float64Array,
  scaled: TTOperator,
  rank: number,
  run: StagedRun,
): Operator {
  const times = spectrum.length / 2;
  const { rowShape } = scaled;
  const padded = rowShape.map((size) => 2 ** Math.max(1, Math.ceil(Math.log2(size))));
  const folded = (a: TTOperator) =>
    fold(TTOperator.wrap<'float64'>(resized(a, padded)), { maxError: 1e-12 });
  const space = folded(scaled);
  const eigenvalues = TTOperator.diagonal(TensorTrain.rankOne([Tensor.complex(spectrum, [times])]));
  const blocks = eigenvalues
    .kron(TTOperator.identity(space.rowShape))
    .subtract(TTOperator.identity([times]).kron(space));
  // One column in time stands for the diagonal.
  const column = TTOperator.kronecker([Tensor.from(range(times).fill(1), [times, 1])]);
  // Without a cap it need only be exact as far as GMRES can tell.
  const tolerance = rank === Infinity ? clamp(100 * run.tolerance, 1e-8, 1e-4) : BEFORE_CUTTING;
  const { inverse } = invert(blocks, {
    ...run.preparing,
    rhs: column.kron(folded(TTOperator.identity(rowShape))),
    tolerance,
    maxRank: RANKS_PER_TERM * rank,
    maxIterations: rank === Infinity ? 60 : 12,
    method: 'amen',
  });
  const [time, ...bits] = inverse.round({
    maxError: tolerance / 100,
  }).parts;
  const whole = resized(unfold(TTOperator.wrap(bits), padded), rowShape);
  const cut: Core[] = [...round(chainOf([time, ...whole]), { maxRank: rank })];
  const sizes = [times, ...rowShape];
  return cut.map((c, k) => ({ ...c, rows: sizes[k], columns: sizes[k], diagonal: k === 0 }));
}

export function skewCirculantPreconditioner(
  order: number,
  times: number,
  scaled: TTOperator,
  rank: number,
  run: StagedRun,
) {
  const inverse = inverseOfBlocks(skewCirculantSpectrum(order, times), scaled, rank, run);
  return (x: TensorTrain, rounding: RoundOptions): TensorTrain => {
    const product = round(
      productChain(inverse, transformTime(x.toComplex().parts, false)),
      rounding,
    );
    // Cutting the inverse breaks its conjugate symmetry, so the imaginary part is not quite zero.
    return TensorTrain.wrap(transformTime(product, true)).real().round(rounding);
  };
}
