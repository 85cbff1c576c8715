import { existsSync, readFileSync } from 'node:fs';
import Papa from 'papaparse';
import { beforeAll, expect, test } from 'vitest';
import { load, tensor, tr } from '../../engine';
import { scratchFolder } from '../support/environment';
import { noiseTensor } from '../support/planted';
import { polyad } from '../support/processes';

const scratch = scratchFolder();
const features = (...args) => polyad(['features', scratch('model.npz'), ...args]);
let model;

beforeAll(async () => {
  const modes = { modeNames: ['x', 'y', 'item'], labels: [null, null, ['a,b', '=1+1', 'é']] };
  model = await tr(tensor(noiseTensor([4, 5, 3], 1).data, [4, 5, 3], modes), { rank: 2, iterations: 3, seed: 1 });
  await model.save(scratch('model.npz'));
});

test('writes whitened features as .npy', async () => {
  const { code, stdout } = await features('--mode', '1', '--whiten', '--out', scratch('f.npy'));
  expect([code, stdout]).toEqual([0, expect.stringContaining('5×4, whitened')]);
  expect((await load(scratch('f.npy'))).toArray()).toEqual(model.features(1, { whiten: true }).toArray());
});

test('writes raw features as a labelled table in which no label is a formula', async () => {
  expect((await features('--mode', 'item', '--out', scratch('f.csv'))).code).toBe(0);
  const [header, ...rows] = Papa.parse(readFileSync(scratch('f.csv'), 'utf8').trim(), { dynamicTyping: true }).data;
  expect(header).toEqual(['item', 'feature_0', 'feature_1', 'feature_2', 'feature_3']);
  expect(rows.map(([label]) => label)).toEqual(['a,b', "'=1+1", 'é']);
  expect(rows.map((row) => row.slice(1))).toEqual(model.features(2).toArray());
});

test.each([
  ['3', 'bad.npy', /^polyad: --mode must be a number from 0 to 2, or one of .*item.*; got 3\n$/],
  ['0', 'bad.txt', /^polyad: --out must end in .npy or .csv\n$/],
])('refuses --mode %s --out %s', async (mode, out, message) => {
  const { code, stderr } = await features('--mode', mode, '--out', scratch(out));
  expect([code, existsSync(scratch(out))]).toEqual([2, false]);
  expect(stderr).toMatch(message);
});
