import { conservationLaw } from 'lowrank/pde';
import { timed } from '../harness/figures.mjs';

export function advection({ points, steps, cycle, levels, tolerance }) {
  const { result, seconds } = timed(() =>
    conservationLaw({
      domain: [-2, 2],
      // PyMGRIT puts its nodes at the cells' left ends.
      initial: (x) => Math.exp(-((x - 2 / points) ** 2)),
      endTime: 4,
      points,
      steps,
      cycle,
      maxLevels: levels,
      tolerance,
      init: 'zero',
      residualNorm: 'absolute',
    }),
  );
  const residuals = result.history.map(({ residual }) => residual);
  return { seconds, residuals, last: [...result.solution.data.subarray(steps * points)] };
}
