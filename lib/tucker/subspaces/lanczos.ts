// Block Lanczos on A·Aᴴ, fully reorthogonalised and thickly restarted. A block reads the tensor as
// fast as one vector does, and finds repeated singular values.
import { range } from '../../core/numbers.js';
import { hermitianEigen } from '../../linalg/factorizations.js';
import { orthonormalize } from '../../linalg/orthonormalize.js';
import {
  ADJOINT,
  columnNorms,
  leadingColumns,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  scaleColumns,
  selectColumns,
  setBlock,
} from '../../tensor/matrix.js';
import { combine } from '../../tensor/vectors.js';
import { leftVectors } from './factored.js';
import { SubspaceIteration } from './iteration.js';
import { type FixedRankRoute, stepOn } from './iterative.js';
import { SQUARES_NOISE, uniformMatrix } from './subspace.js';

export interface LanczosSettings {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** Whether to form the Gram matrix first. */
  readonly gram: boolean;
}

const MOST_BLOCKS = 8;
const BLOCKS_KEPT = 3;
const LEAST_BLOCK = 8;
/** Eigenvalues below this share of the largest are blurred by rounding, and need mending. */
const LEAST_SHARP = 1e-4;
const MENDING_STEPS = 3;

function besides(left: Matrix, right: Matrix): Matrix {
  const both = matrix(left.rows, left.columns + right.columns, left.complex);
  return setBlock(setBlock(both, 0, 0, left), 0, left.columns, right);
}

/** The leading eigenpairs of a positive semidefinite operator: a block, of which `rank` converge. */
function leadingEigenpairs(
  apply: (block: Matrix) => Matrix,
  start: Matrix,
  rank: number,
  { tolerance, maxIterations }: LanczosSettings,
): { vectors: Matrix; values: Float64Array; unfinished: boolean } {
  const width = start.columns;
  let basis = orthonormalize(start);
  let image = apply(basis);
  for (let step = 1; ; step++) {
    const { values, vectors: rotation } = hermitianEigen(multiply(basis, ADJOINT, image, PLAIN));
    const ritz = (a: Matrix, count: number) =>
      multiply(a, PLAIN, leadingColumns(rotation, count), PLAIN);
    const residuals = ritz(image, width);
    combine(1, residuals.data, -1, scaleColumns(ritz(basis, width), values).data, residuals.data);
    const met = columnNorms(residuals).every(
      (size, j) => j >= rank || size <= Math.max(tolerance * values[j], SQUARES_NOISE * values[0]),
    );
    const finished = met || basis.columns === basis.rows;
    if (finished || step >= maxIterations) {
      return { vectors: ritz(basis, width), values, unfinished: !finished };
    }
    if (basis.columns >= MOST_BLOCKS * width) {
      [basis, image] = [basis, image].map((a) => ritz(a, BLOCKS_KEPT * width));
    }
    // The residuals of the Ritz vectors span the next Lanczos block.
    const added = range(Math.min(width, basis.rows - basis.columns));
    const block = selectColumns(
      orthonormalize(besides(basis, leadingColumns(residuals, added.length))),
      added.map((j) => basis.columns + j),
    );
    basis = besides(basis, block);
    image = besides(image, apply(block));
  }
}

export function blockLanczos(settings: LanczosSettings): FixedRankRoute {
  let products: Matrix | undefined;
  return ({ a, random }, rank) => {
    if (settings.gram) products ??= a.gram();
    const width = Math.min(Math.max(rank + 2, LEAST_BLOCK), a.rows, a.columns);
    const room = matrix((a.share ?? a).columns, width, a.complex);
    const apply = (block: Matrix) =>
      products
        ? multiply(products, PLAIN, block, PLAIN)
        : a.sumColumns(a.sumRows(block, matrix(room.rows, block.columns, a.complex, room.data)));
    const start = uniformMatrix(products?.rows ?? a.rows, width, a.complex, random);
    const { vectors, values, unfinished } = leadingEigenpairs(apply, start, rank, settings);
    const basis = products ? leftVectors(a, vectors, width) : vectors;
    const sharp = values[Math.min(rank, width) - 1] >= LEAST_SHARP * values[0];
    const iteration = new SubspaceIteration(a, basis, width, room);
    return { ...stepOn(iteration, sharp ? 0 : MENDING_STEPS), unfinished };
  };
}
