// Holdouts, diagnoses, projections and fills under each loss, against their definitions.
import { describe, expect, test } from 'vitest';
import { cp, diagnose, fill, load, project, saveTensor, sparseTensor, tensor, tr, tucker } from '../../engine';
import { LOSSES } from '../../engine/solve/losses';
import { holdOut } from '../../engine/tensor/hold-out';
import { readSlices } from '../../views/charts/slice-reading';
import { modelView } from '../../views/model';
import { expectClose, tuples } from '../support/brute-force';
import { scratchFolder, testBackends } from '../support/environment';
import { asSparse, replacing } from '../support/forms';
import { LOSS_STUDIES, lossStudy } from '../support/loss-studies';
import { contextOn } from '../support/planted';

const scratch = scratchFolder();
const backends = await testBackends();
const SHAPE = [9, 8, 7];
const QUICK = { rank: 2, seed: 1, restarts: 1, iterations: 10, ridge: 1e-3 };
const total = (list) => list.reduce((a, b) => a + b, 0);
const probability = (logOdds) => 1 / (1 + Math.exp(-logOdds));
const xLogRatio = (x, m) => (x > 0 ? x * Math.log(x / m) : 0);

/** From the textbooks. */
const DEVIANCES = {
  poisson: (x, m) => 2 * (xLogRatio(x, m) - x + m),
  huber: (x, m, { threshold: t }) => (Math.abs(x - m) <= t ? (x - m) ** 2 : 2 * t * Math.abs(x - m) - t * t),
  bernoulli: (x, m) => -2 * Math.log(x ? probability(m) : 1 - probability(m)),
  'negative-binomial': (x, m, { dispersion: d }) =>
    2 * (xLogRatio(x, m) - (x + 1 / d) * Math.log((1 + d * x) / (1 + d * m))),
  gamma: (x, m) => 2 * ((x - m) / m - Math.log(x / m)),
  weighted: (x, m) => (x - m) ** 2,
};

/** Over each 1, the share of ones among the entries that score at least as high. */
function bruteAveragePrecision(values, scores, weights = values.map(() => 1)) {
  const mass = (holds) => total(weights.filter((_, j) => holds(j)));
  const precisionAt = (least) => mass((j) => scores[j] >= least && values[j]) / mass((j) => scores[j] >= least);
  return total(values.map((value, j) => value * weights[j] * precisionAt(scores[j]))) / mass((j) => values[j]);
}

const indicesOf = ({ indices }) => Array.from(indices[0], (_, j) => indices.map((column) => column[j]));

describe.each(backends)('on %s', (backend) => {
  test.each(LOSS_STUDIES)('%s: slices have their shares of its loss, and projections minimise it', async (name) => {
    const study = lossStudy(name, SHAPE, 2, 1);
    const X = replacing(study.X, 0.1, NaN);
    const model = await cp(X, { ...QUICK, ...study.options, backend });
    const lossAt = (index, m) =>
      (study.options.weights?.at(index) ?? 1) * DEVIANCES[name](X.at(index), m, model.report);
    const observed = [...tuples(SHAPE)].filter((index) => !Number.isNaN(X.at(index)));
    const inSlice = (i) => observed.filter((index) => index[1] === i);

    const losses = Array.from({ length: 8 }, (_, i) => total(inSlice(i).map((at) => lossAt(at, model.at(at)))));
    for (const data of [X, asSparse(X), asSparse(X, 'missing')]) {
      const found = await diagnose(model, data);
      expectClose(
        found.slices[1].error,
        losses.map((loss) => loss / total(losses)),
        1e-9,
      );
      if (found.deviance !== undefined) expect(found.deviance / total(losses)).toBeCloseTo(1, 9);
      expect(found.relativeError).toBeCloseTo(model.report.relativeError, 5);
      expect(found.coreConsistency).toBeNull();
    }

    // Each cost is smooth, so a row is its minimum if no small step along an axis gains.
    const [rows, { weights, factors, report }] = [(await project(model, 1, X)).toArray(), model];
    const ridges = name === 'weighted' ? [0, 0] : report.componentRidges;
    const valueAt = ([i, , k], row) =>
      total(row.map((own, r) => own * weights[r] * factors[0].at([i, r]) * factors[2].at([k, r])));
    const cost = (i, row) =>
      total(inSlice(i).map((index) => lossAt(index, valueAt(index, row)))) +
      total(row.map((own, r) => ridges[r] * (own * weights[r]) ** 2));
    for (const [i, row] of rows.entries())
      for (const moved of [0, 1].flatMap((r) => [-1e-3, 1e-3].map((step) => row.with(r, row[r] + step))))
        if (!LOSSES[name]?.isNonnegative || Math.min(...moved) >= 0)
          expect(cost(i, moved)).toBeGreaterThan(cost(i, row));
  });

  test.each([
    ['dense', (X) => X],
    ['sparse', asSparse],
  ])('a Bernoulli holdout of %s data is a weighted fit without the hidden entries', async (_, form) => {
    const X = form(lossStudy('bernoulli', SHAPE, 2, 1).X);
    const weights = tensor([1, 2, 3, 4, 5, 6, 7, 8], [1, 8, 1]);
    const options = { ...QUICK, ridge: 0.1, iterations: 200, tolerance: 1e-12, loss: 'bernoulli', weights, backend };
    const { report } = await cp(X, { ...options, holdout: 0.2 });

    const { rest, hidden } = await holdOut(await contextOn(backend), X, 0.2);
    const indices = indicesOf(hidden);
    const own = indices.map((index) => index[1] + 1);
    // A ridge is relative to the mean weight, which for the rest alone is another.
    const meanOfRest = (4.5 * X.size - total(own)) / (X.size - own.length);
    const blind = await cp(rest, { ...options, ridge: (options.ridge * 4.5) / meanOfRest });
    expect(indices.every((index) => Number.isNaN(rest.at(index)))).toBe(true);
    const [values, scores] = [X, blind].map((source) => indices.map((index) => source.at(index)));
    expect(new Set(values)).toEqual(new Set([0, 1]));
    const deviance = (at) => total(values.map((x, j) => own[j] * DEVIANCES.bernoulli(x, at(j))));
    const mean = total(values.map((x, j) => own[j] * x)) / total(own);
    const ofMean = deviance(() => Math.log(mean / (1 - mean)));
    expect(report.holdoutError).toBeCloseTo(Math.sqrt(deviance((j) => scores[j]) / ofMean), 4);
    expect(report.averagePrecision).toBeCloseTo(bruteAveragePrecision(values, scores, own), 5);
  });
});

test.each([cp, tucker])("weights for slices reach a sparse tensor's zeros", async (fit) => {
  const X = replacing(replacing(lossStudy('poisson', SHAPE, 2, 1).X, 0.5, 0), 0.1, NaN);
  const model = await fit(X, { rank: 2, seed: 1, iterations: 3, weights: tensor([1, 2, 3, 4, 5, 6, 7], [1, 1, 7]) });
  const squares = new Array(9).fill(0);
  for (const index of tuples(SHAPE)) squares[index[0]] += (index[2] + 1) * (X.at(index) - model.at(index)) ** 2 || 0;
  const shares = squares.map((own) => own / total(squares));
  expectClose((await diagnose(model, asSparse(X))).slices[0].error, shares, 1e-9);
});

test('tied scores share one precision', () => {
  const [values, scores] = [
    [1, 0, 0, 1, 1, 0, 1, 0, 0],
    [3, 3, 2, 2, 2, 5, -1, -1, -4],
  ];
  const found = LOSSES.bernoulli.ranking.of(Float64Array.from(values), Float64Array.from(scores));
  expect(found).toBeCloseTo((1 / 3 + 1 / 2 + 1 / 2 + 1 / 2) / 4, 14);
  expect(found).toBeCloseTo(bruteAveragePrecision(values, scores), 14);
});

test('a tensor that stays on disk has gaps at just the hidden entries', async () => {
  const X = replacing(lossStudy('gamma', [30, 28, 24], 2, 1).X, 0.1, NaN);
  await saveTensor(X, scratch('large.npy'));
  const stored = await load(scratch('large.npy'), { onDisk: true, memory: 2 ** 20 });
  const { rest, hidden } = await holdOut(await contextOn(backends[0]), stored, 0.1);
  expect(rest.onDisk.isSmall).toBe(false);
  expect(hidden.values.length / (0.9 * X.size)).toBeCloseTo(0.1, 2);
  const expected = X.data.slice();
  for (const [j, [a, b, c]] of indicesOf(hidden).entries()) {
    expect(hidden.values[j]).toBe(X.at([a, b, c]));
    expected[(a * 28 + b) * 24 + c] = NaN;
  }
  expect(rest.select([null, null, null]).data).toEqual(expected);
});

test('of a vast sparse tensor, zeros are hidden as often as the ones around them, and stand for all zeros', async () => {
  const ones = [...tuples([20, 20, 20])].filter(([i, j, k]) => (i + j + k) % 2);
  const X = sparseTensor(
    [2000, 2000, 100],
    ones,
    ones.map(() => 1),
  );
  const { hidden, counts } = await holdOut(await contextOn(backends[0]), X, 0.1);
  const inBlock = indicesOf(hidden).filter((index) => Math.max(...index) < 20).length;
  expect(total(hidden.values)).toBe(400);
  expect(Math.abs(inBlock - 800)).toBeLessThan(60);
  expect(total(counts) / X.size).toBeCloseTo(0.1, 2);
});

test.each([
  ['ring', tr],
  ['Tucker model', tucker],
])('weighted slices of a %s leave a residual that their weights make orthogonal to it', async (_, fit) => {
  const { X, options } = lossStudy('weighted', SHAPE, 2, 1);
  const model = await fit(X, { rank: 2, seed: 1, restarts: 1, iterations: 3, ...options });
  const rows = await project(model, 0, X);
  const part = model.cores?.[0] ?? model.factors[0];
  const residualWith = (change) => {
    const { parameters } = model.record;
    const data = model.cores ? asCore(change(rows.data)) : change(rows.data);
    const name = model.cores ? 'cores' : 'factors';
    const changed = { ...parameters, [name]: parameters[name].with(0, tensor(data, part.shape)) };
    const values = new model.constructor({ ...model.record, parameters: changed }).toTensor().data;
    return total(values.map((m, at) => options.weights.data[at] * (X.data[at] - m) ** 2));
  };
  // A ring's core has its bonds on either side of the index.
  const asCore = (data) => Float64Array.from(tuples(part.shape), ([a, i, b]) => data[i * 4 + a * 2 + b]);
  const least = residualWith((data) => data);
  for (const at of rows.data.keys())
    for (const factor of [0.99, 1.01])
      expect(residualWith((data) => data.with(at, data[at] * factor))).toBeGreaterThan(least);
});

test('under a ridge, a few slices with their own weights get the loadings that they have among all', async () => {
  const { X } = lossStudy('poisson', SHAPE, 2, 1);
  const weights = tensor(
    X.data.map((_, at) => (at < 112 ? 50 : 5) * (1 + (at % 3))),
    SHAPE,
  );
  const model = await cp(X, { ...QUICK, loss: 'poisson', ridge: 0.05, weights });
  const few = [[0, 1], null, null];
  const alone = await project(model, 0, X.select(few), { weights: weights.select(few) });
  expectClose(alone.data, (await project(model, 0, X)).data.slice(0, 4), 1e-4);
});

test('a Bernoulli model gives log odds and says so, and its fills and pictures are probabilities', async () => {
  const X = replacing(lossStudy('bernoulli', SHAPE, 2, 1).X, 0.1, NaN);
  const model = await cp(X, { ...QUICK, loss: 'bernoulli' });
  const whole = model.toTensor();
  expect(whole.warnings).toEqual([expect.stringContaining('log odds')]);
  expect(`${model}`).toContain('log odds');
  expect(Object.fromEntries(modelView(model).facts)['model values']).toContain('log odds');

  await saveTensor(X, scratch('gappy.npy'));
  const expected = X.data.map((value, at) => (Number.isNaN(value) ? probability(whole.data[at]) : value));
  for (const data of [X, asSparse(X), await load(scratch('gappy.npy'), { onDisk: true })])
    expectClose((await fill(model, data)).toDense().data, expected);

  const { layers } = readSlices([{ model, data: X }], { slice: [null, null, 0] });
  const { title, grid } = layers.find(({ role }) => role === 'model');
  expect(title).toBe('Model (probabilities)');
  expectClose(grid.values.toSorted(), model.select([null, null, 0]).data.map(probability).sort(), 1e-6);
});

test("new slices outside the loss's domain are refused, with the entry", async () => {
  const { X } = lossStudy('bernoulli', SHAPE, 2, 1);
  const model = await cp(X, { ...QUICK, loss: 'bernoulli' });
  const spoilt = tensor(X.data.with(9, 2), SHAPE);
  for (const meet of [() => project(model, 0, spoilt), () => diagnose(model, spoilt)])
    await expect(meet()).rejects.toThrow(/zeros and ones, and the entry at .0, 1, 2. is 2/);
});
