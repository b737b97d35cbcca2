import { native } from '../../native/addon.js';
import type { Mttkrp, MttkrpUse, TensorData } from '../../tensor/data.js';
import { DenseData } from '../../tensor/dense-data.js';
import { DimensionTree } from '../../tensor/dimension-tree.js';
import { type Matrix, matrix } from '../../tensor/matrix.js';
import type { Observations } from '../../tensor/observations.js';
import { pairsOf, RowSystems } from '../../tensor/row-systems.js';
import { copyIfChanged } from '../../tensor/vectors.js';

/** Above this share of gaps, a pass over a dense mask is quicker than one over their list. */
const MASK_FROM = 0.06;

/**
 * The normal equations of each factor of a CP model. With a dense mask, the Gram matrices of all rows
 * are one MTTKRP of the mask, with a column for each pair of components, on a dimension tree.
 */
export class CpEquations {
  private readonly systems: RowSystems[] = [];
  private readonly mttkrp: Mttkrp;
  private readonly masked:
    | { mttkrp: Mttkrp; products: Matrix[]; sources: Float64Array[] }
    | undefined;

  constructor(
    private readonly data: TensorData,
    private readonly observations: Observations | undefined,
    private readonly rank: number,
    use: MttkrpUse,
  ) {
    const { shape, complex } = data;
    this.mttkrp = data.mttkrp(rank, use);
    if (data instanceof DenseData && observations && observations.share < 1 - MASK_FROM) {
      this.masked = {
        mttkrp: new DimensionTree(observations.denseMask(), 1, pairsOf(rank), use),
        products: shape.map((size) => matrix(size, pairsOf(rank), complex)),
        sources: shape.map((size) => matrix(size, rank, complex).data),
      };
    }
  }

  /** `gamma` gives the entrywise product of the other modes' Gram matrices. The shifts are zero. */
  of(mode: number, factors: readonly Matrix[], gamma: () => Matrix): RowSystems {
    const { data, observations, masked, rank } = this;
    this.systems[mode] ??= new RowSystems(data.shape[mode], rank, data.complex, !observations);
    const systems = this.systems[mode];
    systems.shifts.fill(0);
    const whole = (sides: Matrix) => {
      this.mttkrp.compute(mode, factors, sides);
      return gamma();
    };
    if (masked) {
      for (const [k, { rows, data: factor }] of factors.entries()) {
        if (k === mode || !copyIfChanged(factor, masked.sources[k])) continue;
        native.pairProducts(data.complex, rows, rank, factor, masked.products[k].data);
      }
      masked.mttkrp.compute(mode, masked.products, systems.grams);
      this.mttkrp.compute(mode, factors, systems.sides);
    } else if (observations) observations.equations(mode, { factors }, systems, whole);
    else systems.setGrams(whole(systems.sides));
    return systems;
  }
}
