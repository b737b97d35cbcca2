import { save, synthetic } from 'lowrank';
import { workFile } from './contenders.mjs';

export const shapeLabel = (shape) => shape.join('x');

/** Writes a tensor for both sides to read, and returns its path. */
export async function writeTensor(x) {
  const path = workFile('cp-tensor.npy');
  await save(path, x);
  return path;
}

/** Writes random factors, a file per mode, and returns the paths' common beginning. */
export async function writeStart(shape, rank, seed, distribution = 'normal') {
  const { factors } = synthetic.model({ shape, rank, distribution, seed: 1000 + seed });
  const start = workFile(`cp-start-${seed}`);
  for (const [mode, factor] of factors.entries()) await save(`${start}-${mode}.npy`, factor);
  return start;
}
