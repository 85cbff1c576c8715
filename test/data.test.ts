import { createHash } from 'node:crypto';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { dataFolder, dataPath, NoDataFolder } from '../reproduce/data.mjs';
import { hasData, hasHardCases, ROOT, scratchFolder } from './support/environment';
import { run } from './support/processes';

const scratch = scratchFolder();
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

// A wrong default would make every suite that needs data skip, and none fail.
test('the data folder is by default beside the clone', () => {
  vi.stubEnv('POLYAD_DATA', undefined);
  expect(dataFolder()).toBe(join(ROOT, '../shared/data'));
});

test('without the data folder, tests skip with advice even in CI, and so does the bench', async () => {
  vi.stubEnv('CI', 'true');
  vi.stubEnv('POLYAD_DATA', scratch('absent'));
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  expect(hasData()).toBe(false);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('docs/data.md'));
  const bench = await run(process.execPath, [join(ROOT, 'bench/run.mjs'), 'accuracy']);
  expect(bench).toMatchObject({ code: 0, stdout: expect.stringMatching(/Skipped .*accuracy.*docs\/data\.md/) });
});

test('a folder that lacks a file is no reason to skip', () => {
  vi.stubEnv('POLYAD_DATA', scratch());
  expect(hasData()).toBe(true);
  expect(() => dataPath('coil-100')).toThrow(/coil-100 is missing/);
  expect(() => dataPath('coil-100')).not.toThrow(NoDataFolder);
});

test('hard/ may be absent as a whole, for the tests and for check-data, but not in part', async () => {
  mkdirSync(scratch('public'));
  writeFileSync(scratch('public/kept'), 'k');
  writeFileSync(scratch('both'), `${sha256('k')}  kept\n${sha256(`${sha256('a')}  a\n`)}  hard/*\n`);
  vi.stubEnv('POLYAD_DATA', scratch('public'));
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const check = () => run(process.execPath, [join(ROOT, 'scripts/check-data.mjs'), scratch('public'), scratch('both')]);
  expect(hasHardCases()).toBe(false);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('no public source'));
  expect(await check()).toMatchObject({ code: 0, stdout: expect.stringContaining('hard/ is absent') });

  mkdirSync(scratch('public/hard'));
  expect(hasHardCases()).toBe(true);
  expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining('hard/* differs') });
});

test('check-data passes a sound folder, and names each entry that is missing, changed or damaged', async () => {
  mkdirSync(scratch('data/set/inner'), { recursive: true });
  const files = { kept: 'k', lost: 'l', changed: 'c', 'set/b.png': 'b', 'set/inner/a.png': 'a', 'set/notes': 'n' };
  for (const [name, text] of Object.entries(files)) writeFileSync(scratch('data', name), text);
  writeFileSync(scratch('data/packed.gz'), gzipSync('p'));
  const set = `${sha256('b')}  b.png\n${sha256('a')}  inner/a.png\n`;
  const contents = { kept: 'k', lost: 'l', changed: 'c', 'packed.gz': 'p', 'set/*.png': set };
  const list = Object.entries(contents).map(([name, text]) => `${sha256(text)}  ${name}\n`);
  writeFileSync(scratch('list'), list.join(''));
  const check = () => run(process.execPath, [join(ROOT, 'scripts/check-data.mjs'), scratch('data'), scratch('list')]);
  expect(await check()).toMatchObject({ code: 0, stdout: 'All 5 entries match.\n' });

  rmSync(scratch('data/lost'));
  writeFileSync(scratch('data/changed'), 'C');
  writeFileSync(scratch('data/packed.gz'), 'p');
  renameSync(scratch('data/set/b.png'), scratch('data/set/c.png'));
  const { code, stderr } = await check();
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^lost is missing\nchanged differs.*\npacked.gz cannot be read.*\nset\/\*.png differs.*\n4 of 5/,
  );
});
