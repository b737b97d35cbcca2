// −Δu + 400(x + y)·u = 1 on 1024² points, as 20 modes of size 2.
import { qtt, solve } from 'lowrank/tt';
import { reactionDiffusion } from './problems.mjs';

const { a, b } = reactionDiffusion(2, 10, 400);
const { x, residual } = solve(a, b, { method: 'dmrg', tolerance: 1e-6 });
const centre = x.get(qtt.index([511, 511], [1024, 1024]));
console.log(`mean ${x.sum() / 1024 ** 2}, centre ${centre}, residual ${residual}`);
