import { describe, expect, test } from 'vitest';
import { cp, diagnose, load, saveTensor, sweep, tensor } from '../../../engine';
import { doubtsAbout } from '../../../engine/analysis/rank/doubts';
import { suggestRank } from '../../../engine/analysis/rank/suggest-rank';
import { product, range } from '../../../engine/linalg/matrix';
import { Random } from '../../../engine/linalg/random';
import { dataPath, hasData, scratchFolder } from '../../support/environment';
import { planted } from '../../support/planted';
import { polyad } from '../../support/processes';
import { study } from '../../support/spoilt-studies';

const scratch = scratchFolder();
const ONE_RUN = { seed: 1, restarts: 1, threads: 1 };

describe('split-half', () => {
  const { X: spectra } = study('non-negative', 1);
  const samplesLast = tensor(spectra.transpose([1, 2, 0]).toArray());
  const splitOf = async (X) =>
    (await diagnose(await cp(X, { rank: 3, ...ONE_RUN }), X, { splitHalf: true })).splitHalf.mode;

  test('takes the samples, though the wavelengths are more', async () => {
    expect(await splitOf(spectra)).toBe(0);
    expect(await splitOf(samplesLast.withLabels({ modeNames: ['emission', 'excitation', 'sample'] }))).toBe(2);
  });

  test.each([
    ['smooth loadings', samplesLast],
    ['wavelengths for labels', spectra.withLabels({ labels: [range(300, 320), null, null] })],
    ['names of other things', spectra.withLabels({ modeNames: ['emission', 'day', 'site'] })],
  ])('asks where the first mode has %s', (_, X) =>
    expect(splitOf(X)).rejects.toThrow(/needs the mode that holds the samples.*give one of 0/),
  );

  test('the command asks too, and takes the answer', async () => {
    await saveTensor(samplesLast, scratch('x.npy'));
    await (await cp(samplesLast, { rank: 3, ...ONE_RUN })).save(scratch('model.npz'));
    const command = (...mode) =>
      polyad(['diagnose', 'model.npz', '--data', 'x.npy', '--split-half', ...mode], { cwd: scratch() });
    expect((await command()).stderr).toContain('--split-half needs the mode that holds the samples');
    expect((await command('2')).stdout).toMatch(/split-half +(0\.99|1\.00)\d along mode 2/);
  });
});

describe('a diagnosis', () => {
  test('advises a lower rank outright only where several runs ended at the model', async () => {
    const X = planted('cp', [14, 12, 10], 3, 1, 0.1);
    const model = await cp(X, { rank: 5, ...ONE_RUN, iterations: 2000 });
    expect((await diagnose(model, X)).summary).toMatch(/local minimum.*"restarts", and lower the rank only if/);
    Object.assign(model.report, { restarts: 3, agreed: 3 });
    expect((await diagnose(model, X)).summary).toMatch(/^(?!.*local minimum).*so lower the rank/s);
  });

  test.each([
    [[10, 9, 8], 1, /One component .* whatever the data/],
    [[10, 9, 2], 3, /cannot judge a rank above 2/],
    [[10, 9], 2, /fit a matrix just as well/],
  ])('of %j at rank %i says what it could not tell', async (shape, rank, caveat) => {
    const X = planted('cp', shape, rank, 1, 0.01);
    expect((await diagnose(await cp(X, { rank, ...ONE_RUN }), X)).summary).toMatch(caveat);
  });
});

describe('a sweep whose errors have no elbow', () => {
  const shape = [4, 100, 50];
  const reasonFor = (changes) => {
    const candidates = changes.map((own, at) => {
      const report = { model: 'cp', method: 'als', shape, rank: at + 1, samples: null, converged: true };
      const sound = { stability: 1, agreed: 5, coreConsistency: 100, degeneracy: 0 };
      return { rank: at + 1, report: { ...report, relativeError: 0.9 ** (at + 1) }, ...sound, ...own };
    });
    const { rank, reason } = suggestRank(candidates, 20_000);
    return { rank, reason: [reason, ...doubtsAbout(candidates[rank - 1], candidates, [])].join(' ') };
  };
  const low = { coreConsistency: -500 };

  test.each([
    [
      'does not pass a rank because core consistency cannot judge it',
      [{}, {}, low, low, low],
      2,
      /At rank 3, core consistency is below 0\. Higher/,
    ],
    ['passes no component that lies in the gaps', [{}, {}, { hasMaskedComponent: true }], 2, /lies mostly in the gaps/],
    ['does not rest on a lone run', [{}, {}, { ...low, agreed: 1 }], 2, /may be a poor local minimum/],
    ['does not vouch for rank 1', [{}, { degeneracy: -1 }, low], 1, /only what is left.*"ridge"/],
    ['names restarts that disagree', [{}, { stability: 0.6 }], 2, /Against rank 2: its restarts agree only to 0\.60/],
  ])('%s', (_, changes, rank, reason) => {
    expect(reasonFor(changes)).toEqual({ rank, reason: expect.stringMatching(reason) });
  });
});

test.each([
  ['a component of weight 0.05', 0, [1, 2]],
  ['an event in eight cells', 2, [3]],
])('a sweep counts %s beside four of weight 1, under 10%% noise', async (_, side, seeds) => {
  const shape = [60, 70, 80];
  for (const seed of seeds) {
    const random = new Random(seed, 'weak component');
    const components = [1, 1, 1, 1, 0.05].map((weight, r) =>
      shape.map((size, mode) => {
        const column = range(0, size).map((i) => (r === 4 && side ? Number(i >= 9 && i < 9 + side) : random.normal()));
        const scale = (mode === 0 ? weight : 1) / Math.hypot(...column);
        return column.map((value) => value * scale);
      }),
    );
    const values = new Float64Array(product(shape)).map((_, at, { length }) => {
      const [i, j, k] = [Math.floor(at / 5600), Math.floor(at / 80) % 70, at % 80];
      return components.reduce(
        (all, [a, b, c]) => all + a[i] * b[j] * c[k],
        (0.2 * random.normal()) / Math.sqrt(length),
      );
    });
    expect((await sweep(tensor(values, shape), { ranks: range(1, 8), threads: 1 })).suggestedRank).toBe(5);
  }
});

test('a sweep names the sample that owns its last component', async () => {
  const { X, index } = study('normal factors', 1, 'sample');
  const { suggestedRank, reason, warnings } = await sweep(X, { ranks: [3, 4, 5], restarts: 2, threads: 1 });
  expect([suggestedRank, reason]).toEqual([4, expect.stringMatching(/Against rank 4: .*single slices decide/)]);
  expect(warnings.join()).toContain(`(mode 0: ${index[0]})`);
});

test.runIf(hasData())('a sweep of Suez does not advise higher ranks beside signs of too many', async () => {
  const X = await load(dataPath('field/Suez2018.txt'), { modes: ['Participant', 'Day'], value: '*' });
  const { reason, warnings } = await sweep(X, { ranks: [5], restarts: 1, threads: 1 });
  expect(reason).toMatch(/Against rank 5: core consistency is .*No higher rank was tried/);
  expect([reason, ...warnings].join()).not.toMatch(/try higher|lower the rank/i);
});
