import type { Bases, TensorData } from '../tensor/data.js';
import { DenseData } from '../tensor/dense-data.js';
import { ADJOINT, gemm, type Matrix, type Op, PLAIN } from '../tensor/matrix.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { scale } from '../tensor/vectors.js';

/** Data projected on orthonormal bases: a Tucker core, or a coarse level of multigrid. */
export class Subspace {
  readonly data: TensorData;
  /** The core has a working scale of its own, and each factor takes this share of it. */
  readonly factorScale: number;

  constructor(
    readonly bases: Bases,
    readonly core: Tensor<DType>,
  ) {
    this.data = new DenseData(core);
    this.factorScale = this.data.scale ** (1 / core.shape.length);
  }

  /** coarse = the coordinates of `fine` in the bases. */
  restrict(fine: readonly Matrix[], coarse: readonly Matrix[]): void {
    this.transfer(this.factorScale, ADJOINT, fine, coarse);
  }

  /** fine = the factors with the coordinates `coarse`. */
  expand(coarse: readonly Matrix[], fine: readonly Matrix[]): void {
    this.transfer(1 / this.factorScale, PLAIN, coarse, fine);
  }

  private transfer(factor: number, op: Op, from: readonly Matrix[], to: readonly Matrix[]): void {
    for (const [mode, source] of from.entries()) {
      const basis = this.bases[mode];
      if (basis) gemm(factor, basis, op, source, PLAIN, 0, to[mode]);
      else scale(source.data, factor, to[mode].data);
    }
  }
}
