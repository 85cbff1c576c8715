import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** A long file that starts last leaves the other worker idle. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /paper-cases|install|sanitizers|vscode|windows|arm\.test/.test(moduleId);
    return (await super.sort(files)).toSorted((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    // Several suites start processes of their own, so a second worker is all that a small machine can feed.
    minWorkers: 2,
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/slow/**', '**/node_modules/**'],
          setupFiles: process.env.ASAN_OPTIONS ? ['test/support/no-pool.ts'] : [],
          testTimeout: 120_000,
        },
      },
      {
        test: {
          name: 'slow',
          include: ['test/slow/**/*.test.ts'],
          globalSetup: ['test/support/shared-folder.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
