import { dmrg, hamiltonian, models, sites } from 'lowrank/dmrg';
import { Plan } from '../../dist/dmrg/blocks/plan.js';
import { timed } from '../harness/figures.mjs';
import { flopsPerSecond } from '../harness/limits.mjs';

function build({ kind, count, couplings, U }) {
  if (kind === 'electron') {
    const h = models.hubbard(
      couplings.map(([, i, j]) => [i, j]),
      { U },
    );
    return { h, sector: { Nup: count / 2, Ndn: count / 2 } };
  }
  const terms = couplings.flatMap(([J, i, j]) => [
    [J / 2, 'S+', i, 'S-', j],
    [J / 2, 'S-', i, 'S+', j],
    [J, 'Sz', i, 'Sz', j],
  ]);
  return { h: hamiltonian(sites.spin(count), terms), sector: { Sz: 0 } };
}

/** With default settings, from the list of couplings until a sweep at the full bond meets the target. */
export function solve({ maxBond, target, ...problem }) {
  const products = { flops: 0, seconds: 0 };
  const { run } = Plan.prototype;
  Plan.prototype.run = function timedRun() {
    products.flops += this.flops;
    products.seconds += timed(() => run.call(this)).seconds;
  };
  const { result, seconds } = timed(() => {
    const { h, sector } = build(problem);
    const onProgress = ({ energy, bondDimension }) =>
      energy > target || bondDimension < 0.9 * maxBond;
    return dmrg(h, { sector, maxBond, onProgress });
  });
  Plan.prototype.run = run;
  return { energy: result.energy, seconds, products };
}

/** Fixed sweeps, on `threads` or on the default number. */
export function small({ threads, ...problem }) {
  const { h, sector } = build(problem);
  const { result, seconds } = timed(() =>
    dmrg(h, { sector, maxBond: 16, tolerance: 0, maxIterations: 6, threads }),
  );
  return { energy: result.energy, seconds };
}

export const dgemm = () => ({ flopsPerSecond: flopsPerSecond() });
