// A recirculating flow on 63³ points, by GMRES with an approximate inverse of the Laplacian.
import { ExponentialSum, solve } from 'lowrank/tt';
import { recirculatingFlow } from './problems.mjs';

const { a, b, matrices } = recirculatingFlow(63);
const preconditioner = ExponentialSum.inverseOf(matrices);
const { x, iterations, residual } = solve(a, b, { preconditioner, tolerance: 1e-5 });
console.log(`centre ${x.get([31, 31, 31])} after ${iterations} steps, residual ${residual}`);
