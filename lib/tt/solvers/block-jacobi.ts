// The preconditioner of a local system: one banded block in the last mode for each value of the
// other indices. Those indices are first turned to the eigenvectors of the operator's partial traces,
// so that what the blocks leave out is small. For a Hermitian Kronecker sum it is then nothing.
import { product } from '../../core/numbers.js';
import { hermitianEigen } from '../../linalg/factorizations.js';
import type { LinearMap } from '../../linalg/vector-space.js';
import { native } from '../../native/addon.js';
import type { InterleavedBands } from '../../native/train-kernels.js';
import {
  ADJOINT,
  adjoint,
  type Matrix,
  type Op,
  PLAIN,
  partsOf,
  TRANSPOSE,
} from '../../tensor/matrix.js';
import { addScaled, scale } from '../../tensor/vectors.js';
import { diagonalCore, operatorCore } from '../assembly.js';
import { applyToMode } from '../contraction.js';
import { type Core, constantTrain, core, unit, wide, withColumns } from '../cores.js';
import { type Operator, type OperatorCore, packed } from '../packed-core.js';
import { temporary, temporaryArray, times } from '../workspace.js';

/** A mode with more diagonals than this is turned like the other indices, and only its diagonal kept. */
const MOST_DIAGONALS = 17;

const bandCores = new WeakMap<OperatorCore, Core>();

/** The core with the pair of a row and a diagonal as its mode. */
function bandsOf(c: OperatorCore): Core {
  const known = bandCores.get(c);
  if (known) return known;
  const { lower, upper } = packed(c);
  const diagonals = lower + upper + 1;
  const bands = core(c.left, c.rows * diagonals, c.right, c.complex);
  const width = c.right * partsOf(c.complex);
  for (let row = 0; row < c.left * c.rows; row++) {
    const i = row % c.rows;
    const [first, end] = [Math.max(0, i - lower), Math.min(c.rows, i + upper + 1)];
    const entries = c.data.subarray((row * c.rows + first) * width, (row * c.rows + end) * width);
    bands.data.set(entries, (row * diagonals + first - i + lower) * width);
  }
  bandCores.set(c, bands);
  return bands;
}

/** The mean of each block's diagonal. */
function meanTraces(c: OperatorCore): Matrix {
  const mean = wide(constantTrain([c.rows], 1 / c.rows, c.complex)[0]);
  return withColumns(applyToMode(diagonalCore(c), mean), c.right);
}

/** Eigenvectors of the Hermitian part of what is left of factor k when all others are traced out. */
function eigenbasis(factors: Operator, traces: readonly Matrix[], k: number): Matrix | undefined {
  const c = factors[k];
  const one = unit(c.complex);
  const before = traces.slice(0, k).reduce((row, trace) => times(row, PLAIN, trace, PLAIN), one);
  const after = traces
    .slice(k + 1)
    .reduceRight((column, trace) => times(trace, PLAIN, column, PLAIN), one);
  const half = withColumns(times(before, PLAIN, wide(c), PLAIN), c.right);
  const partial = withColumns(times(half, PLAIN, after, PLAIN), c.rows);
  addScaled(partial.data, 1, adjoint(partial, temporary(c.rows, c.rows, c.complex)).data);
  return native.firstNonFinite(partial.data) < 0 ? hermitianEigen(partial).vectors : undefined;
}

/** out = x with op(basis) applied to the index between `before` and `after` others. */
function turn(
  before: number,
  after: number,
  basis: Matrix,
  op: Op,
  x: Float64Array,
  out: Float64Array,
) {
  native.tensorTimesMatrix(
    basis.complex,
    before,
    basis.rows,
    after,
    basis.rows,
    x,
    basis.data,
    op,
    1,
    out,
  );
  return out;
}

/** The diagonal of basisᴴ · block · basis, for each block. */
function turnedDiagonal(c: OperatorCore, basis: Matrix): Core {
  const scratch = () => temporaryArray(c.data.length);
  const rows = turn(c.left, c.rows * c.right, basis, ADJOINT, c.data, scratch());
  const both = turn(c.left * c.rows, c.right, basis, TRANSPOSE, rows, scratch());
  return diagonalCore(operatorCore({ ...c, data: both }, c.rows));
}

/** `factors` are those of a `LocalOperator`. Undefined if a block is singular. */
export function blockJacobi(factors: Operator): LinearMap<Float64Array> | undefined {
  const { complex } = factors[0];
  const sizes = factors.map((c) => c.rows);
  const mode = factors.length - 2;
  const { lower, upper } = packed(factors[mode]);
  const banded = lower + upper < MOST_DIAGONALS;
  const traces = factors.map(meanTraces);
  const turns: { before: number; after: number; basis: Matrix }[] = [];
  let blocks = unit(complex);
  for (const [k, c] of factors.entries()) {
    let kept: Core;
    if (k === mode && banded) kept = bandsOf(c);
    else {
      const basis = c.rows > 1 ? eigenbasis(factors, traces, k) : undefined;
      kept = basis ? turnedDiagonal(c, basis) : diagonalCore(c);
      if (basis)
        turns.push({
          before: product(sizes.slice(0, k)),
          after: product(sizes.slice(k + 1)),
          basis,
        });
    }
    blocks = withColumns(times(blocks, PLAIN, wide(kept), PLAIN), kept.right);
  }
  const [below, above] = banded ? [lower, upper] : [0, 0];
  const bands: InterleavedBands = [
    product(sizes.slice(0, mode)),
    sizes[mode],
    below,
    above,
    sizes[mode + 1],
  ];
  native.factorInterleavedBands(complex, ...bands, blocks.data);
  if (native.firstNonFinite(blocks.data) >= 0) return undefined;

  const spare = temporaryArray(product(sizes) * partsOf(complex));
  return (x, out) => {
    // An even number of turns, from one buffer to the other, ends in `out`.
    let current = turns.length === 0 ? scale(x, 1, out) : x;
    const turnAll = (op: Op) => {
      for (const { before, after, basis } of turns) {
        current = turn(before, after, basis, op, current, current === spare ? out : spare);
      }
    };
    turnAll(ADJOINT);
    native.solveInterleavedBands(complex, ...bands, blocks.data, current);
    turnAll(PLAIN);
    return out;
  };
}
