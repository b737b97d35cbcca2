// A shock forms in Burgers' equation. Adaptive coarsening keeps explicit steps stable on all levels.
import { conservationLaw } from 'lowrank/pde';

const steps = 512;
const { solution, x, iterations, levels } = conservationLaw({
  equation: 'burgers',
  initial: (x) => 0.25 + 0.5 * Math.sin(2 * Math.PI * x),
  points: 256,
  steps,
  endTime: 1,
  scheme: 'explicit',
});

const drops = x.map((_, j) => solution.get([steps, j]) - solution.get([steps, (j + 1) % x.length]));
const shock = x[drops.indexOf(Math.max(...drops))];
console.log(
  `${iterations} cycles on ${levels} levels; the shock is at x = ${shock.toFixed(2)} (exactly 0.75)`,
);
