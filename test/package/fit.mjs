// Runs in a project that has installed lowrank. It uses each entry point, and each kind of LAPACK
// routine, since a symbol that a static link missed shows only when it is called.
import assert from 'node:assert/strict';
import { cp, info, load, save, synthetic, tucker } from 'lowrank';
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { mgrit } from 'lowrank/pde';
import { createPool } from 'lowrank/pool';
import { TensorTrain } from 'lowrank/tt';

const x = synthetic.model({ shape: [40, 50, 60], rank: 3 }).toDense();
await save('data.npy', x);
const fit = cp(await load('data.npy'), { rank: 3, threads: 1 });
assert.ok(fit.relativeError < 1e-8);

assert.ok(tucker(x, { ranks: [3, 3, 3], method: 'hosvd', svd: 'direct' }).relativeError < 1e-10);
const noisy = synthetic.noisy(x, { level: 0.1 });
assert.deepEqual(TensorTrain.fromDense(noisy, { maxError: 1e-12 }).ranks, [1, 40, 60, 1]);
assert.ok(
  Math.abs(dmrg(models.heisenberg(bonds.chain(4))).energy + 0.75 + Math.sqrt(3) / 2) < 1e-10,
);
assert.equal(typeof mgrit, 'function');

// The pool is left open: the process must end all the same.
const pooled = await createPool({ workers: 1 }).cp(x, { rank: 3, threads: 1 });
assert.deepEqual(pooled.model, fit.model);
console.log(info().blas);
