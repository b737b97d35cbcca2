import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // The library keeps no state between calls, so test files can share a process and its JIT.
  isolate: false,
};

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: 'library',
          include: ['test/**/*.test.ts'],
          exclude: ['test/mpi/**'],
          maxWorkers: '100%',
        },
      },
      // These run last and alone, since processes that wait for each other crawl on busy cores.
      {
        test: {
          ...shared,
          name: 'mpi',
          include: ['test/mpi/*.test.ts'],
          hookTimeout: 300_000,
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
