import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The library keeps no state between calls, so test files can share a process and its JIT.
    isolate: false,
    maxWorkers: '100%',
  },
});
