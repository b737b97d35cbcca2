// The problems of Dolgov, Pearson, Savostyanov and Stoll, "Fast tensor product solvers for
// optimization problems with fractional differential equations as constraints".
import { fractionalControl } from 'lowrank/pde';

const TARGETS = {
  1: ([x]) => 10 * Math.cos(10 * x) * Math.sin(x),
  2: ([x, y]) => 10 * Math.cos(10 * x) * Math.sin(x * y),
  3: (x) => Math.exp(-64 * x.reduce((total, each) => total + (each - 0.5) ** 2, 0)),
};

/** What `work` returns, and the processor time that it took. */
export function cpuSeconds(work) {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

/** The paper's cube [3/8, 5/8] holds the nodes 3n/8 to 5n/8 − 1. */
function subCube(level) {
  const n = 2 ** level;
  const side = [(3 * n) / 8 / (n + 1), ((5 * n) / 8 - 1) / (n + 1)];
  return { observationBox: side, controlBox: side };
}

export function solveProblem({ dimensions = 2, level, partial, ...more }) {
  return fractionalControl({
    dimensions,
    level,
    timeOrder: 0.5,
    spaceOrder: 1.5,
    controlCost: 1e-6,
    target: TARGETS[dimensions],
    threads: 1,
    ...(partial && subCube(level)),
    ...more,
  });
}

export function control(request) {
  const { result, seconds } = cpuSeconds(() => solveProblem(request));
  const { converged, iterations, misfit, residual, adjoint } = result;
  return {
    seconds,
    converged,
    iterations,
    misfit,
    residual,
    rank: Math.max(...adjoint.train.ranks),
  };
}
