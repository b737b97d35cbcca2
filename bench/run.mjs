// npm run bench [-- SUITE [ROW…]]: lowrank against its peers.
import { runSuites } from './harness/suites.mjs';

await runSuites('suites');
