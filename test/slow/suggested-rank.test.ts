import { describe, expect, test } from 'vitest';
import { load, sweep } from '../../engine';
import { suggestRank } from '../../engine/analysis/rank/suggest-rank';
import { range } from '../../engine/linalg/matrix';
import { Random } from '../../engine/linalg/random';
import { dataPath, hasData } from '../support/environment';
import { planted } from '../support/planted';
import { polyad } from '../support/processes';

describe.runIf(hasData())('the amino acids have rank 3', () => {
  const file = dataPath('dense/aminoacids.npy');

  test('by the command', async () => {
    const { stdout } = await polyad([
      'sweep',
      file,
      ...'--ranks 1-8 --restarts 5 --json --no-folder --threads 1'.split(' '),
    ]);
    expect(JSON.parse(stdout)).toMatchObject({ suggestedRank: 3, runs: { length: 40 } });
  });

  test.each([
    { seed: 21, restarts: 1 },
    { seed: 23, restarts: 1 },
    { seed: 101, restarts: 2 },
    { seed: 31, restarts: 2, nonnegative: true, iterations: 150 },
    { seed: 41, restarts: 1, method: 'leverage' },
  ])('in every range that holds 3, with %j', async (options) => {
    const X = await load(file);
    const result = await sweep(X, { ranks: range(1, 9), threads: 1, ...options });
    const candidates = result.ranks.map((rank) => ({ ...rank, report: result.model(rank.rank).report }));
    for (const first of [1, 2, 3])
      for (const last of range(3, 9))
        expect(suggestRank(candidates.slice(first - 1, last), X.size).rank, `${first}-${last}`).toBe(3);
  });
});

test.each([
  ['cp', [20, 20, 20], 3],
  ['cp', [30, 12, 8], 5],
  ['cp', [9, 10, 8, 7], 4],
  ['cp', [15, 12, 10], 1],
  ['tt', [8, 9, 7, 6], 3],
  ['tt', [15, 12, 14], 4],
  ['tr', [8, 9, 7, 8], 2],
  ['tr', [12, 11, 13], 3],
])('a planted %s of %j has rank %i, at three noise levels and two seeds each', async (model, shape, rank) => {
  const suggested = [];
  for (const [seed, noise] of [0.01, 0.01, 0.1, 0.1, 0.3, 0.3].entries()) {
    const options = {
      model,
      ranks: range(1, rank + (model === 'tr' ? 2 : 3)),
      // Rings end in local minima often enough to need the default number of restarts.
      restarts: model === 'tr' ? undefined : 3,
      iterations: 150,
      seed,
      threads: 1,
    };
    suggested.push((await sweep(planted(model, shape, rank, 100 + seed, noise), options)).suggestedRank);
  }
  expect(suggested).toEqual(new Array(6).fill(rank));
});

test('so has a planted tensor that is fitted from samples', async () => {
  for (const model of ['cp', 'tt']) {
    const options = {
      model,
      ranks: range(1, 6),
      restarts: 2,
      method: 'leverage',
      samples: 1000,
      iterations: 40,
      threads: 1,
    };
    expect((await sweep(planted(model, [30, 25, 20], 3, 7, 0.2), options)).suggestedRank).toBe(3);
  }
});

test('one noisy slice does not count as a component', async () => {
  const suggested = [];
  for (const seed of range(1, 9)) {
    const random = new Random(seed, 'spoilt slice');
    const clean = planted('cp', [16, 50, 30], 3, seed);
    const level = (0.04 * (await clean.info()).norm) / Math.sqrt(clean.size);
    const X = clean.map((value, [sample]) => value + (sample === 10 ? 5 : 1) * level * random.normal());
    suggested.push((await sweep(X, { ranks: range(1, 7), restarts: 4, seed, threads: 1 })).suggestedRank);
  }
  expect(suggested).toEqual(new Array(8).fill(3));
});
