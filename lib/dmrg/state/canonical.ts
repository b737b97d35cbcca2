import { ORTHONORMAL_COLUMNS, SINGULAR_VECTORS } from '../../native/block-kernels.js';
import { type Matrix, matrix, multiply, PLAIN, partsOf } from '../../tensor/matrix.js';
import { spectrumOf } from '../blocks/bases.js';
import {
  type BlockMatrix,
  type Core,
  changeOuterBond,
  coordinates,
  product,
  turn,
  unitMatrix,
} from '../blocks/block-matrix.js';
import type { Workspace } from '../blocks/workspace.js';

/**
 * For each site, the matrix that turns its core into the centre: the state, with the sites to its
 * right in an orthonormal basis.
 */
export function centerFactors(work: Workspace, cores: readonly Core[]): BlockMatrix[] {
  const factors = [unitMatrix(work, cores[cores.length - 1].layout.columns)];
  for (const core of cores.slice(1).reverse()) {
    const center = product(work, core, factors[factors.length - 1]);
    const turned = turn(work, center);
    const { basis } = spectrumOf(work, turned, ORTHONORMAL_COLUMNS);
    factors.push(coordinates(work, turned, basis));
    work.release(center.data, turned.data, basis.data);
  }
  return factors.reverse();
}

/** The squared Schmidt values of a centre factor, in descending order. */
export function schmidtWeights(work: Workspace, factor: BlockMatrix): number[] {
  const { basis, weights } = spectrumOf(work, factor, SINGULAR_VECTORS);
  work.release(basis.data);
  return weights.flatMap((values) => [...values]).sort((a, b) => b - a);
}

/** ⟨bra|ket⟩ as a 1×1 matrix, for states of one sector. */
export function overlapOf(
  work: Workspace,
  bra: readonly Core[],
  ket: readonly Core[],
): Float64Array {
  return bra.reduce(
    (overlap: BlockMatrix, core, site) => {
      const larger = changeOuterBond(work, overlap, ket[site], core.layout.rows);
      const next = coordinates(work, larger, core);
      work.release(overlap.data, larger.data);
      return next;
    },
    unitMatrix(work, bra[0].layout.rows.bond),
  ).data;
}

/** The core with its zeros, as left bond by (state, right bond). */
function denseCore({ layout, data }: Core, complex: boolean): Matrix {
  const { rows, columns } = layout;
  const parts = partsOf(complex);
  const [lefts, rights] = [rows.bond.firstIndices(), columns.firstIndices()];
  const dense = matrix(rows.bond.dimension, rows.steps.length * columns.dimension, complex);
  for (let state = 0; state < rows.steps.length; state++) {
    rows.bond.sizes.forEach((height, outer) => {
      const sector = rows.sectorOf(state, outer);
      const width = layout.widths[sector];
      for (let i = 0; width > 0 && i < height; i++) {
        const from = layout.offsets[sector] + (rows.offsetOf(state, outer) + i) * width;
        const to =
          (lefts[outer] + i) * dense.columns +
          state * columns.dimension +
          rights[layout.partners[sector]];
        dense.data.set(data.subarray(from * parts, (from + width) * parts), to * parts);
      }
    });
  }
  return dense;
}

/** Every amplitude, with the first site's state varying slowest. */
export function amplitudesOf(cores: readonly Core[], complex: boolean): Float64Array {
  return cores
    .map((core) => denseCore(core, complex))
    .reduce((left, core) => {
      const rows = (left.rows * left.columns) / core.rows;
      return multiply(matrix(rows, core.rows, complex, left.data), PLAIN, core, PLAIN);
    }).data;
}
