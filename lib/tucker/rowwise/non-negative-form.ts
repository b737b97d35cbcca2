// The form in which non-negative models are returned: unit columns, by descending norm of the core's slices.
import { range } from '../../core/numbers.js';
import { DenseUnfolding } from '../../tensor/dense-unfolding.js';
import {
  columnNorms,
  copyMatrix,
  identity,
  scaleColumns,
  selectColumns,
  TRANSPOSE,
} from '../../tensor/matrix.js';
import { modeProduct } from '../../tensor/products.js';
import type { Projection } from '../hosvd.js';

/** The same tensor in that form. A zero column becomes a unit vector, with a slice of zeros. */
export function nonNegativeForm(projection: Projection): Projection {
  let { core } = projection;
  const units = projection.factors.map((given, mode) => {
    if (given === undefined) return undefined;
    const norms = columnNorms(given);
    const factor = scaleColumns(
      copyMatrix(given),
      norms.map((norm) => norm && 1 / norm),
    );
    for (const [r, norm] of norms.entries())
      if (norm === 0) factor.data[r * (given.columns + 1)] = 1;
    core = modeProduct(core, mode, scaleColumns(identity(norms.length, false), norms), TRANSPOSE);
    return factor;
  });
  const factors = units.map((factor, mode) => {
    if (factor === undefined) return undefined;
    const turn = identity(factor.columns, false);
    const sizes = columnNorms(new DenseUnfolding(core, mode).sumRows(turn));
    const order = range(factor.columns).sort((r, s) => sizes[s] - sizes[r]);
    core = modeProduct(core, mode, selectColumns(turn, order), TRANSPOSE);
    return selectColumns(factor, order);
  });
  return { core, factors };
}

export function isNonNegativeForm({ core, factors }: Projection): boolean {
  const nonNegative = (data: Float64Array) => data.every((value) => value >= 0);
  const unit = (norm: number) => Math.abs(norm - 1) < 1e-13;
  return (
    !core.isComplex &&
    nonNegative(core.data) &&
    factors.every(
      (factor) => !factor || (nonNegative(factor.data) && columnNorms(factor).every(unit)),
    )
  );
}
