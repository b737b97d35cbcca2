// A blob spreads through an uneven medium in three dimensions, with another order in each direction.
import { fractionalDiffusion } from 'lowrank/pde';

const { solution, t, residual, seconds } = fractionalDiffusion({
  spaceOrder: [1.3, 1.6, 1.9],
  points: 31,
  steps: 40,
  endTime: 0.05,
  diffusion: [([x]) => 1 + x, ([x, y]) => 1 + x * y, 0.2],
  initial: (x) => Math.exp(-60 * x.reduce((total, each) => total + (each - 0.5) ** 2, 0)),
  tolerance: 1e-5,
});

console.log(
  `${solution.shape.join(' × ')} values in ${solution.storage} numbers, ranks ${solution.ranks.join(', ')}`,
);
console.log(`Residual ${residual.toExponential(1)} after ${seconds.toFixed(1)} s`);
for (const step of [0, 10, 20, 40]) {
  console.log(
    `t = ${t[step].toFixed(4)}: ${solution.get([step, 15, 15, 15]).toFixed(4)} at the centre`,
  );
}
