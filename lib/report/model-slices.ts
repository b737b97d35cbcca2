// What a model holds in each slice and at stored entries, found without forming it.
import { range } from '../core/numbers.js';
import { gramProduct } from '../cp/factors.js';
import { CpModel } from '../cp/model.js';
import { qrTriangle } from '../linalg/factorizations.js';
import { FibreTree } from '../tensor/fibre-tree.js';
import {
  ADJOINT,
  asMatrix,
  copyMatrix,
  gram,
  identity,
  type Matrix,
  matrixLike,
  multiply,
  PLAIN,
  rowRange,
  scaleColumns,
  TRANSPOSE,
} from '../tensor/matrix.js';
import { ModeChain } from '../tensor/mode-chain.js';
import type { SparseTensor } from '../tensor/sparse-tensor.js';
import type { DType } from '../tensor/tensor.js';
import { dot, scale } from '../tensor/vectors.js';
import type { TuckerModel } from '../tucker/model.js';

export type FitModel = CpModel<DType> | TuckerModel<DType>;

/** The real inner product of each row of `a` with that of `b`. */
function rowProducts(a: Matrix, b: Matrix): Float64Array {
  return Float64Array.from({ length: a.rows }, (_, i) =>
    dot(rowRange(a, i, i + 1).data, rowRange(b, i, i + 1).data),
  );
}

/** Per mode, the squared norm of each slice of `unit` times the model. */
export function sliceSquares(model: FitModel, unit: number): Float64Array[] {
  if (model instanceof CpModel) {
    const grams = model.matrices.map((factor) => gram(factor));
    return model.matrices.map((factor, mode) => {
      const rows = scaleColumns(
        copyMatrix(factor),
        model.weights.map((weight) => unit * weight),
      );
      return rowProducts(
        multiply(rows, PLAIN, gramProduct(grams, matrixLike(grams[0]), mode), TRANSPOSE),
        rows,
      );
    });
  }
  const bases = model.bases();
  const triangles = bases.map((basis) => basis && qrTriangle(basis));
  return bases.map((basis, mode) => {
    const core = new ModeChain().apply(model.core, triangles.with(mode, undefined), PLAIN);
    const slices = asMatrix(core.permute([mode, ...range(bases.length).toSpliced(mode, 1)]));
    scale(slices.data, unit);
    if (!basis) return rowProducts(slices, slices);
    return rowProducts(
      multiply(basis, PLAIN, multiply(slices, PLAIN, slices, ADJOINT), PLAIN),
      basis,
    );
  });
}

export function valuesAt(x: SparseTensor<DType>, model: FitModel): Float64Array {
  const tree = new FibreTree(x, x.shape, x.isComplex);
  if (!(model instanceof CpModel)) {
    // The kernel needs a factor in every mode, the uncompressed ones too.
    const factors = model
      .bases()
      .map((basis, mode) => basis ?? identity(x.shape[mode], x.isComplex));
    return tree.modelValues({ factors, core: model.core });
  }
  const { matrices } = model;
  return tree.modelValues({
    factors: matrices.with(0, scaleColumns(copyMatrix(matrices[0]), model.weights)),
  });
}
