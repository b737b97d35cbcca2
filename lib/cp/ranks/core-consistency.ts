// Bro and Kiers, "A new efficient method for determining the number of components in PARAFAC models".
import { range, sum } from '../../core/numbers.js';
import { svd } from '../../linalg/factorizations.js';
import {
  copyMatrix,
  type Matrix,
  multiply,
  PLAIN,
  partsOf,
  scaleColumns,
} from '../../tensor/matrix.js';
import type { ObservedData } from '../../tensor/observations.js';
import { projectEntries } from '../../tensor/sparse-data.js';
import type { DType } from '../../tensor/tensor.js';
import { addScaled, dot } from '../../tensor/vectors.js';
import type { CpModel } from '../model.js';

/** The entries of the largest core that is formed. */
const LARGEST_CORE = 2 ** 24;
const LEAST_SINGULAR_VALUE = 1e-10;

/** The adjoint of the pseudo-inverse. Undefined if the columns are dependent. */
function dualBasis(factor: Matrix): Matrix | undefined {
  const { u, values, vh } = svd(factor);
  const least = values[factor.columns - 1] ?? 0;
  if (!(least > LEAST_SINGULAR_VALUE * values[0])) return undefined;
  const inverses = values.map((value) => 1 / value);
  return multiply(scaleColumns(u, inverses), PLAIN, vh, PLAIN);
}

/**
 * 100 if the best Tucker core for the model's factors is the model's own diagonal one, and far less
 * if it is not. Gaps hold the model's values. NaN if that core is not unique, or too large.
 */
export function coreConsistency(
  { data, observations }: ObservedData,
  model: CpModel<DType>,
): number {
  const { rank, shape } = model;
  if (rank ** shape.length > LARGEST_CORE) return Number.NaN;
  // Each mode takes a like share of the weights, so that no order of the modes is favoured.
  const shares = model.weights.map((weight) => (weight * data.scale) ** (1 / shape.length));
  const factors = model.matrices.map((factor) => scaleColumns(copyMatrix(factor), shares));
  const duals = factors.map(dualBasis);
  if (duals.includes(undefined)) return Number.NaN;
  const excess = data.project(duals).data;
  if (observations) {
    const fitted = observations.listedValues({ factors });
    const listed = projectEntries(observations.list, duals, undefined, fitted).data;
    addScaled(excess, observations.listsGaps ? 1 : -1, listed);
  }
  if (!observations || observations.listsGaps) {
    const step = sum(range(shape.length).map((mode) => rank ** mode)) * partsOf(data.complex);
    for (let r = 0; r < rank; r++) excess[r * step] -= 1;
  }
  return 100 * (1 - dot(excess, excess) / rank);
}
