// Compresses a simulated field to a guaranteed error, and reads part of it back.
import { Tensor, tucker } from 'lowrank';

const [width, height, steps] = [120, 100, 80];
const field = Tensor.zeros([width, height, steps]);
for (let i = 0, at = 0; i < width; i++) {
  for (let j = 0; j < height; j++) {
    for (let t = 0; t < steps; t++) {
      // A pulse that drifts across the plate and spreads.
      const spread = 0.02 + (0.05 * t) / steps;
      const distance = Math.hypot(i / width - 0.2 - (0.6 * t) / steps, j / height - 0.5);
      field.data[at++] = Math.exp(-(distance ** 2) / spread) / spread;
    }
  }
}

for (const maxError of [1e-2, 1e-6, 1e-12]) {
  const { model, relativeError } = tucker(field, { maxError });
  const ratio = model.compressionRatio.toFixed(0);
  console.log(`error ${relativeError.toExponential(1)} at ranks ${model.ranks}: ${ratio} to 1`);
}

// At given ranks, the default method iterates to the best fit.
const { model, relativeError, iterations } = tucker(field, { ranks: [6, 3, 6] });
console.log(`ranks 6,3,6: error ${relativeError.toExponential(3)} after ${iterations} iterations`);

const lastFrame = model.slice([null, null, steps - 1]);
console.log(`last frame: ${lastFrame.shape.join('×')}`);
console.log(
  `its peak: ${lastFrame.get([95, 50]).toFixed(2)}, against ${field.get([95, 50, steps - 1]).toFixed(2)}`,
);
