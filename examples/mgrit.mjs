// Multigrid in time around a stepper of your own: the Brusselator reaction, linearly implicit.
import { mgrit } from 'lowrank/pde';

const problem = {
  initial: [1.2, 1],
  steps: 1000,
  endTime: 10,
  step([u, v], tStart, tEnd, out) {
    const dt = tEnd - tStart;
    out[1] = (v + dt * 1.5 * u) / (1 + dt * u * u);
    out[0] = (u + dt * (1 + u * u * out[1])) / (1 + dt * 2.5);
  },
};

const result = mgrit(problem);
const sequential = mgrit({ ...problem, maxLevels: 1 });

console.log(
  `${result.iterations} cycles on ${result.levels} levels, residual ${result.residual.toExponential(1)}`,
);
console.log(`u(10) = ${result.solution.get([1000, 0]).toFixed(9)} by multigrid`);
console.log(`u(10) = ${sequential.solution.get([1000, 0]).toFixed(9)} in sequence`);
