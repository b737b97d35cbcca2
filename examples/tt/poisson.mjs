// −Δu = 1 in 16 dimensions: 64^16 unknowns.
import { solve } from 'lowrank/tt';
import { poisson } from './problems.mjs';

const { a, b } = poisson(16, 64);
const { x, residual, seconds } = solve(a, b, { tolerance: 1e-8 });
console.log(`centre ${x.get(Array(16).fill(31))}, residual ${residual}, ${seconds} s`);
console.log(`${x.storage} numbers, ranks ${x.ranks}`);
