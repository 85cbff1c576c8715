// Weights multiply each entry's loss. test/slow/weights.test.ts has NumPy, the other losses, files and the queue.
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, loadModel, project, tt, tucker } from '../../engine';
import { expectClose, tuples } from '../support/brute-force';
import { scratchFolder, testBackends } from '../support/environment';
import { FIT, planted } from '../support/planted';
import { build, entriesOf, weightedError, withUnequalNoise } from '../support/weighted';

const scratch = scratchFolder();
const SHAPE = [8, 7, 6];
const TRUTH = planted('cp', SHAPE, 2, 1);
const { X, W } = withUnequalNoise(TRUTH, 0.1, 2);
const NOISY = planted('cp', SHAPE, 2, 1, 0.05);
const COUNTS = [1, 3, 1, 2, 1, 1, 4, 1];
const REPEATS = COUNTS.flatMap((count, i) => Array(count).fill(i));
const RANKS = { cp: 2, tr: [1, 2, 2], tt: 2, tucker: 2 };

describe.each(await testBackends())('weighted fits on %s', (backend) => {
  const fit = (kind, data, options) =>
    FIT[kind](data, { rank: RANKS[kind], seed: 1, restarts: 1, tolerance: 1e-11, backend, ...options });

  test.each(Object.keys(FIT))(
    '%s comes closer to the truth with inverse variances, and reports both errors',
    async (kind) => {
      const [weighted, plain] = [await fit(kind, X, { weights: W, tolerance: 1e-6 }), await fit(kind, X, {})];
      const [found, truth] = [entriesOf(weighted), TRUTH.data];
      expect(weightedError(found, truth)).toBeLessThan(weightedError(entriesOf(plain), truth) / 2);
      expect(weighted.report.objective).toBeCloseTo(weightedError(found, X.data, W.data), 9);
      expect(weighted.report.relativeError).toBeCloseTo(weightedError(found, X.data), 9);
    },
  );

  test.each(Object.keys(FIT))('%s takes a whole weight as so many copies of the slice', async (kind) => {
    const copies = await fit(kind, NOISY.select([REPEATS, null, null]), {});
    const weighted = await fit(kind, NOISY, { weights: { 0: COUNTS } });
    const expected = tuples(SHAPE).map(([i, j, k]) => copies.at([REPEATS.indexOf(i), j, k]));
    expectClose(entriesOf(weighted), expected, 1e-5);
    expect(weighted.report.objective).toBeCloseTo(copies.report.relativeError, 9);
    expect(weighted.report.relativeError).toBeCloseTo(weightedError(entriesOf(weighted), NOISY.data), 9);
  });

  test.each(['cp', 'tucker'])('%s takes a weight of 0 as a gap, whatever the entry holds', async (kind) => {
    const isOut = ([i, j, k]) => (i + 2 * j + 3 * k) % 11 === 0;
    const holding = (data, value) => build(SHAPE, (index) => (isOut(index) ? value : data.at(index)));
    const options = { tolerance: 1e-3, ridge: 1e-9 };
    const zeros = await fit(kind, holding(X, 1e9), { ...options, weights: holding(W, 0) });
    const gaps = await fit(kind, holding(X, NaN), { ...options, weights: W });
    expectClose(entriesOf(zeros), entriesOf(gaps), 1e-9);
  });

  test('a slice of next to no weight is still fitted', async () => {
    for (const [kind, method] of [['cp'], ['cp', 'gcp'], ['tucker'], ['tt', 'svd']]) {
      const withWeight = (weight) => fit(kind, NOISY, { method, weights: { 0: COUNTS.with(2, weight) } });
      expectClose(entriesOf(await withWeight(1e-300)), entriesOf(await withWeight(1e-8)), 1e-5);
    }
    const faint = (factor) => build(SHAPE, (index) => W.at(index) * (index[0] === 2 ? factor : 1));
    for (const kind of ['cp', 'tucker']) {
      const withFactor = (factor) => fit(kind, X, { weights: faint(factor), tolerance: 1e-7 });
      expectClose(entriesOf(await withFactor(1e-200)), entriesOf(await withFactor(1e-8)), 1e-3);
    }
  });

  test('weights that leave most entries no say are warned of', async () => {
    const warningsWith = async (weight) =>
      (await fit('cp', NOISY, { weights: { 0: COUNTS.with(2, weight) }, iterations: 2 })).report.warnings.join();
    expect(await warningsWith(1e8)).toContain('most entries have less than 1/1000 of the mean weight');
    for (const weight of [100, 1e-30]) expect(await warningsWith(weight)).toBe('');
  });

  test('constraints and fixed modes hold for the model in the units of the data', async () => {
    const peaks = build(
      SHAPE,
      ([i, j, k]) => Math.exp(-((i - 2) ** 2) / 6) * (1 + j) + Math.exp(-((i - 5) ** 2) / 6) * k,
    );
    const options = { weights: { 0: [1, 90, 0.01, 50, 0.02, 70, 0.1, 9] }, tolerance: 1e-6 };
    const model = await fit('cp', peaks, { ...options, unimodalModes: [0], nonnegative: true });
    expect(model.report.relativeError).toBeLessThan(0.01);
    const held = await fit('cp', peaks, { ...options, init: model, fixedModes: [0] });
    expectClose(held.factors[0].data, model.factors[0].data, 1e-14);
    const { core, factors, report } = await fit('tucker', peaks, { ...options, nonnegative: true });
    expect(Math.min(...[core, ...factors].flatMap(({ data }) => [...data]))).toBeGreaterThanOrEqual(0);
    expect(report.relativeError).toBeLessThan(0.01);
  });
});

describe('a weighted model', () => {
  test('has orthonormal Tucker factors, whatever scaled the data', async () => {
    const rows = (await tucker(NOISY, { rank: 2, seed: 1, weights: { 0: COUNTS } })).factors[0].toArray();
    const gram = tuples([2, 2]).map(([a, b]) => rows.reduce((total, row) => total + row[a] * row[b], 0));
    expectClose(gram, [1, 0, 0, 1]);
  });

  test('reopens with its weights, and projects its own slices to its own features', async () => {
    const model = await cp(X, { rank: 2, seed: 1, restarts: 1, tolerance: 1e-12, weights: W });
    await model.save(scratch('weighted.npz'));
    const opened = await loadModel(scratch('weighted.npz'));
    expect(opened.report).toEqual({ ...model.report, seconds: expect.anything() });
    expectClose((await project(opened, 0, X)).data, model.features(0).data, 1e-5);
    const again = await cp(X, { rank: 2, seed: 1, restarts: 1, tolerance: 1e-12, weights: scratch('weighted.npz') });
    expect(entriesOf(again)).toEqual(entriesOf(model));
  });

  test('of a function calls it once for each entry, or within the limit', async () => {
    let calls = 0;
    const counting = (shape, entry) => functionTensor(shape, (index) => (calls++, entry(index)));
    const options = { rank: 2, seed: 1, weights: { 0: COUNTS } };
    const small = await cp(
      counting(SHAPE, (index) => NOISY.at(index)),
      options,
    );
    expect([calls, small.report.calls]).toEqual([336, 336]);
    expect(small.report.relativeError).toBeCloseTo(weightedError(entriesOf(small), NOISY.data), 9);
    calls = 0;
    const wave = (index) => Math.sin(index.reduce((a, b) => a + b));
    const large = await tt(counting(Array(8).fill(8), wave), { ...options, maxCalls: 4000 });
    expect(large.report).toMatchObject({ calls, maxCalls: 4000, errorIsEstimate: true });
    expect(calls).toBeLessThanOrEqual(4000);
    expect(large.at([6, 1, 2, 3, 4, 5, 6, 7])).toBeCloseTo(Math.sin(34), 8);
  });

  test('comes from als by its weighted form, and from no other method, where scaling cannot serve', async () => {
    const options = { rank: 2, seed: 1, iterations: 1, weights: W };
    expect((await cp(X, { ...options, method: 'als' })).report.method).toBe('gcp');
    await expect(tucker(X, { ...options, method: 'hooi' })).rejects.toThrow('need the method als where');
  });

  test('reaches a target in its weighted error', async () => {
    const { report } = await tucker(NOISY, { targetError: 0.06, weights: { 0: COUNTS } });
    expect(report.rank).toEqual([2, 2, 2]);
    expect(report.objective).toBeLessThan(0.06);
  });
});
