// From cores to entries, and contractions of single modes.
import { describeShape } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { type Complex, product } from '../core/numbers.js';
import { native } from '../native/addon.js';
import { type Matrix, matrix, multiply, PLAIN, partsOf } from '../tensor/matrix.js';
import { copyOf } from '../tensor/vectors.js';
import { type Core, core, fromTall, fromWide, sizesOf, type Train, tall, wide } from './cores.js';
import { extractExponent, timesPowerOfTwo, withExponent } from './exponents.js';

function mergePair(a: Core, b: Core): Core {
  const { data } = multiply(tall(a), PLAIN, wide(b), PLAIN);
  return core(a.left, a.size * b.size, b.right, a.complex, data);
}

/** Neighbouring cores as one. Halves of like size go first, so that no intermediate is large. */
export function mergeCores(cores: Train): Core {
  if (cores.length === 1) return cores[0];
  const total = product(sizesOf(cores));
  if (total === 1) return cores.reduce(mergePair);
  let middle = 1;
  for (let size = cores[0].size; middle < cores.length - 1; middle++) {
    size *= cores[middle].size;
    if (size * size > total) break;
  }
  return mergePair(mergeCores(cores.slice(0, middle)), mergeCores(cores.slice(middle)));
}

/** All entries, row-major. Refuses a train that is too large. */
export function denseEntries(train: Train, shape = sizesOf(train)): Float64Array {
  const digits = train.reduce((total, c) => total + Math.log10(c.size), 0);
  const entries = product(shape);
  const count = entries < Infinity ? entries.toPrecision(3) : `1e+${Math.round(digits)}`;
  const described = shape.length > 8 ? `${shape.length} modes` : `shape ${describeShape(shape)}`;
  requireMemory(
    entries * partsOf(train[0].complex),
    `A dense tensor of ${described}, with ${count} entries,`,
    'Use get or slice for the part that you need.',
  );
  return train.length === 1 ? copyOf(train[0].data) : mergeCores(train).data;
}

/** row · c[:, i, :], into `out`. */
function stepEntry(row: Float64Array, c: Core, i: number, out: Float64Array): void {
  const { data, complex } = c;
  const width = c.right * partsOf(complex);
  out.fill(0, 0, width);
  for (let a = 0; a < c.left; a++) {
    const at = (a * c.size + i) * width;
    if (!complex) {
      for (let b = 0; b < width; b++) out[b] += row[a] * data[at + b];
      continue;
    }
    const [re, im] = [row[2 * a], row[2 * a + 1]];
    for (let b = 0; b < width; b += 2) {
      out[b] += re * data[at + b] - im * data[at + b + 1];
      out[b + 1] += re * data[at + b + 1] + im * data[at + b];
    }
  }
}

/** A function that gives the entry at `index[offset]`, `index[offset + 1]`, … */
export function entryReader(train: Train): (index: ArrayLike<number>, offset?: number) => Complex {
  const parts = partsOf(train[0].complex);
  const longest = 2 * train.reduce((most, c) => Math.max(most, c.right), 1);
  const rows = [new Float64Array(longest), new Float64Array(longest)];
  return (index, offset = 0) => {
    let exponent = 0;
    rows[0][0] = 1;
    rows[0][1] = 0;
    for (let k = 0; k < train.length; k++) {
      const next = rows[(k + 1) & 1];
      const width = train[k].right * parts;
      stepEntry(rows[k & 1], train[k], index[offset + k], next);
      let size = 0;
      for (let b = 0; b < width; b++) size += Math.abs(next[b]);
      if (size > 1e12 || size < 1e-12) exponent += extractExponent(next.subarray(0, width));
    }
    const last = rows[train.length & 1];
    const restore = (part: number) => (exponent === 0 ? part : timesPowerOfTwo(part, exponent));
    return { re: restore(last[0]), im: parts === 2 ? restore(last[1]) : 0 };
  };
}

/** The core with `m` applied to its mode. */
export function applyToMode(c: Core, m: Matrix): Core {
  const out = core(c.left, m.rows, c.right, c.complex);
  native.tensorTimesMatrix(
    c.complex,
    c.left,
    c.size,
    c.right,
    m.rows,
    c.data,
    m.data,
    PLAIN,
    1,
    out.data,
  );
  return out;
}

/** The indices `start` to `end`, exclusive, of a core's mode. */
export function sliceCore(c: Core, start: number, end: number): Core {
  const out = core(c.left, end - start, c.right, c.complex);
  const width = c.right * partsOf(c.complex);
  for (let a = 0; a < c.left; a++) {
    const part = c.data.subarray((a * c.size + start) * width, (a * c.size + end) * width);
    out.data.set(part, a * part.length);
  }
  return out;
}

/** Removes the marked modes, each of size 1, by multiplying them into a neighbour that stays. */
export function dropModes(train: Train, dropped: readonly boolean[]): Train {
  const kept: Core[] = [];
  let pending: Matrix | undefined;
  let exponent = 0;
  for (const [k, c] of train.entries()) {
    const merged = pending ? fromWide(multiply(pending, PLAIN, wide(c), PLAIN), c.size) : c;
    pending = dropped[k] ? matrix(merged.left, c.right, c.complex, copyOf(merged.data)) : undefined;
    if (pending) exponent += extractExponent(pending.data);
    else kept.push(merged);
  }
  if (pending) {
    const last = kept[kept.length - 1];
    kept[kept.length - 1] = fromTall(multiply(tall(last), PLAIN, pending, PLAIN), last.size);
  }
  return withExponent(kept, exponent);
}
