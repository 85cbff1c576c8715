import { expect, test } from 'vitest';
import { saveTensor } from '../../engine';
import { parseNumbers, parseRank, parseRanks } from '../../engine/support/parse';
import { scratchFolder } from '../support/environment';
import { noiseTensor } from '../support/planted';
import { polyad } from '../support/processes';

const scratch = scratchFolder();

test.each([',', ' ', ', '])('lists of numbers can be separated by "%s"', (separator) => {
  expect(parseRank([3, 4, 2].join(separator))).toEqual([3, 4, 2]);
  expect(parseNumbers([0, 2].join(separator))).toEqual([0, 2]);
  expect(parseRanks([2, '6-8'].join(separator))).toEqual([2, 6, 7, 8]);
});

test('a list with a hole is refused', () => {
  for (const text of ['3,,2', '3,', ' ']) expect(() => parseRank(text)).toThrow('must be a number');
});

test('the command takes a list as PowerShell passes it on', async () => {
  await saveTensor(noiseTensor([4, 5, 6], 1), scratch('x.npy'));
  const { stdout } = await polyad(['tr', scratch('x.npy'), '--rank', '3 4 2', '--iterations', '1', '--json']);
  expect(JSON.parse(stdout).rank).toEqual([3, 4, 2]);
});
