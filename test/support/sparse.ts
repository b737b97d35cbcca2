import { Random } from '../../lib/core/random.js';
import { SparseTensor } from '../../lib/tensor/sparse-tensor.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { forEachIndex } from './arrays.js';

/** The entries of a dense tensor for which keep(offset, index) holds; by default, the nonzeros. */
export function toSparse(x, keep?) {
  const parts = x.isComplex ? 2 : 1;
  const indices = [];
  const values = [];
  forEachIndex(x.shape, (index, offset) => {
    const value = x.data.subarray(offset * parts, (offset + 1) * parts);
    if (keep ? !keep(offset, index) : value.every((part) => part === 0)) return;
    indices.push(...index);
    values.push(...value);
  });
  return (x.isComplex ? SparseTensor.complex : SparseTensor.from)(indices, values, x.shape);
}

/** A copy with each entry replaced by `filler`, with probability `share`. */
export function punctured(x, share, seed, filler = Number.NaN) {
  const random = new Random(seed, 5);
  const parts = x.isComplex ? 2 : 1;
  const data = x.data.slice();
  for (let at = 0; at < data.length; at += parts) {
    if (random.uniform() < share) data.fill(filler, at, at + parts);
  }
  return Tensor.wrap(data, x.shape, x.isComplex);
}

/** ‖x − y‖ / ‖x‖ over the entries where x is not NaN. */
export function observedError(x, y) {
  let [difference, size] = [0, 0];
  for (const [at, value] of x.data.entries()) {
    if (Number.isNaN(value)) continue;
    difference += (value - y.data[at]) ** 2;
    size += value ** 2;
  }
  return Math.sqrt(difference / size);
}

/** The same entries, with every index and size `step` times as large. */
export function spreadOut(x, step) {
  const entries = { indices: x.indices.map((index) => index * step), values: x.values.slice() };
  const shape = x.shape.map((size) => size * step);
  return SparseTensor.wrap(entries, shape, x.isComplex);
}
