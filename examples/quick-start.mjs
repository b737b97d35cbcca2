// Hides three components in noise, and finds them again.
import { cp, synthetic } from 'lowrank';

const truth = synthetic.model({ shape: [40, 200, 60], rank: 3, cosine: 0.6, seed: 1 });
const x = synthetic.noisy(truth.toDense(), { level: 0.05 });

const fit = cp(x, { rank: 3 });

console.log(`A ${x.shape.join('×')} tensor of rank 3, with 5% noise:`);
console.log(
  `  ${fit.stopReason} after ${fit.iterations} iterations, in ${(1000 * fit.seconds).toFixed(0)} ms`,
);
console.log(`  relative error  ${fit.relativeError.toFixed(5)}`);
console.log(
  `  weights         ${Array.from(fit.model.weights, (weight) => weight.toFixed(3)).join('  ')} (all were 1)`,
);
console.log(
  `  match with the true components  ${truth.match(fit.model).score.toFixed(5)} (1 is perfect)`,
);
console.log('For your own data: npx lowrank cp data.npy --rank 3');
