// A sweep makes thousands of short-lived matrices, and a fresh array costs more in page faults than
// the product that fills it. They come from one stack instead.
import { copyColumns, type Matrix, matrix, multiply, type Op, partsOf } from '../tensor/matrix.js';
import { allocate } from '../tensor/vectors.js';

/** In doubles. Only the pages that are touched take up memory. */
const CAPACITY = 2 ** 23;
const CACHE_LINE = 8;

let stack: Float64Array | undefined;
let used = 0;
let depth = 0;

/** Runs `work`, and then takes back every temporary that it made: it must not return one. */
export function scoped<T>(work: () => T): T {
  const mark = used;
  depth++;
  try {
    return work();
  } finally {
    used = mark;
    depth--;
  }
}

/** Uninitialised, and valid until the innermost `scoped` call ends. */
export function temporaryArray(length: number): Float64Array {
  if (depth === 0 || used + length > CAPACITY) return allocate(length, 'A product of cores');
  stack ??= new Float64Array(CAPACITY);
  const array = stack.subarray(used, used + length);
  used += Math.ceil(length / CACHE_LINE) * CACHE_LINE;
  return array;
}

export function temporary(rows: number, columns: number, complex: boolean): Matrix {
  return matrix(rows, columns, complex, temporaryArray(rows * columns * partsOf(complex)));
}

export function temporaryCopy(a: Matrix): Matrix {
  const copy = temporary(a.rows, a.columns, a.complex);
  copy.data.set(a.data);
  return copy;
}

/** opA(a) · opB(b), as a temporary. */
export function times(a: Matrix, opA: Op, b: Matrix, opB: Op): Matrix {
  const out = temporary(opA & 1 ? a.columns : a.rows, opB & 1 ? b.rows : b.columns, a.complex);
  return multiply(a, opA, b, opB, out);
}

/** The matrices side by side: a temporary, or the only one itself. */
export function joinColumns(blocks: readonly Matrix[]): Matrix {
  if (blocks.length === 1) return blocks[0];
  const { rows, complex } = blocks[0];
  const columns = blocks.reduce((total, block) => total + block.columns, 0);
  const out = temporary(rows, columns, complex);
  let column = 0;
  for (const block of blocks) {
    copyColumns(block, 0, out, column, block.columns);
    column += block.columns;
  }
  return out;
}
