import { load, Tensor, TuckerModel, tucker } from 'lowrank';
import { timed } from '../harness/figures.mjs';

let x;
let start;

/** Reads the tensor, and the factors that every contender starts from. */
export async function read({ tensor, factors }) {
  x = await load(tensor);
  const matrices = await Promise.all(factors.map((path) => load(path)));
  start = TuckerModel.fromFactors(
    matrices,
    Tensor.zeros(matrices.map((factor) => factor.shape[1])),
  );
  return {};
}

function reply(options) {
  const { result, seconds } = timed(() => tucker(x, { ranks: start.ranks, ...options }));
  return { seconds, error: result.relativeError, iterations: result.iterations };
}

export const hosvd = () => reply({ method: 'st-hosvd' });

export const sweeps = ({ count }) =>
  reply({ method: 'hooi', init: start, tolerance: 0, maxIterations: count });

export const converge = ({ tolerance }) => reply({ init: start, tolerance, maxIterations: 5000 });
