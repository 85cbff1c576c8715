import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cp, load, saveTensor, tensor } from '../../../engine';
import { entriesOf, fixture, scratchFiles } from '../../support/files';
import { polyad } from '../../support/processes';

const { inScratch, write } = scratchFiles();
const run = (line) => polyad(line.split(' '), { cwd: inScratch() });
write('sales.csv', 'day;a, b;v\n01/02/2024;x;1,234\n01/03/2024;y;2\n01/03/2024;y;4\n');
write('two.npz', readFileSync(fixture('two.npz')));
const READING = '--value v --decimal , --date-order mdy --repeats mean';

test('a table is fitted, and its labels reach the exported factors', async () => {
  const flags = `${READING} --rank 1 --seed 1 --out model.npz`.split(' ');
  const fit = await polyad(['cp', 'sales.csv', '--modes', '"a, b", day', ...flags], { cwd: inScratch() });
  expect(fit).toMatchObject({ code: 0, stderr: expect.stringContaining('warning: averaged 1 row') });
  expect((await run('export model.npz --mode 1 --out days.csv')).code).toBe(0);
  expect(readFileSync(inScratch('days.csv'), 'utf8')).toMatch(/^day,component_0\n2024-01-02,.*\n2024-01-03,.*\n$/);
});

test('convert writes what was read, and says what the format loses', async () => {
  const { code, stderr } = await run(`convert sales.csv out.npy ${READING} --absent missing`);
  expect([code, stderr]).toEqual([0, expect.stringContaining('holds no labels')]);
  expect(entriesOf(await load(inScratch('out.npy')))).toEqual([1.234, NaN, NaN, 3]);
  expect(JSON.parse((await run('info out.npy --on-disk --json')).stdout).missing).toBe(2);
});

test('info takes a variable and a mask', async () => {
  const { stdout } = await run('info two.npz --variable X --mask two.npz --mask-variable gaps --json');
  expect(JSON.parse(stdout)).toMatchObject({ shape: [2, 3, 4], missing: 5 });
});

test.each([
  'convert x.npy m.npy',
  'cp x.npy --rank 1 --seed 1 --out m.npy',
  'sweep x.npy --ranks 1 --no-folder --out m.npy',
  'report x.npz --data x.npy --out m.npy',
  'diagnose x.npz --data x.npy --out m.npy',
])('the mask is not overwritten by %s', async (line) => {
  const X = tensor(Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8), [2, 2, 2]);
  await saveTensor(X, inScratch('x.npy'));
  await saveTensor(tensor(Float64Array.of(1, 0, 0, 0, 0, 0, 0, 0), X.shape), inScratch('m.npy'));
  await (await cp(X, { rank: 1, seed: 1 })).save(inScratch('x.npz'));
  const before = readFileSync(inScratch('m.npy'));
  const result = await run(`${line} --mask ./m.npy`);
  expect(readFileSync(inScratch('m.npy'))).toEqual(before);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining("names the mask's file") });
});

test.each([
  [1, '(--modes)', 'info sales.csv'],
  [1, '(--variable): X (2×3×4), gaps (2×3×4)', 'info two.npz'],
  [2, '--index-base must be one of 0, 1', 'info two.npz --index-base 2'],
  [2, '--on-disk does not apply to .npz files', 'info two.npz --on-disk'],
  [2, 'the output names the input file', 'convert sales.csv sales.csv'],
  [2, 'It must end in .npy', 'convert two.npz out.xyz'],
])('exits with %i and one line: %s', async (code, message, line) => {
  const result = await run(line);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(/^polyad: .*\n$/) });
  expect(result.stderr).toContain(message);
});
