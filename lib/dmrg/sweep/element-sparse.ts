// The sparse-dense and sparse-sparse schemes of Levy, Solomonik and Clark: each tensor is one
// object, in which a sector is a range of indices, and a product is one sparse contraction.
import { rangeError } from '../../core/errors.js';
import { native } from '../../native/addon.js';
import { allocate } from '../../tensor/vectors.js';
import type { Layout } from '../blocks/block-matrix.js';
import type { Workspace } from '../blocks/workspace.js';
import type { EffectiveHamiltonian, LocalProblem } from './effective.js';
import { densify } from './environment.js';
import type { SideOperator } from './side-operator.js';

interface Pattern {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
}

/** Compressed rows from entries that `list` gives twice over: once to count, and once to place. */
function compress(
  rows: number,
  list: (place: (row: number, column: number) => number) => void,
): Pattern {
  const starts = new Int32Array(rows + 1);
  let count = 0;
  list((row) => {
    starts[row + 1]++;
    count++;
    return -1;
  });
  if (count >= 2 ** 31) {
    throw rangeError(
      'ERR_TOO_LARGE',
      `A sparse tensor would hold ${count} entries, but the limit is 2^31. Use contraction: 'list'.`,
    );
  }
  for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
  const next = starts.slice();
  const columns = new Int32Array(count);
  list((row, column) => {
    columns[next[row]] = column;
    return next[row]++;
  });
  return { starts, columns };
}

/** All channels' non-zero entries, with the channels stacked; by ket and bra if `transposed`. */
function sparseStack(
  work: Workspace,
  operator: SideOperator,
  transposed: boolean,
): Pattern & { values: Float64Array } {
  const { space, channels, kets, offsets, data } = densify(work, operator);
  const { dimension, count, sizes } = space;
  const { parts } = work;
  const firsts = space.firstIndices();
  const values = allocate(data.length + dimension * parts);
  const pattern = compress(channels.fluxes.length * dimension, (place) => {
    const put = (channel: number, bra: number, ket: number, re: number, im: number) => {
      if (re === 0 && im === 0) return;
      const at = place(channel * dimension + (transposed ? ket : bra), transposed ? bra : ket);
      if (at < 0) return;
      values[at * parts] = re;
      if (parts === 2) values[2 * at + 1] = im;
    };
    for (let i = 0; i < dimension; i++) put(channels.identity, i, i, 1, 0);
    kets.forEach((ket, block) => {
      if (offsets[block] < 0) return;
      const [channel, bra] = [Math.floor(block / count), block % count];
      for (let j = 0, at = offsets[block] * parts; j < sizes[ket]; j++) {
        for (let i = 0; i < sizes[bra]; i++, at += parts) {
          put(channel, firsts[bra] + i, firsts[ket] + j, data[at], parts === 2 ? data[at + 1] : 0);
        }
      }
    });
  });
  work.release(data);
  return { ...pattern, values };
}

/** The entries that the charges allow. A block matrix already stores them in this order. */
function allowedEntries({ rows, columns, widths, partners }: Layout): Pattern {
  const [firstRows, firstColumns] = [rows.firstIndices(), columns.firstIndices()];
  return compress(rows.dimension, (place) => {
    widths.forEach((width, sector) => {
      for (let i = 0; i < rows.sizes[sector]; i++) {
        for (let j = 0; j < width; j++)
          place(firstRows[sector] + i, firstColumns[partners[sector]] + j);
      }
    });
  });
}

/** With `dense`, the vector and the intermediates are full matrices, forbidden blocks included. */
export function elementSparseHamiltonian(
  work: Workspace,
  { near, far, layout }: LocalProblem,
  dense: boolean,
): EffectiveHamiltonian {
  const { complex, parts } = work;
  const [left, right] = [sparseStack(work, near, false), sparseStack(work, far, true)];
  const { starts, columns } = allowedEntries(layout);
  const [height, width] = [layout.rows.dimension, layout.columns.dimension];
  const sandwich = (x: Float64Array, y: Float64Array) =>
    native.sparseSandwich(
      complex,
      near.channels.fluxes.length,
      height,
      width,
      dense,
      left.starts,
      left.columns,
      left.values,
      right.starts,
      right.columns,
      right.values,
      starts,
      columns,
      x,
      y,
    );
  if (!dense) return sandwich;

  const [fullX, fullY] = [0, 1].map(() =>
    allocate(height * width * parts, 'A dense tensor of DMRG'),
  );
  const forEachRow = (copy: (packed: number, full: number, length: number) => void) => {
    for (let i = 0; i < height; i++) {
      const length = (starts[i + 1] - starts[i]) * parts;
      if (length > 0) copy(starts[i] * parts, (i * width + columns[starts[i]]) * parts, length);
    }
  };
  return (x, y) => {
    forEachRow((packed, full, length) => fullX.set(x.subarray(packed, packed + length), full));
    sandwich(fullX, fullY);
    forEachRow((packed, full, length) => y.set(fullY.subarray(full, full + length), packed));
  };
}
