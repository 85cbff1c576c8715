import { join } from 'node:path';
import { expect, test } from 'vitest';
import { available, ROOT, scratchFolder } from '../support/environment';
import { run } from '../support/processes';

const inScratch = scratchFolder();
const runtimeOf = async (name) =>
  (await run('c++', [`-print-file-name=${name}`]).catch(() => ({ stdout: '' }))).stdout.trim();
// Node itself is not instrumented, so the sanitizer must be loaded first, and C++'s runtime with it for exceptions.
const preloads = [await runtimeOf('libasan.so'), await runtimeOf('libstdc++.so')];

test.runIf(available(preloads[0].startsWith('/'), "GCC's sanitizers"))(
  'the native kernels pass their tests under AddressSanitizer and UBSan',
  async () => {
    const addon = inScratch('sanitized.node');
    const CXXFLAGS = '-O1 -fsanitize=address,undefined -fno-sanitize-recover=all';
    const built = await run(process.execPath, [join(ROOT, 'scripts/build-native.mjs'), '--out', addon], {
      env: { CXXFLAGS },
    });
    expect(built.code, built.stderr).toBe(0);

    const env = {
      LD_PRELOAD: preloads.join(' '),
      ASAN_OPTIONS: 'detect_leaks=0',
      POLYAD_ADDON: addon,
      POLYAD_TEST_BACKENDS: 'native',
    };
    const suites = ['kernels', 'whole-sweeps', 'native-guards', 'sketch', 'sampling'].map(
      (name) => `test/engine/${name}.test.ts`,
    );
    const { code, stdout, stderr } = await run(
      process.execPath,
      ['node_modules/vitest/vitest.mjs', 'run', '--project', 'quick', ...suites],
      { cwd: ROOT, env },
    );
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).not.toContain('skipped');
  },
);
