import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cp, diagnose, functionTensor, loadModel, saveTensor, sweep, tensor } from '../../../engine';
import { parseQueueUrl } from '../../../engine/queue/address';
import { checkSweepOptions } from '../../../engine/api/sweep-options';
import { range } from '../../../engine/linalg/matrix';
import { diagnosisView } from '../../../views/diagnosis';
import { renderHtml, renderSvg } from '../../../views/render';
import { sweepView } from '../../../views/sweep';
import { ROOT, scratchFolder } from '../../support/environment';
import { asSparse, onDisk, replacing } from '../../support/forms';
import { noiseTensor, parametersOf, planted } from '../../support/planted';
import { inProcess, polyad } from '../../support/processes';

const scratch = scratchFolder();
const X = planted('cp', [10, 9, 8], 2, 1, 0.1);
const SMALL = { ranks: [1, 2, 3], restarts: 2, iterations: 40 };

describe('the suggested rank', () => {
  test.each(['cp', 'tr', 'tt'])('is the planted one for %s', async (model) => {
    const result = await sweep(planted(model, [10, 9, 8], 2, 1, 0.1), {
      ...SMALL,
      model,
      restarts: 3,
      iterations: 200,
    });
    expect([result.suggestedRank, result.kind, result.runs.length]).toEqual([2, model, 9]);
    expect(result.reason).toMatch(/rank 2/);
    // Some of the ring's restarts end in a local minimum, and its stability must show that.
    const { stability, errors, relativeError } = result.ranks[1];
    expect(stability > 0.99).toBe(errors.every((error) => error < 1.001 * relativeError));
  });

  test.each([
    ['exact data', planted('cp', [10, 9, 8], 2, 1), [1, 2, 3], 2, /fits the data exactly/],
    ['zeros', tensor(new Float64Array(60), [3, 4, 5]), [1, 2], 1, /fits the data exactly/],
    ['noise', noiseTensor([10, 9, 8], 1), [1, 2, 3], 1, /No rank fits the data better than it would fit noise/],
    ['a range that ends at it', X, [1, 2], 2, /Try higher ranks/],
    ['a range that starts at it', X, [2, 3, 4], 2, /Rank 1 was not tried/],
    ['gaps', replacing(X, 0.3, NaN), [1, 2, 3], 2, /rank 2/],
    ['a matrix', planted('cp', [30, 20], 2, 1, 0.1), [1, 2, 3, 4], 2, /rank 2/],
  ])('for %s', async (_, data, ranks, rank, reason) => {
    expect(await sweep(data, { ...SMALL, ranks })).toMatchObject({
      suggestedRank: rank,
      reason: expect.stringMatching(reason),
    });
  });
});

test("a rank's model is the one that restarts give, with the fit options", async () => {
  const options = { restarts: 3, seed: 5, nonnegative: true, iterations: 10, method: 'leverage', samples: 80 };
  const result = await sweep(X, { ranks: [3, 2, 2], ...options });
  expect(result.runs.map(({ rank, seed }) => `${rank}/${seed}`)).toEqual(['2/5', '2/6', '2/7', '3/5', '3/6', '3/7']);
  expect(parametersOf(result.model(3))).toEqual(parametersOf(await cp(X, { rank: 3, ...options })));
  expect(() => result.model(4)).toThrow('has the ranks 2, 3');
});

describe('kept runs', () => {
  test('an interrupted sweep resumes, and ends as an unbroken one does', async () => {
    const options = { ...SMALL, folder: scratch('interrupted') };
    const controller = new AbortController();
    const onProgress = ({ finished }) => finished === 4 && controller.abort(new Error('enough'));
    await expect(sweep(X, { ...options, signal: controller.signal, onProgress })).rejects.toThrow('enough');
    const fitted = new Set();
    const resumed = await sweep(X, { ...options, onProgress: ({ current }) => current && fitted.add(current.rank) });
    expect([resumed.resumed, [...fitted]]).toEqual([4, [3]]);
    expect(resumed.ranks.map((rank) => ({ ...rank, file: null }))).toEqual((await sweep(X, SMALL)).ranks);
    for (const { rank, file } of resumed.ranks)
      expect(parametersOf(await loadModel(file))).toEqual(parametersOf(resumed.model(rank)));
  });

  test('are reused for the same data and settings, and for nothing else', async () => {
    const options = { ranks: [2], restarts: 1, iterations: 2, method: 'als', folder: scratch('identity') };
    const resumed = async (data, changes = {}) => (await sweep(data, { ...options, ...changes })).resumed;
    const changed = tensor(X.data.with(700, 1), X.shape);
    const others = [X, changed, tensor(X.data, [9, 10, 8]), tensor(X.data, X.shape, { order: 'F' })];
    others.push(tensor(X.data, X.shape, { modeNames: ['a', 'b', 'c'] }), asSparse(X), asSparse(changed));
    others.push(await onDisk(X, scratch('a.npy')), await onDisk(changed, scratch('b.npy')));
    for (const data of others) expect([await resumed(data), await resumed(data)]).toEqual([0, 1]);
    const changes = {
      seed: 2,
      iterations: 3,
      tolerance: 0,
      ridge: 1,
      nonnegative: true,
      init: 'random',
      model: 'tt',
      method: 'nls',
    };
    for (const [name, value] of Object.entries(changes)) expect(await resumed(X, { [name]: value }), name).toBe(0);
    expect(await resumed(X, { ranks: [1, 2], threads: 1 })).toBe(1);
  });

  test('a damaged or misplaced run is made again, and a later format is refused', async () => {
    const options = { ...SMALL, folder: scratch('damaged') };
    const first = await sweep(X, options);
    writeFileSync(join(first.folder, 'rank-1-seed-1.npz'), 'broken');
    cpSync(join(first.folder, 'rank-2-seed-1.npz'), join(first.folder, 'rank-3-seed-1.npz'));
    const second = await sweep(X, options);
    expect([second.resumed, second.ranks]).toEqual([4, first.ranks]);
    expect(second.warnings.filter((warning) => warning.endsWith('made again'))).toHaveLength(2);
    writeFileSync(join(first.folder, 'sweep.json'), '{"formatVersion":2}');
    await expect(sweep(X, options)).rejects.toThrow('upgrade Polyad');
  });

  test('a folder of format 1 still resumes', async () => {
    cpSync(join(ROOT, 'test/fixtures/sweep-1'), scratch('old'), { recursive: true });
    const data = tensor(
      Float64Array.from({ length: 60 }, (_, i) => (i * i) % 7),
      [3, 4, 5],
    );
    const options = { ranks: [1, 2], restarts: 1, iterations: 5, backend: 'tfjs-wasm', folder: scratch('old') };
    expect((await sweep(data, options)).resumed).toBe(2);
  });
});

test.each([
  [X, {}, '"ranks" is required'],
  [X, { ranks: [0] }, '"ranks" must be'],
  [X, { ranks: [1], restart: 2 }, 'did you mean "restarts"'],
  [X, { ranks: [1], model: 'tt', nonnegative: true }, '"nonnegative"'],
  [X, { ranks: [1], fixedModes: [0] }, '"fixedModes" is not known to sweep'],
  [X, { ranks: [1, 30], method: 'leverage', samples: 20 }, '"samples" must be at least 30'],
  [X, { ranks: [1], queue: 'redis://127.0.0.1' }, 'needs a path'],
  [X, { ranks: [1], wait: 9 }, 'only with a queue'],
  [functionTensor([2, 2], () => 1), { ranks: [1], folder: 'unused' }, 'function tensor'],
  [[1, 2], { ranks: [1] }, 'expects a tensor or a path'],
])('bad input %# is refused before any run', async (data, options, message) => {
  const onProgress = () => expect.unreachable();
  await expect(sweep(data, { ...options, onProgress })).rejects.toThrow(message);
});

test('the limit on runs counts the default restarts', () => {
  const ranks = range(1, 20_002);
  expect(() => checkSweepOptions({ ranks })).toThrow('must be at most 100000');
  expect(() => checkSweepOptions({ ranks: ranks.slice(1) })).not.toThrow();
  expect(() => checkSweepOptions({ ranks, restarts: 1 })).not.toThrow();
});

test("a queue's URL is shown without its password, and a bad one is not quoted", () => {
  expect(parseQueueUrl('rediss://ann:s%2Fcret@[::1]/2')).toEqual({
    shown: 'rediss://[::1]:6379/2',
    connection: { host: '::1', port: 6379, db: 2, username: 'ann', password: 's/cret', tls: {} },
  });
  for (const url of [
    'redis://:s/cret@h',
    'redis://u:1#cret@h',
    'redis://h?password=cret',
    'http://:cret@h',
    'redis://:%cret@h',
  ])
    expect(() => parseQueueUrl(url)).toThrow(/^(?!.*cret).*must have the form/);
});

test('BullMQ is not loaded without a queue', async () => {
  const body = `await polyad.sweep(polyad.tensor([[1, 2], [3, 5]]), { ranks: [1] });
    return Object.keys(require.cache).filter((path) => /bullmq|ioredis/.test(path));`;
  expect(await inProcess(body)).toEqual([]);
});

test('the chart has the panels that apply and a rank on every mark, and labels stay text', async () => {
  const Y = tensor(X.data, X.shape, { modeNames: ['<b>a</b>', 'b', 'c'] });
  const [result, train] = await Promise.all(['cp', 'tt'].map((model) => sweep(Y, { ...SMALL, model })));
  const [chart, trainChart] = [result, train].map(
    (each) => sweepView(JSON.parse(JSON.stringify(each))).sections[0].charts[0],
  );
  expect(await renderSvg(chart)).toMatch(/Relative error.*Stability.*Core consistency/s);
  expect(trainChart.spec.hconcat.map(({ title }) => title.text)).toEqual(['Relative error', 'Stability']);
  const points = chart.spec.hconcat[0].layer.at(-1).data.values;
  expect(points).toMatchObject(result.ranks.map(({ rank, relativeError }) => ({ rank, value: relativeError })));
  const html = await renderHtml(diagnosisView(await diagnose(result.model(), Y, { splitHalf: 0 })));
  expect([html.match(/<img/g).length, html.includes('<b>a</b>')]).toEqual([3, false]);
});

test('the commands sweep, resume, and diagnose the suggested model', async () => {
  await saveTensor(X, scratch('x.npy'));
  const command = (text) => polyad(text.split(' '), { cwd: scratch() });
  const args = 'sweep x.npy --ranks 1-2,3 --restarts 2 --iterations 40';
  const json = JSON.parse((await command(`${args} --json --out best.npz`)).stdout);
  expect(json).toMatchObject({ suggestedRank: 2, runs: { length: 6, 0: { model: 'cp', rank: 1, seed: 1 } } });
  expect(readdirSync(scratch('polyad-sweeps'))).toHaveLength(1);
  expect(readFileSync(scratch('best.npz'))).toEqual(readFileSync(json.ranks[1].file));

  const [again, checked, backwards, misspelt] = await Promise.all([
    command(`${args} --chart ranks.svg`),
    command('diagnose best.npz --data x.npy --split-half'),
    command('sweep x.npy --ranks 8-1'),
    command('sweep x.npy --ranks 1 --qeue=redis://:s3cret@127.0.0.1'),
  ]);
  expect(again.stderr).toContain('resuming: 6 of 6 runs');
  expect(again.stdout).toMatch(/^ +2 .*<- suggested$.*^suggested rank +2$/ms);
  expect(readFileSync(scratch('ranks.svg'), 'utf8')).toContain('Core consistency');
  expect(checked.stdout).toMatch(/core consistency +(99|100)\..*split-half +(0\.99|1\.00).*found no problem/s);
  expect([backwards.code, misspelt.code]).toEqual([2, 2]);
  expect(misspelt.stderr).toContain('redis://***@127.0.0.1');
});
