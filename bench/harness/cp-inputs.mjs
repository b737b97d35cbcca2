import { save, synthetic } from 'lowrank';
import { workFile } from './contenders.mjs';

/** Writes a tensor for both sides to read, and returns its path. */
export async function writeTensor(x, name = 'tensor') {
  const path = workFile(`cp-${name.replace(/\W+/g, '-')}.npy`);
  await save(path, x);
  return path;
}

/** Writes random factors, a file per mode, and returns the paths' common beginning. */
export async function writeStart(shape, rank, seed) {
  const { factors } = synthetic.model({ shape, rank, seed: 1000 + seed });
  const start = workFile(`cp-start-${seed}`);
  for (const [mode, factor] of factors.entries()) await save(`${start}-${mode}.npy`, factor);
  return start;
}
