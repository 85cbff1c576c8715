// Runs that are under way together give what each gives alone.
import { describe, expect, test, vi } from 'vitest';
import { cp, loadModel, sweep, tensor } from '../../../engine';
import { selectBackend } from '../../../engine/backend/select';
import { Batch } from '../../../engine/solve/driver/batch';
import { batchShareOf } from '../../../engine/solve/plan/batch';
import { chooseMethod } from '../../../engine/solve/plan/method';
import { requestOf } from '../../../engine/solve/plan/request';
import { scratchFolder, testBackends } from '../../support/environment';
import { noiseTensor, parametersOf, planted } from '../../support/planted';

const scratch = scratchFolder();
const SHAPE = [20, 50, 35];
const X = planted('cp', SHAPE, 3, 1, 0.2);
const GAPPY = X.mask('abs(mode_1 - mode_2) < 4');
const withoutTimes = (report) => ({ ...report, seconds: undefined });

describe.each(await testBackends())('on %s', (backend) => {
  test.each([
    ['plain sweeps', X, { method: 'als', iterations: 9, tolerance: 0 }],
    ['the default search', X, { iterations: 60 }],
    ['Gauss-Newton', X, { method: 'nls', iterations: 5 }],
    ['gaps and bounds', GAPPY, { nonnegative: true, iterations: 10 }],
    ['a holdout', X, { holdout: 0.1, iterations: 10 }],
    ['one peak', X, { unimodalModes: [1], iterations: 5 }],
    ['weights', X, { weights: tensor(noiseTensor(SHAPE, 2).data.map(Math.exp), SHAPE), iterations: 5 }],
    ['compression', X, { method: 'compress', iterations: 20 }],
  ])("a rank sweep's model is that of a single fit on one thread, with %s", async (_, data, options) => {
    const result = await sweep(data, { ranks: [2, 4], restarts: 2, threads: 3, backend, ...options });
    for (const { rank, seed } of result.ranks) {
      const alone = await cp(data, { rank, seed, restarts: 1, threads: 1, backend, ...options });
      expect(parametersOf(result.model(rank))).toEqual(parametersOf(alone));
      expect(withoutTimes(result.model(rank).report)).toEqual(withoutTimes(alone.report));
    }
  });

  test("a sweep's runs share their passes over the data", async () => {
    const join = vi.spyOn(Batch.prototype, 'join');
    await sweep(X, { ranks: [1, 2, 3], restarts: 2, method: 'als', iterations: 6, tolerance: 0, backend });
    const [first] = join.mock.results;
    expect(join.mock.results.filter(({ value }) => value === first.value)).toHaveLength(6);
    join.mockRestore();
  });

  test('restarts that go on together are those of single seeds, and are heard of one after another', async () => {
    const [options, heard] = [{ rank: 4, method: 'als', tolerance: 1e-3, backend }, []];
    const onProgress = ({ phase, run, iteration }) => phase === 'sweep' && heard.push(`${run}/${iteration}`);
    const { report } = await cp(X, { ...options, seed: 3, restarts: 4, onProgress });
    const alone = [];
    for (const seed of [3, 4, 5, 6]) alone.push(await cp(X, { ...options, seed }));
    expect(report.restartErrors).toEqual(alone.map((model) => model.report.relativeError));
    expect([...new Set(heard)]).toEqual(
      alone.flatMap(({ history }, at) => history.map(({ iteration }) => `${at + 1}/${iteration}`)),
    );
  });
});

test("a large float32 tensor's runs share one wide product, and each is still its single fit", async () => {
  const shape = [170, 160, 161];
  const large = tensor(Float32Array.from(noiseTensor(shape, 1).data), shape);
  const options = { method: 'als', iterations: 2, tolerance: 0 };
  const result = await sweep(large, { ranks: [1, 5, 30], restarts: 2, ...options });
  for (const { rank, seed } of result.ranks)
    expect(parametersOf(result.model(rank))).toEqual(parametersOf(await cp(large, { rank, seed, ...options })));
});

test("the runs' seconds add up to no more than the sweep took", async () => {
  const started = performance.now();
  const { runs } = await sweep(X, { ranks: [1, 2, 3, 4], method: 'als', iterations: 50, tolerance: 0 });
  const total = runs.reduce((all, { seconds }) => all + seconds.solve + seconds.error, 0);
  expect(total).toBeGreaterThan(0);
  expect(total).toBeLessThan((performance.now() - started) / 1000);
});

test("each rank's best run says which gaps are undetermined, in its file too", async () => {
  const data = X.mask('mode_0 == 3');
  const result = await sweep(data, { ranks: [2, 3], restarts: 2, folder: scratch('judged') });
  for (const { rank, file } of result.ranks) {
    for (const { report } of [result.model(rank), await loadModel(file)]) {
      expect(report).toMatchObject({ undeterminedGaps: 50 * 35, undeterminedSlices: [[3], [], []] });
      expect(report.warnings.join()).toContain('not determined by the data');
    }
  }
});

test('a cancelled batch makes no further step', async () => {
  const [controller, join] = [new AbortController(), vi.spyOn(Batch.prototype, 'join')];
  let steps;
  const onProgress = ({ current }) => {
    if (current?.progress.iteration !== 10) return;
    controller.abort(new Error('enough'));
    steps = join.mock.calls.length;
  };
  const options = {
    ranks: [1, 2, 3],
    method: 'als',
    iterations: 1e6,
    tolerance: 0,
    signal: controller.signal,
    onProgress,
  };
  await expect(sweep(X, options)).rejects.toThrow('enough');
  await new Promise(setImmediate);
  expect(join.mock.calls.length).toBe(steps);
  join.mockRestore();
});

test('an error from the progress callback stops the restarts that go on beside its run', async () => {
  const onProgress = ({ run, iteration }) => {
    if (run === 1 && iteration === 10) throw new Error('enough');
  };
  const options = { rank: 3, restarts: 3, method: 'als', iterations: 1e9, tolerance: 0, onProgress };
  await expect(cp(X, options)).rejects.toThrow('enough');
});

test('the larger the data or the model, the fewer runs a batch takes', async () => {
  const kernels = await selectBackend();
  const runsOf = (shape, options) => {
    const request = requestOf('cp', tensor(new Uint8Array(shape.reduce((a, b) => a * b)), shape), options);
    return Math.floor(1 / batchShareOf(request, chooseMethod(request).method, { ...kernels, workPerCall: 2 ** 30 }));
  };
  expect(runsOf(SHAPE, { rank: 8 })).toBe(64);
  expect(runsOf([500, 500, 500], { rank: 8, method: 'als' })).toBe(1);
  // A sweep of these is short, but each run holds factors of 70 MB.
  expect(runsOf([200_000, 2, 2], { rank: 44, method: 'als' })).toBe(1);
  expect(runsOf(SHAPE, { rank: 8, method: 'leverage' })).toBe(1);
});
