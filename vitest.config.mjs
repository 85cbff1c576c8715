import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Several suites start processes of their own, so a second worker is all that a small machine can feed.
    minWorkers: 2,
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/slow/**', '**/node_modules/**'],
          testTimeout: 120_000,
        },
      },
      { test: { name: 'slow', include: ['test/slow/**/*.test.ts'], testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});
