// Operator cores in the form that the native products take, and those products.
import { product } from '../core/numbers.js';
import { native } from '../native/addon.js';
import type { LeftPart } from '../native/train-kernels.js';
import { type Matrix, matrix, partsOf } from '../tensor/matrix.js';
import { allocate } from '../tensor/vectors.js';
import type { Core } from './cores.js';
import { temporary } from './workspace.js';

/** left × rows × columns × right. As a `Core`, its mode is the pair of a row and a column. */
export interface OperatorCore extends Core {
  readonly rows: number;
  readonly columns: number;
  /** Set if only the diagonal is stored, so that `size` equals `rows`. Only products take these. */
  readonly diagonal?: boolean;
}

export type Operator = readonly OperatorCore[];

interface PackedCore {
  readonly fields: LeftPart;
  /** How many diagonals below and above the main one hold an entry, over all blocks. */
  readonly lower: number;
  readonly upper: number;
}

/** A matrix product beats compressed rows from this order and this share of entries on. */
const DENSE_ORDER = 12;
const DENSE_SHARE = 0.3;

const packedCores = new WeakMap<OperatorCore, PackedCore>();

/** Calls visit(α, i, j, β, offset) for each entry that is not zero, in the order of storage. */
export function forEachEntry(
  c: OperatorCore,
  visit: (alpha: number, i: number, j: number, beta: number, at: number) => void,
): void {
  const { data, complex, size, right, columns } = c;
  const parts = partsOf(complex);
  for (let at = 0; at < data.length; at += parts) {
    if (data[at] === 0 && (!complex || data[at + 1] === 0)) continue;
    const fibre = Math.floor(at / parts / right);
    const pair = fibre % size;
    const i = c.diagonal ? pair : Math.floor(pair / columns);
    visit((fibre - pair) / size, i, pair % columns, (at / parts) % right, at);
  }
}

/** Which blocks are dense. Each gets its entries' offset and their step from row to row. */
function choosePieces(c: OperatorCore, counts: Int32Array) {
  const { left, rows, columns, right } = c;
  const offsets = new Float64Array(counts.length).fill(-1);
  const isDense = (count: number, height: number, width: number, share = DENSE_SHARE) =>
    Math.min(height, width) >= DENSE_ORDER && count > share * height * width;
  const total = counts.reduce((a, b) => a + b, 0);
  if (isDense(total, rows * right, left * columns, rows < DENSE_ORDER ? DENSE_SHARE : 0.8)) {
    const width = left * columns;
    offsets.forEach((_, b) => {
      offsets[b] = (b % right) * width + Math.floor(b / right) * columns;
    });
    const pieces = [0, 1, rows * right, 0, width];
    return { pieces, offsets, rowStep: right * width, entries: rows * right * width };
  }
  const pieces: number[] = [];
  let entries = 0;
  counts.forEach((count, b) => {
    if (!isDense(count, rows, columns)) return;
    pieces.push(b % right, right, rows, Math.floor(b / right) * columns, columns);
    offsets[b] = entries;
    entries += rows * columns;
  });
  return { pieces, offsets, rowStep: columns, entries };
}

function pack(c: OperatorCore): PackedCore {
  const { rows, columns, right, data } = c;
  const parts = partsOf(c.complex);
  const counts = new Int32Array(c.left * right);
  let [lower, upper] = [0, 0];
  forEachEntry(c, (alpha, i, j, beta) => {
    counts[alpha * right + beta]++;
    lower = Math.max(lower, i - j);
    upper = Math.max(upper, j - i);
  });
  const { pieces, offsets, rowStep, entries } = choosePieces(c, counts);
  const starts = new Int32Array(rows * right + 1);
  forEachEntry(c, (alpha, i, _, beta) => {
    if (offsets[alpha * right + beta] < 0) starts[i * right + beta + 1]++;
  });
  for (let row = 1; row < starts.length; row++) starts[row] += starts[row - 1];
  const next = starts.slice();
  const places = new Int32Array(starts[rows * right]);
  const sparse = allocate(places.length * parts);
  const dense = allocate(entries * parts);
  forEachEntry(c, (alpha, i, j, beta, at) => {
    const offset = offsets[alpha * right + beta];
    const to = offset < 0 ? next[i * right + beta]++ : offset + i * rowStep + j;
    if (offset < 0) places[to] = alpha * columns + j;
    for (let part = 0; part < parts; part++) {
      (offset < 0 ? sparse : dense)[to * parts + part] = data[at + part];
    }
  });
  const fields = [rows, columns, right, starts, places, sparse, Int32Array.from(pieces), dense];
  return { fields, lower, upper };
}

export function packed(c: OperatorCore): PackedCore {
  const result = packedCores.get(c) ?? pack(c);
  packedCores.set(c, result);
  return result;
}

// An environment is a matrix with a row per test index and a column per pair of an operator index
// and a trial index. `x` has the trial frame's right rank as its columns.

function leftPart(left: Matrix, cores: Operator, x: Matrix): LeftPart {
  const trialRank = x.rows / product(cores.map((c) => c.columns));
  const part: LeftPart = [left.rows, left.columns / trialRank, trialRank, x.columns, cores.length];
  for (const c of cores) part.push(...packed(c).fields);
  part.push(left.data, x.data);
  return part;
}

const rowsOf = (left: Matrix, cores: Operator) => left.rows * product(cores.map((c) => c.rows));

/** The left environment times an operator core times x, with the right bonds open. A temporary. */
export function openProduct(left: Matrix, c: OperatorCore, x: Matrix): Matrix {
  const out = temporary(left.rows * c.rows, c.right * x.columns, x.complex);
  native.openProduct(x.complex, ...leftPart(left, [c], x), out.data);
  return out;
}

/** The operator, projected by two environments onto up to two cores, times x. */
export function localProduct(
  left: Matrix,
  cores: Operator,
  right: Matrix,
  x: Matrix,
  out = temporary(rowsOf(left, cores), right.rows, x.complex),
): Matrix {
  native.localProduct(x.complex, ...leftPart(left, cores, x), right.rows, right.data, out.data);
  return out;
}

/** The environment one core further on. */
export function nextEnvironment(left: Matrix, c: OperatorCore, x: Matrix, test: Matrix): Matrix {
  const out = matrix(test.columns, c.right * x.columns, x.complex);
  native.nextEnvironment(x.complex, ...leftPart(left, [c], x), test.columns, test.data, out.data);
  return out;
}
