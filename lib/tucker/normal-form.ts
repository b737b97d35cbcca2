// The form in which models are returned: orthonormal factors and an all-orthogonal, ordered core.

import { sum } from '../core/numbers.js';
import { qr, singularValues, svd } from '../linalg/factorizations.js';
import { DenseUnfolding } from '../tensor/dense-unfolding.js';
import {
  ADJOINT,
  addToDiagonal,
  adjoint,
  diagonalOf,
  gram,
  identity,
  leadingColumns,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  partsOf,
} from '../tensor/matrix.js';
import { ModeChain } from '../tensor/mode-chain.js';
import { sliceMode } from '../tensor/ranges.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { norm } from '../tensor/vectors.js';
import type { Projection } from './hosvd.js';
import { leftVectors } from './subspaces/factored.js';

/** What rounding may leave of a departure from the normal form. */
const ROUNDING = 1e-12;

/** The singular values of an unfolding of `scale` · core, one per slice. */
export function modeSingularValues(core: Tensor<DType>, mode: number, scale = 1): Float64Array {
  const values = new Float64Array(core.shape[mode]);
  values.set(singularValues(new DenseUnfolding(core, mode, scale).triangle()));
  return values;
}

/** The diagonal matrix that makes the largest entry of each column real and positive. */
function phasesOf({ rows, columns, complex, data }: Matrix): Matrix {
  const parts = partsOf(complex);
  const phases = matrix(columns, columns, complex);
  const square = (at: number) => data[at] ** 2 + (complex ? data[at + 1] ** 2 : 0);
  for (let j = 0; j < columns; j++) {
    let best = j * parts;
    for (let i = 1; i < rows; i++) {
      const at = (i * columns + j) * parts;
      if (square(at) > square(best)) best = at;
    }
    const size = Math.sqrt(square(best));
    phases.data[j * (columns + 1) * parts] = data[best] / size;
    if (complex) phases.data[j * (columns + 1) * 2 + 1] = -data[best + 1] / size;
  }
  return phases;
}

/** The same tensor after a HOSVD of its core in `modes`. A missing factor stands for the identity. */
export function allOrthogonal(projection: Projection, modes: readonly number[]): Projection {
  const { core } = projection;
  const factors = [...projection.factors];
  const rotations: (Matrix | undefined)[] = factors.map(() => undefined);
  for (const mode of modes) {
    const a = new DenseUnfolding(core, mode);
    const vectors = leftVectors(a, adjoint(svd(a.triangle()).vh), a.rows);
    const factor = factors[mode];
    const turned = factor ? multiply(factor, PLAIN, vectors, PLAIN) : vectors;
    const phases = phasesOf(turned);
    factors[mode] = multiply(turned, PLAIN, phases, PLAIN);
    rotations[mode] = multiply(vectors, PLAIN, phases, PLAIN);
  }
  return { factors, core: new ModeChain().apply(core, rotations, ADJOINT) };
}

/** The same tensor with orthonormal factors, for factors that are no wider than they are tall. */
export function orthonormalFactors({ core, factors }: Projection): Projection {
  const parts = factors.map((factor) => factor && qr(factor));
  const triangles = parts.map((part) => part?.r);
  return {
    factors: parts.map((part) => part?.q),
    core: new ModeChain().apply(core, triangles, PLAIN),
  };
}

/** Whether the form holds to rounding. `scale` must bring the core's norm near 1. */
export function isNormal({ core, factors }: Projection, scale: number): boolean {
  return factors.every((factor, mode) => {
    if (factor === undefined) return true;
    if (!(norm(addToDiagonal(gram(factor), -1).data) <= ROUNDING * factor.columns)) return false;
    const a = new DenseUnfolding(core, mode, scale);
    const products =
      a.rows <= a.columns ? a.gram() : a.sumColumns(a.sumRows(identity(a.rows, a.complex)));
    const energies = diagonalOf(products);
    const ordered = energies.every((energy, j) => j === 0 || energy <= energies[j - 1] + ROUNDING);
    for (let j = 0; j < a.rows; j++) products.data[j * (a.rows + 1) * partsOf(a.complex)] = 0;
    return ordered && norm(products.data) <= ROUNDING;
  });
}

/** Cuts each mode to its leading slices. */
function truncated(projection: Projection, ranks: readonly number[]): Projection {
  let { core } = projection;
  const factors = projection.factors.map((factor, mode) => {
    if (ranks[mode] < core.shape[mode]) core = sliceMode(core, mode, 0, ranks[mode]);
    return factor && leadingColumns(factor, ranks[mode]);
  });
  return { factors, core };
}

/**
 * Spends the `budget` of energy that a HOSVD left over: it drops the last slices of a normal form,
 * those first that save the most storage for their energy.
 */
export function trimmed(start: Projection, modes: readonly number[], budget: number): Projection {
  let projection = start;
  for (let left = budget; ; ) {
    const { core, factors } = projection;
    const energies = core.shape.map((_, mode) =>
      modes.includes(mode) ? modeSingularValues(core, mode).map((value) => value * value) : [],
    );
    const ranks = [...core.shape];
    for (let size = core.size; ; ) {
      const last = (mode: number) => energies[mode][ranks[mode] - 1];
      const price = (mode: number) =>
        last(mode) / (size / ranks[mode] + (factors[mode]?.rows ?? 0));
      const affordable = modes.filter((mode) => ranks[mode] > 1 && last(mode) <= left);
      if (affordable.length === 0) break;
      const mode = affordable.reduce((a, b) => (price(b) < price(a) ? b : a));
      left -= last(mode);
      size -= size / ranks[mode]--;
    }
    if (sum(ranks) === sum(core.shape)) return projection;
    projection = allOrthogonal(truncated(projection, ranks), modes);
  }
}
