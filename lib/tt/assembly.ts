// Cores built from other cores, exactly: sums, stacks, products and Kronecker sums.
import { sum } from '../core/numbers.js';
import { matrix, multiply, PLAIN, partsOf } from '../tensor/matrix.js';
import { allocate } from '../tensor/vectors.js';
import { type Core, core, mapDistinct, permuted, type Train } from './cores.js';
import { scaledTrain } from './exponents.js';
import type { Operator, OperatorCore } from './packed-core.js';

/** Adds `block` into `target`, with its first entry at these two rank indices. */
export function addBlock(target: Core, left: number, right: number, block: Core): void {
  const parts = partsOf(target.complex);
  const width = block.right * parts;
  for (let row = 0; row < block.left * block.size; row++) {
    const to = ((left * target.size + row) * target.right + right) * parts;
    for (let j = 0; j < width; j++) target.data[to + j] += block.data[row * width + j];
  }
}

/** The blocks along the diagonal, except that a shared side gives them all the same indices. */
function arrange(blocks: Train, sharesLeft: boolean, sharesRight: boolean): Core {
  const [first] = blocks;
  const out = core(
    sharesLeft ? first.left : sum(blocks.map((c) => c.left)),
    first.size,
    sharesRight ? first.right : sum(blocks.map((c) => c.right)),
    first.complex,
  );
  let [left, right] = [0, 0];
  for (const block of blocks) {
    addBlock(out, left, right, block);
    if (!sharesLeft) left += block.left;
    if (!sharesRight) right += block.right;
  }
  return out;
}

function sideBySide(trains: readonly Train[], sharesFirstBond: boolean): Train {
  return trains[0].map((_, k, { length }) => {
    const blocks = trains.map((train) => train[k]);
    return arrange(blocks, sharesFirstBond && k === 0, k === length - 1);
  });
}

export function addTrains(trains: readonly Train[]): Train {
  return sideBySide(trains, true);
}

/** The identity matrix, as the entries of a core with these extents. */
function identityEntries(size: number, complex: boolean): Float64Array {
  const parts = partsOf(complex);
  const data = allocate(size * size * parts, `A ${size}×${size} operator core`);
  for (let i = 0; i < size; i++) data[i * (size + 1) * parts] = 1;
  return data;
}

/** The train whose slices along a new first mode are the given ones. */
export function stackTrains(trains: readonly Train[]): Train {
  const { length } = trains;
  const { complex } = trains[0][0];
  const selector = core(1, length, length, complex, identityEntries(length, complex));
  return [selector, ...sideBySide(trains, false)];
}

/** The real (0) or imaginary (1) part of a complex train, at twice the ranks. */
export function partOfTrain(train: Train, part: 0 | 1): Train {
  // A row vector u + iv travels as (u, v), and meets each core as [[re, im], [−im, re]].
  return train.map((c, k) => {
    const rows = k === 0 ? [0] : [0, 1];
    const columns = k === train.length - 1 ? [part] : [0, 1];
    const out = core(rows.length * c.left, c.size, columns.length * c.right, false);
    for (const row of rows) {
      for (const [place, column] of columns.entries()) {
        const block = core(c.left, c.size, c.right, false);
        const sign = row > column ? -1 : 1;
        for (let i = 0; i < block.data.length; i++)
          block.data[i] = sign * c.data[2 * i + (row ^ column)];
        addBlock(out, row * c.left, place * c.right, block);
      }
    }
    return out;
  });
}

export function operatorCore(c: Core, rows: number): OperatorCore {
  return { ...core(c.left, c.size, c.right, c.complex, c.data), rows, columns: c.size / rows };
}

/** The cores of `train`, with the rows and columns of those of `model`. */
export function shapedLike(model: Operator, train: Train): Operator {
  return train.map((c, k) => operatorCore(c, model[k].rows));
}

export function identityCore(size: number, complex: boolean): OperatorCore {
  return operatorCore(core(1, size * size, 1, complex, identityEntries(size, complex)), size);
}

/** Copies the diagonal of each block between an operator core and a train's core. */
function copyDiagonal(full: Core, diagonal: Core, intoFull: boolean): void {
  const width = full.right * partsOf(full.complex);
  for (let a = 0; a < full.left; a++) {
    for (let i = 0; i < diagonal.size; i++) {
      const inFull = (a * full.size + i * (diagonal.size + 1)) * width;
      const inDiagonal = (a * diagonal.size + i) * width;
      if (intoFull) full.data.set(diagonal.data.subarray(inDiagonal, inDiagonal + width), inFull);
      else diagonal.data.set(full.data.subarray(inFull, inFull + width), inDiagonal);
    }
  }
}

export function diagonalOperator(train: Train): Operator {
  return mapDistinct(train, (c) => {
    const full = core(c.left, c.size * c.size, c.right, c.complex);
    copyDiagonal(full, c, true);
    return operatorCore(full, c.size);
  });
}

export function diagonalCore(c: OperatorCore): Core {
  const diagonal = core(c.left, c.rows, c.right, c.complex);
  copyDiagonal(c, diagonal, false);
  return diagonal;
}

export function transposed(a: Operator): Operator {
  return mapDistinct(a, (c) => {
    const data = permuted(c, [c.left, c.rows, c.columns, c.right], [0, 2, 1, 3]);
    return operatorCore({ ...c, data }, c.columns);
  });
}

/** a · b, where the mode of each core of `b` starts with the index that is summed. */
export function multiplyCores(a: Operator, b: Train): Train {
  return a.map((c, k) => {
    const { left, rows, columns, right, complex } = c;
    const other = b[k];
    const free = other.size / columns;
    const first = permuted(c, [left, rows, columns, right], [0, 1, 3, 2]);
    const second = permuted(other, [other.left, columns, free, other.right], [1, 0, 2, 3]);
    const mixed = multiply(
      matrix(left * rows * right, columns, complex, first),
      PLAIN,
      matrix(columns, other.left * free * other.right, complex, second),
      PLAIN,
    );
    const extents = [left, rows, right, other.left, free, other.right];
    const data = permuted(mixed, extents, [0, 3, 1, 4, 2, 5]);
    return core(left * other.left, rows * free, right * other.right, complex, data);
  });
}

export function multiplyOperators(a: Operator, b: Operator): Operator {
  return shapedLike(a, multiplyCores(a, b));
}

/**
 * Σ I ⊗ … ⊗ terms[i] ⊗ … ⊗ I. A bond lists: a term is complete (not yet in the first term), the
 * current term's own indices, and no term has begun (no longer in the last).
 */
export function kroneckerSumCores(terms: readonly Operator[]): Operator {
  const extend = (term: Operator, hasEarlier: boolean, hasLater: boolean) =>
    term.map((c, k) => {
      const [starts, ends] = [k === 0, k === term.length - 1];
      const done = Number(hasEarlier);
      const left = done + (starts ? 1 : c.left + Number(hasLater));
      const right = (ends ? 1 : done + c.right) + Number(hasLater);
      const out = core(left, c.size, right, c.complex);
      const same = identityCore(c.rows, c.complex);
      if (hasEarlier) addBlock(out, 0, 0, same);
      if (hasLater) addBlock(out, left - 1, right - 1, same);
      addBlock(out, done, ends ? 0 : done, c);
      return operatorCore(out, c.rows);
    });
  // Equal terms in the middle share their cores, which are then stored and packed once.
  const middles = new Map<Operator, Operator>();
  return terms.flatMap((term, i) => {
    if (i === 0 || i === terms.length - 1) return extend(term, i > 0, i < terms.length - 1);
    const cores = middles.get(term) ?? extend(term, true, true);
    middles.set(term, cores);
    return cores;
  });
}

export function subtractTrains(x: Train, y: Train): Train {
  return addTrains([x, scaledTrain(y, -1)]);
}
