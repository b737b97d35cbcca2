import { EIGENVECTORS, ORTHONORMAL_COLUMNS, SINGULAR_VECTORS } from '../../native/block-kernels.js';
import { norm, scale } from '../../tensor/vectors.js';
import { type Limits, leadingVectors, pooledCut, spectrumOf } from '../blocks/bases.js';
import { type BlockMatrix, type Core, coordinates } from '../blocks/block-matrix.js';
import type { Charge } from '../blocks/space.js';
import type { Workspace } from '../blocks/workspace.js';
import { densityMatrix, type Expansion } from './density.js';

/** Squaring loses singular values whose weight is below this; the SVD keeps them. */
const DENSITY_RESOLUTION = 1e-14;

export interface Split {
  /** For the rows of x. */
  readonly basis: Core;
  /** The normalised coordinates of x in it, transposed. */
  readonly kept: BlockMatrix;
  readonly discarded: number;
}

/** Splits x by QR, which loses nothing. */
export function moveCenter(work: Workspace, x: Core): Split {
  const { basis } = spectrumOf(work, x, ORTHONORMAL_COLUMNS);
  return { basis, kept: coordinates(work, x, basis), discarded: 0 };
}

/** Splits x within the limits. The expansion may bring in any charge that the bond `allows`. */
export function chooseBasis(
  work: Workspace,
  x: Core,
  expansion: Expansion,
  limits: Limits,
  allows: (charge: Charge) => boolean,
): Split {
  const expands = expansion.weight > 0;
  const complete = limits.cutoff < 0;
  // A tall x is quicker to factorise than its density matrix.
  const tall = x.layout.rows.dimension >= 2 * x.layout.columns.dimension;
  const squares = expands || complete || (limits.cutoff >= DENSITY_RESOLUTION && !tall);
  const factorized = squares ? densityMatrix(work, x, expansion, allows, complete) : x;
  const spectrum = spectrumOf(work, factorized, squares ? EIGENVECTORS : SINGULAR_VECTORS);
  if (squares) work.release(factorized.data);
  const cut = pooledCut(spectrum.weights, limits);
  const basis = leadingVectors(work, spectrum.basis, cut.counts);
  work.release(spectrum.basis.data);
  const kept = coordinates(work, x, basis);
  const length = norm(kept.data);
  if (expands && length < 0.5) {
    // The perturbation has crowded out the state itself.
    work.release(basis.data, kept.data);
    return chooseBasis(work, x, { ...expansion, weight: 0 }, limits, allows);
  }
  scale(kept.data, 1 / length);
  return { basis, kept, discarded: expands ? Math.max(0, 1 - length * length) : cut.discarded };
}
