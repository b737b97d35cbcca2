// Compiled, never run, in a strict project that checks lowrank's declaration files too.
import { type Complex, type CpModel, cp, LowrankError, Tensor, tucker } from 'lowrank';
import { dmrg, hamiltonian, sites } from 'lowrank/dmrg';
import { mgrit } from 'lowrank/pde';
import { createPool } from 'lowrank/pool';
import { TensorTrain, TTOperator } from 'lowrank/tt';

const x = Tensor.from(new Float64Array(8), [2, 2, 2]);
const z = Tensor.complex(new Float64Array(16), [2, 2, 2]);
const pool = createPool({ workers: 2 });
const { signal } = new AbortController();
const h = hamiltonian(sites.spin(2), [[1, 'Sz', 0, 'Sz', 1]]);
const a = TTOperator.kroneckerSum([Tensor.from([[2]])]);

export const real: number = cp(x, { rank: 1 }).model.toDense().get([0, 0, 0]);
export const complex: Complex = tucker(z, { ranks: [1, 1, 1] }).model.core.get([0, 0, 0]);
export const pooled: CpModel<'complex128'> = (await pool.cp(z, { rank: 1, signal })).model;
export const train: TensorTrain = (await pool.solve(a, TensorTrain.ones([1]), { signal })).x;
export const energies: number[] = [dmrg(h).energy, (await pool.dmrg(h, { signal })).energy];
export const isBusy = (error: unknown) =>
  error instanceof LowrankError && error.code === 'ERR_QUEUE_FULL';
export const integrate = mgrit;

// @ts-expect-error: no such option.
await pool.cp(x, { rank: 1, rnak: 2 });
// @ts-expect-error: a function cannot reach a worker.
await pool.solve(a, train, { preconditioner: (u: TensorTrain) => u });
