// Wherever a model meets data or another model, the order of modes and of labels must not matter.
import { readFileSync, writeFileSync } from 'node:fs';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import {
  cp,
  designMatrix,
  diagnose,
  factorMatchScore,
  fill,
  functionTensor,
  load,
  loadModel,
  project,
  tensor,
} from '../../../engine';
import { JOBS } from '../../../extension/worker/jobs';
import { modelChart } from '../../../views/figures/of-models';
import { expectClose, tuples } from '../../support/brute-force';
import { dataPath, hasHardCases, scratchFolder } from '../../support/environment';
import { counting, entriesOf } from '../../support/files';
import { asSparse, onDisk, replacing } from '../../support/forms';
import { FIT, planted } from '../../support/planted';
import { polyad } from '../../support/processes';

const scratch = scratchFolder();
const NAMES = ['subject', 'gene', 'day'];
const LABELS = [counting(7).map((i) => `s${i}`), ['a', 'b', 'c', 'd', 'e', 'f'], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]];
const labelled = ({ data, shape }, labels = LABELS) => tensor(data, shape, { modeNames: NAMES, labels });
const X = labelled(planted('cp', [7, 6, 6], 2, 1, 0.05).map((value, [, j]) => (value + 3) * (j + 1)));
const SHUFFLE = [
  [3, 0, 6, 1, 5, 2, 4],
  [5, 3, 1, 0, 2, 4],
  [1, 0, 3, 2, 5, 4],
];

/** A new tensor that knows nothing of where it came from. */
function shuffled(source, order = [0, 1, 2], picks = SHUFFLE) {
  const shape = order.map((mode) => picks[mode].length);
  const at = (index) => source.at(picks.map((list, mode) => list[index[order.indexOf(mode)]]));
  return tensor(Float64Array.from(tuples(shape), at), shape, {
    modeNames: order.map((mode) => source.modeNames[mode]),
    labels: order.map((mode) => picks[mode].map((i) => source.labels[mode][i])),
  });
}

const PREPARATIONS = {
  'as read': (data) => data,
  'centred and scaled': (data) => data.centre('subject').scale('gene'),
  'chosen, scaled and transposed': (data) => data.without({ day: 0.3 }).scale('gene').transpose([2, 0, 1]),
  'relabelled and centred': (data) => data.withLabels({ labels: { gene: [...'uvwxyz'] } }).centre('subject'),
  'scaled and reshaped': (data) => data.scale('day').reshape([7, 36]),
};
const like = (modes, data) => data.withLabels({ modeNames: modes.modeNames, labels: modes.labels });
let files = 0;
const STORAGES = {
  dense: (data) => data,
  sparse: (data) => like(data, asSparse(data, 'missing')),
  disk: async (data) => like(data, await onDisk(data, scratch(`${++files}.npy`))),
};

describe.each(Object.keys(PREPARATIONS))('a model of data %s', (name) => {
  test.each(Object.keys(FIT))('of kind %s gives the same answers for any order and storage', async (kind) => {
    await (await FIT[kind](PREPARATIONS[name](X), { rank: 2, seed: 1, iterations: 10 })).save(scratch('model.npz'));
    const model = await loadModel(scratch('model.npz'));
    const scores = (await project(model, 'subject', X)).select([SHUFFLE[0], null]);
    for (const [storage, stored] of Object.entries(STORAGES)) {
      if (storage === 'disk' && (kind !== 'cp' || name.includes('reshaped'))) continue;
      const other = await stored(shuffled(X, [0, 2, 1]));
      const found = await project(model, 'subject', other);
      expectClose(found.data, scores.data, 1e-8);
      expect(found.labels[0]).toEqual(scores.labels[0]);
      expect((await diagnose(model, other)).relativeError).toBeCloseTo(model.report.relativeError, 8);
    }
  });
});

describe('data in another order', async () => {
  const model = await cp(X.centre(0).scale(1), { rank: 2, seed: 1 });
  const other = shuffled(X, [2, 0, 1]);

  test('is filled in its own order and units', async () => {
    const holed = labelled(replacing(X, 0.2, NaN));
    const expected = shuffled(await fill(model, holed), [2, 0, 1]);
    for (const stored of Object.values(STORAGES)) {
      const filled = await fill(model, await stored(shuffled(holed, [2, 0, 1])));
      expect([filled.modeNames, filled.labels]).toEqual([expected.modeNames, expected.labels]);
      expectClose(entriesOf(filled), expected.data);
    }
  });

  test('is drawn with the same residual', () => {
    const drawn = (data) => JSON.stringify(modelChart(model, { chart: 'slice', data, slice: [1, null, null] }));
    expect(drawn(other)).toBe(drawn(X));
  });

  test('may be one slice, a function, or prepared already', async () => {
    const expected = (await project(model, 0, X)).select([[SHUFFLE[0][2]], null]).data;
    expectClose((await project(model, 0, other.select([null, 2, null]))).data, expected, 1e-9);
    const prepared = other.centre('subject').scale('gene');
    expect((await diagnose(model, prepared)).relativeError).toBeCloseTo(model.report.relativeError, 9);
    await expect(diagnose(model, other.centre(0).scale(1))).rejects.toThrow('the data was prepared by');
    const plain = await cp(X, { rank: 2, seed: 1 });
    const computed = like(
      other,
      functionTensor(other.shape, (index) => other.at(index)),
    );
    expect((await diagnose(plain, computed)).relativeError).toBeCloseTo(plain.report.relativeError, 9);
  });

  test('matches by position without labels, and whatever the precision of its coordinates', async () => {
    const expected = (await project(model, 0, X)).data;
    expectClose((await project(model, 0, tensor(X.data, X.shape))).data, expected);
    expectClose((await project(model, 0, labelled(X, LABELS.with(2, LABELS[2].map(Math.fround))))).data, expected);
  });
});

describe('other labels', () => {
  const days = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7];
  const later = labelled(X, LABELS.with(2, days));
  const DIFFERENCE = /the labels of day differ: only the model has 0.1; only the data has 0.7/;

  test.each(Object.keys(PREPARATIONS))('are refused by a model of data %s', async (name) => {
    const model = await cp(PREPARATIONS[name](X), { rank: 2, seed: 1, iterations: 3 });
    await expect(project(model, 'subject', later)).rejects.toThrow(DIFFERENCE);
    await expect(diagnose(model, later)).rejects.toThrow(DIFFERENCE);
    await expect(fill(model, later)).rejects.toThrow(DIFFERENCE);
  });

  test('are not overwritten by those that the model gave its own data', async () => {
    const bare = tensor(X.data, X.shape);
    const model = await cp(like(X, bare), { rank: 2, seed: 1, iterations: 3 });
    await expect(project(model, 0, later)).rejects.toThrow(DIFFERENCE);
    await expect(project(model, 0, like(later, bare))).rejects.toThrow(DIFFERENCE);
    expect((await diagnose(model, shuffled(X, [1, 2, 0]))).relativeError).toBeCloseTo(model.report.relativeError, 9);
  });

  test('are refused between models, and in fixed modes', async () => {
    const [a, b] = await Promise.all([X, later].map((data) => cp(data, { rank: 2, seed: 1, iterations: 3 })));
    expect(() => factorMatchScore(a, b)).toThrow('only the first has 0.1; only the second has 0.7');
    expect(() => a.dot(b)).toThrow('the labels of day differ');
    expect(factorMatchScore(a, b, { skipMode: 2 }).score).toBeCloseTo(1, 9);
    await expect(cp(later, { rank: 2, init: a, fixedModes: [1, 2] })).rejects.toThrow('the labels of day differ');
  });

  test('that repeat cannot be paired in another order', async () => {
    const twice = (genes) => labelled(X, LABELS.with(1, [...genes]));
    const model = await cp(twice('aabbcc'), { rank: 2, seed: 1, iterations: 3 });
    expect((await project(model, 0, twice('aabbcc'))).shape).toEqual([7, 2]);
    await expect(project(model, 0, twice('abcabc'))).rejects.toThrow('the labels of gene repeat');
  });

  test('that a model was given after its fit still meet the earlier ones, in an older file too', async () => {
    const fitted = await cp(X, { rank: 2, seed: 1, iterations: 3 });
    const renamed = fitted.withLabels({ labels: { day: [1, 2, 3, 4, 5, 6] } });
    expect(factorMatchScore(renamed, fitted).score).toBeCloseTo(1, 9);
    expect((await diagnose(renamed, shuffled(X))).relativeError).toBeCloseTo(fitted.report.relativeError, 9);

    await renamed.save(scratch('older.npz'));
    const entries = unzipSync(readFileSync(scratch('older.npz')));
    const metadata = JSON.parse(Buffer.from(entries['polyad.json']).toString());
    metadata.preparedFrom[0].labels.fill(null);
    entries['polyad.json'] = Buffer.from(JSON.stringify({ ...metadata, keepsReplacedLabels: undefined }));
    writeFileSync(scratch('older.npz'), zipSync(entries));
    const older = await loadModel(scratch('older.npz'));
    expect((await diagnose(older, X)).relativeError).toBeCloseTo(fitted.report.relativeError, 9);
  });
});

describe('another model', () => {
  test.each(Object.keys(FIT))('of kind %s starts a fit, and is compared, by label', async (kind) => {
    const model = await FIT[kind](X, { rank: kind === 'tucker' ? [3, 2, 2] : 2, seed: 1 });
    const turns = kind === 'cp' || kind === 'tucker';
    const other = shuffled(X, turns ? [2, 0, 1] : [0, 1, 2]);
    const rank = kind === 'tucker' ? [2, 3, 2] : 2;
    const again = await FIT[kind](other, { rank, init: model, iterations: 1, seed: 2 });
    expect(again.labels).toEqual(other.labels);
    expect(model.dot(again) / model.norm() ** 2).toBeCloseTo(1, 5);
    if (kind === 'cp') expect(factorMatchScore(model, again).score).toBeGreaterThan(0.999);
    if (!turns)
      await expect(FIT[kind](shuffled(X, [0, 2, 1]), { rank, init: model })).rejects.toThrow('transpose the data');

    const models = [scratch('a.npz'), scratch('b.npz')].map((path) => ({ path: `${path}.${kind}.npz` }));
    await Promise.all([model.save(models[0].path), again.save(models[1].path)]);
    const [a, b] = (await JOBS.slice({ models, slice: [2, null, null] })).layers;
    expect([a.title, b.title]).toEqual(['Model A', 'Model B']);
    expectClose(b.grid.values, a.grid.values, 1e-2);
    if (kind === 'cp')
      for (const { congruence } of await JOBS.matches({ models })) expect(congruence).toBeCloseTo(1, 3);
  });

  test.each([
    ['cp', undefined],
    ['cp', 'poisson'],
    ['tr', undefined],
    ['tt', undefined],
  ])('of kind %s and loss %s holds modes fixed for any number of new samples', async (kind, loss) => {
    const data = loss ? X.map((value) => Math.round(Math.abs(value))) : X;
    const whole = labelled(data);
    const model = await FIT[kind](shuffled(whole, [0, 1, 2], SHUFFLE.with(0, [0, 1, 2, 3])), {
      rank: 2,
      seed: 1,
      loss,
    });
    for (const subjects of [kind === 'tt' ? [6, 5] : [6], [5, 4, 6], SHUFFLE[0]]) {
      const fresh = shuffled(whole, [0, 1, 2], [subjects, counting(6), counting(6)]);
      const held = await FIT[kind](fresh, { rank: model.rank, init: model, fixedModes: [1, 2], loss, seed: 1 });
      const scores = await project(model, 0, fresh);
      const design = designMatrix(model, 0).rows().toArray();
      const slices = scores.toArray().map((row) => design.map((own) => own.reduce((sum, d, c) => sum + d * row[c], 0)));
      expectClose(held.toTensor().where({ gene: model.labels[1], day: model.labels[2] }).data, slices.flat(), 1e-3);
    }
  });
});

test.runIf(hasHardCases())('a table gives the same results in another order of rows', async () => {
  const paths = ['train.csv', 'train_reordered.csv'].map((name) => dataPath(`hard/${name}`));
  const [first, second] = await Promise.all(paths.map((path) => load(path, { modes: NAMES, value: 'v' })));
  expect(second.labels).not.toEqual(first.labels);
  const [a, b] = await Promise.all([first, second].map((data) => cp(data, { rank: 2, seed: 1 })));
  expect(factorMatchScore(a, b).score).toBeGreaterThan(0.99);
  const scores = (await project(a, 0, second)).where({ subject: first.labels[0] });
  expectClose(scores.data, (await project(a, 0, first)).data);
  expect((await diagnose(a, second)).relativeError).toBeCloseTo(a.report.relativeError, 9);
  await a.save(scratch('train.npz'));
  const flags = ['--rank', '2', '--init', scratch('train.npz'), '--fixed-modes', '1,2', '--json'];
  const { stdout } = await polyad(['cp', paths[1], '--modes', NAMES.join(), '--value', 'v', ...flags]);
  expect(JSON.parse(stdout).relativeError).toBeCloseTo(a.report.relativeError, 5);
});
