import { unreleasable } from '../../scripts/native/stamps.mjs';
import { available } from './environment';

export const hasPrebuilds = () =>
  available(unreleasable().length === 0, "every platform's addon (run npm run prebuild)");

/** Arguments for any Node that run the tests of the kernels and their guards. Threads, since an emulator cannot fork. */
export const KERNEL_TESTS = [
  ...['node_modules/vitest/vitest.mjs', 'run', '--project', 'quick', '--pool', 'threads'],
  ...['--minWorkers', '1', '--maxWorkers', '1', '--reporter', 'verbose', '--no-color'],
  ...['kernels', 'native-guards', 'platform'].map((name) => `test/engine/${name}.test.ts`),
];
