// npm run papers [-- SUITE [ROW…]]: the papers' experiments, with their figures beside ours.
import { runSuites } from './harness/suites.mjs';

await runSuites('papers');
