import { join } from 'node:path';
import { unreleasable } from '../../scripts/native/stamps.mjs';
import { available, ROOT } from './environment';
import { madeOnce } from './made-once';
import { succeed } from './processes';

export const hasPrebuilds = () =>
  available(unreleasable().length === 0, "every platform's addon (run npm run prebuild)");

/** Arguments for any Node that run the tests of the kernels and their guards. Threads, since an emulator cannot fork. */
export const KERNEL_TESTS = [
  ...['node_modules/vitest/vitest.mjs', 'run', '--mode', 'built', '--project', 'quick', '--pool', 'threads'],
  ...['--maxWorkers', '1', '--reporter', 'verbose', '--no-color'],
  ...['kernels', 'whole-sweeps', 'native-guards', 'platform'].map((name) => `test/engine/${name}.test.ts`),
];

/** The tarball and the .vsix: as a release makes them where every addon is built, and otherwise for this platform. */
export const packages = () =>
  madeOnce('packages', async (folder) => {
    const script = (path, out) => succeed(process.execPath, [join(ROOT, path), '--out', out]);
    if (unreleasable().length === 0) {
      const [tarball, vsix] = (await script('scripts/release.mjs', folder)).split('\n');
      return { tarball, vsix };
    }
    const packed = await succeed('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: ROOT });
    const [tarball, vsix] = [packed.split('\n').at(-1), 'polyad.vsix'].map((name) => join(folder, name));
    await script('extension/scripts/package.mjs', vsix);
    return { tarball, vsix };
  });
