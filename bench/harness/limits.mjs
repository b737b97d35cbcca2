// What the machine can do, on the current number of threads.
import { matrix, multiply, PLAIN } from '../../dist/tensor/matrix.js';
import { timed } from './figures.mjs';

const quickest = (tries, work) =>
  Math.min(...Array.from({ length: tries }, () => timed(work).seconds));

/** Of OpenBLAS's square `dgemm`. */
export function flopsPerSecond() {
  const size = 1500;
  const [a, c] = [0, 1].map(() => matrix(size, size, false));
  a.data.fill(1);
  return (2 * size ** 3) / quickest(8, () => multiply(a, PLAIN, a, PLAIN, c));
}

/** The least time of a product of `x` with `rank` columns: one read of it, or the arithmetic at the rate of `dgemm`. */
export function productSeconds(x, rank) {
  const flops = (x.dtype === 'complex128' ? 8 : 2) * rank * x.size;
  return Math.max(
    quickest(x.size < 1e6 ? 200 : 5, () => x.norm()),
    flops / flopsPerSecond(),
  );
}
