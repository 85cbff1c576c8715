import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { onBuiltLibrary } from './test/support/built-library.mjs';

/** The long files of test/slow/, in an order that keeps those with a browser apart. */
const LONG =
  `vscode-kept-work install paper-cases engine/paper-cases arm windows vscode-notebooks engine/crossed sanitizers
  node-versions vscode-formats docs leaks suggested-rank vscode-study defaults compress jupyter vscode-themes
  kernel/python-users reproduce large engine/solving-cases jupyterlab binaries fuzz vscode-runs laboratory-files
  engine/storage engine/missed-components engine/streaming formats engine/undetermined tucker-peers
  written-elsewhere engine/combinations engine/losses vscode-weights`.split(/\s+/);

/** A long file that starts last leaves the other workers idle. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const long = LONG.flatMap((name) => files.filter(({ moduleId }) => moduleId.endsWith(`/slow/${name}.test.ts`)));
    return [...new Set([...long, ...(await super.sort(files))])];
  }
}

const QUICK = {
  name: 'quick',
  include: ['test/**/*.test.ts'],
  exclude: ['test/slow/**', '**/node_modules/**'],
  setupFiles: process.env.ASAN_OPTIONS ? ['test/support/no-pool.ts'] : [],
  testTimeout: 120_000,
};

const SLOW = {
  name: 'slow',
  include: ['test/slow/**/*.test.ts'],
  exclude: [],
  globalSetup: ['test/support/shared-folder.ts'],
  testTimeout: 600_000,
  hookTimeout: 600_000,
};

const isSlow = (path) => path.startsWith('test/slow/');

export default defineConfig(({ mode }) => ({
  test: {
    // Several suites start processes of their own, so a second worker is all that a small machine can feed.
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    projects:
      mode === 'built'
        ? [...onBuiltLibrary(QUICK, (path) => !isSlow(path)), ...onBuiltLibrary(SLOW, isSlow)]
        : [{ test: QUICK }, { test: SLOW }],
  },
}));
