// Steers a subdiffusive plate towards a moving pattern, on a grid of 2^28 points per field.
import { fractionalControl } from 'lowrank/pde';

const target = ([x, y], t) => t * Math.sin(Math.PI * y) * Math.sin(2 * Math.PI * (x - t));
const { state, control, misfit, residual, seconds, spacing, timeStep } = fractionalControl({
  dimensions: 2,
  level: 7,
  timeOrder: 0.5,
  spaceOrder: 1.5,
  controlCost: 1e-6,
  target,
  tolerance: 1e-5,
});

console.log(`${state.shape.join(' × ')} values in ${state.train.storage} numbers`);
console.log(
  `Misfit ${misfit.toExponential(2)}, residual ${residual.toExponential(1)}, ${seconds.toFixed(1)} s`,
);

const step = 10000;
const line = state.slice([step, null, 63]);
for (const i of [15, 47, 79, 111]) {
  const wanted = target([(i + 1) * spacing, 64 * spacing], (step + 1) * timeStep);
  const force = control.get([step, i, 63]);
  console.log(
    `node ${i}: state ${line.get([i]).toFixed(4)}, target ${wanted.toFixed(4)}, control ${force.toFixed(2)}`,
  );
}
