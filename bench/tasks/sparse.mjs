import { readFileSync } from 'node:fs';
import { CpModel, cp, load, SparseTensor } from 'lowrank';
import { timed } from '../harness/figures.mjs';

const readStart = async (start, shape) =>
  CpModel.fromFactors(await Promise.all(shape.map((_, mode) => load(`${start}-${mode}.npy`))));

let x;

/** The time per sweep after the first, and that of the whole call. */
export async function sweeps({ tensor, shape, start, sweeps: count }) {
  const read = (Type, part) => new Type(readFileSync(`${tensor}.${part}`).buffer);
  x ??= SparseTensor.from(read(Int32Array, 'indices'), read(Float64Array, 'values'), shape);
  const init = await readStart(start, shape);
  const options = { rank: init.rank, init, method: 'als', tolerance: 0, maxIterations: count };
  const { history, model, seconds: whole } = cp(x, options);
  const seconds = (history.at(-1).seconds - history[0].seconds) / Math.max(1, count - 1);
  return { seconds, whole, norm: model.norm() };
}

/** Fits dense data with gaps or constraints until the error reaches `target`. */
export async function race({ tensor, start, target, options }) {
  const data = await load(tensor);
  const init = await readStart(start, data.shape);
  const onProgress = ({ relativeError }) => relativeError > target;
  const { result, seconds } = timed(() =>
    cp(data, { rank: init.rank, init, onProgress, ...options }),
  );
  return { seconds, error: result.relativeError };
}
