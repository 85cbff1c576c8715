// What .ci/run stands on: a failure is never lost, and a cache never serves what other sources made.
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/environment';
import { run, succeed } from '../support/processes';

const scratch = scratchFolder();
const env = { POLYAD_CACHE: scratch('cache') };
const textOf = (...names) => readFileSync(scratch(...names), 'utf8');

function cloneOf(name, ...parts) {
  for (const part of parts) cpSync(join(ROOT, part), scratch(name, part), { recursive: true });
  return scratch(name);
}

describe.runIf(process.platform === 'linux')('steps', () => {
  const steps = (script) => run('bash', ['-c', `source .ci/steps.sh\n${script}`], { cwd: ROOT });

  test('show their output and their times', async () => {
    const { code, stdout } = await steps(`start 'a nap' sh -c 'echo woke >&2'; step second echo ran; finish 'a nap'`);
    expect(code).toBe(0);
    expect(stdout).toMatch(/== second.*ran.*== a nap.*woke.*\d+ +\d+ +a nap\n/s);
  });

  test.each([
    'step bad false; echo went on',
    'start bad false; start good true; finish; echo went on',
    'start bad false; finish bad; echo went on',
    'start bad false; start good true; finish good',
    'start bad no-such-program',
  ])('fail in: %s', async (script) => {
    expect(await steps(script)).toMatchObject({ code: 1, stdout: expect.not.stringContaining('went on') });
  });
});

describe.runIf(process.platform === 'linux')('the cache', () => {
  test('runs a set-up again for another input, recipe or a failure, but not for another clone', async () => {
    async function setUp(clone, input, first = 'true') {
      const script = `set -euo pipefail; source .ci/cache.sh
        recipe() { ${first}; echo "$1" | tee made; }
        cached thing recipe ${input}`;
      const { code, stdout } = await run('bash', ['-c', script], { cwd: cloneOf(clone, '.ci'), env });
      return code === 0 ? [stdout, textOf(clone, '.cache/thing/made')] : 'failed';
    }
    expect(await setUp('one', 'a')).toEqual(['a\n', 'a\n']);
    expect(await setUp('two', 'a')).toEqual(['', 'a\n']);
    expect(await setUp('two', 'b')).toEqual(['b\n', 'b\n']);
    const needsMarker = `test -e ${scratch('marker')}`;
    expect(await setUp('two', 'b', needsMarker)).toBe('failed');
    writeFileSync(scratch('marker'), '');
    expect(await setUp('two', 'b', needsMarker)).toEqual(['b\n', 'b\n']);
  });

  test('compiles an addon again for other sources, flags or a newer compiler, but not for another clone', async () => {
    mkdirSync(scratch('tools'));
    const compiler = `[ "$1" = --version ] && echo "$VERSION" && exit
      touch "$MARK"
      until [ "$1" = -o ]; do shift; done
      echo built > "$2"`;
    writeFileSync(scratch('tools/cxx'), compiler);
    let clones = 0;
    async function compiles({ edited = '', ...variables }) {
      const cwd = cloneOf(`clone-${++clones}`, 'scripts', 'engine/backend/native/src');
      symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
      if (edited) appendFileSync(join(cwd, edited), '\n');
      const MARK = join(cwd, 'compiled');
      await succeed(process.execPath, ['scripts/build-native.mjs', '--out', 'addon'], {
        cwd,
        env: { ...env, CXX: `sh ${scratch('tools/cxx')}`, VERSION: '1', MARK, ...variables },
      });
      expect(readFileSync(join(cwd, 'addon'), 'utf8')).toBe('built\n');
      return existsSync(MARK);
    }
    expect([await compiles({}), await compiles({})]).toEqual([true, false]);
    for (const change of [
      { edited: 'engine/backend/native/src/tile.h' },
      { edited: 'scripts/native/compile.mjs' },
      { CXXFLAGS: '-O1' },
      { VERSION: '2' },
    ])
      expect(await compiles(change), JSON.stringify(change)).toBe(true);
  });
});
