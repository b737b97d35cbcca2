// A cascade of 3 chemical species with up to 63 molecules each. All 4096 time steps are one system.
import { solve } from 'lowrank/tt';
import { masterEquation } from './problems.mjs';

const { a, b, lastStep, mean } = masterEquation(3, 6, 12, 10);
const p = lastStep(solve(a, b, { tolerance: 1e-6 }).x);
console.log(`At time 10 the probabilities sum to ${p.sum()}`);
for (const k of [0, 1, 2]) console.log(`Species ${k + 1} has mean ${mean(p, k)}`);
