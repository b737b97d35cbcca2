// The steady state of four coupled queues with 64 states each.
import { solve } from 'lowrank/tt';
import { markovChain } from './problems.mjs';

const { a, b } = markovChain(4, 64);
const { x, residual } = solve(a, b, { tolerance: 1e-6 });
const first = x.sum([1, 2, 3]);
console.log(`total ${x.sum()}, residual ${residual}`);
console.log(`The first queue is empty with probability ${first.get([0])}`);
