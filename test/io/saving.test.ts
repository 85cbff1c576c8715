// Saving over a file, on systems that get in the way.
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { readdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { checkWritable, writeAtomically } from '../../engine/io/files';
import { scratchFolder } from '../support/environment';

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  return { ...real, readdir: vi.fn(real.readdir), rename: vi.fn(real.rename), writeFile: vi.fn(real.writeFile) };
});
vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));
afterEach(() => vi.resetAllMocks());

const inScratch = scratchFolder();
const refusal = (code) => Object.assign(new Error(code), { code, syscall: 'any' });

function folderWithModel(name) {
  mkdirSync(inScratch(name));
  writeFileSync(inScratch(name, 'model.npz'), 'old');
  return [inScratch(name), inScratch(name, 'model.npz')];
}

test.skipIf(process.platform === 'win32').each([0o664, 0o600, 0o666])('keeps the mode %d', async (mode) => {
  const [, path] = folderWithModel(`mode-${mode}`);
  chmodSync(path, mode);
  const umask = process.umask(0o022);
  onTestFinished(() => process.umask(umask));
  await writeAtomically(path, 'new');
  expect([statSync(path).mode & 0o777, readFileSync(path, 'utf8')]).toEqual([mode, 'new']);
});

test('waits for a scanner to let go of the file', async () => {
  const [folder, path] = folderWithModel('scanned');
  for (const code of ['EPERM', 'EBUSY', 'EACCES']) rename.mockRejectedValueOnce(refusal(code));
  await writeAtomically(path, 'new');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['model.npz'], 'new']);
});

test.each([
  ['the old file', (to) => /[\\/]model\.npz$/.test(to)],
  ['the new file', () => true],
])('keeps both if %s is never let go, and says where', async (name, isRefused) => {
  const [folder, path] = folderWithModel(name);
  const real = await vi.importActual('node:fs/promises');
  rename.mockImplementation((from, to) => (isRefused(to) ? Promise.reject(refusal('EPERM')) : real.rename(from, to)));
  const { message } = await writeAtomically(path, 'new').catch((error) => error);
  const [, kept] = /^cannot write .*model\.npz: .*another program; the result is kept as (.*)$/.exec(message);
  expect(kept).toMatch(/unsaved-\w+-model\.npz$/);
  expect([readFileSync(path, 'utf8'), readFileSync(kept, 'utf8')]).toEqual(['old', 'new']);
  expect(readdirSync(folder)).toHaveLength(2);
});

test('a folder is tried with a real file, which does not stay', async () => {
  const [folder, path] = folderWithModel('probed');
  await checkWritable(path);
  await checkWritable(join(folder, 'other.npz'));
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['model.npz'], 'old']);
  writeFile.mockRejectedValueOnce(refusal('EPERM'));
  await expect(checkWritable(path)).rejects.toThrow(`cannot write ${path}: permission denied`);
});

test('a folder of many files is not listed at every write, but is listed again', async () => {
  const [, path] = folderWithModel('crowded');
  readdir.mockResolvedValue(Array.from({ length: 1000 }, (_, at) => `${at}.npz`));
  for (let write = 0; write < 20; write++) await checkWritable(path);
  expect(readdir).toHaveBeenCalledTimes(2);
});
