// The manual's table of model × storage × feature. Every cell is run: what it allows must give the planted model, and
// show the feature at work; what it leaves out must be refused by name.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { functionTensor, load, PolyadError, saveTensor, sparseTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { entryFunction, tuples } from '../../support/brute-force';
import { available, ROOT, scratchFolder, testBackends } from '../../support/environment';
import { FIT } from '../../support/planted';
import { redisIsInstalled, startRedis, startWorker, stopAll } from '../../support/redis.mjs';
import { distance, expanded, normOf } from '../../support/tucker';

const inScratch = scratchFolder();
const PAGE = readFileSync(join(ROOT, 'docs/combinations.md'), 'utf8');
const KINDS = { CP: 'cp', Tucker: 'tucker', train: 'tt', ring: 'tr' };
const RANKS = { cp: 2, tucker: [2, 2, 2], tt: [2, 2], tr: [2, 1, 2] };
const SHAPE = [12, 10, 8];
const INDICES = tuples(SHAPE);
const NOISE = 0.05;

/** Two components, so every model holds it at its rank above. Each has one peak in mode 1, and zeros in mode 0. */
const LOADINGS = [
  (i, r) => Math.max(0, Math.sin(1 + i + 2 * r) + 0.4),
  (j, r) => 0.1 + Math.exp(-((j - 2 - 5 * r) ** 2) / 8),
  (k, r) => 1.2 + Math.cos(2 * k + 2.5 * r),
];
const componentAt = (index, r) => LOADINGS.reduce((term, loading, mode) => term * loading(index[mode], r), 1);
const CLEAN = Float64Array.from(INDICES, (index) => componentAt(index, 0) + componentAt(index, 1));

const drawn = (make, means = CLEAN) => {
  const random = new Random(1, 'combinations');
  return means.map((mean, at) => make(mean, random, at));
};
const withNoise = (mean, random) => mean + (NOISE * normOf(CLEAN) * random.normal()) / Math.sqrt(CLEAN.length);
const gamma = (shape, random) => [...random.uniforms(shape)].reduce((sum, u) => sum - Math.log(1 - u), 0) / shape;
function poisson(rate, random) {
  let count = 0;
  for (let time = gamma(1, random); time < rate; time += gamma(1, random)) count++;
  return count;
}
const NOISY = drawn(withNoise);
const GAPPY = drawn((value, random) => (random.uniform() < 0.25 ? NaN : value), NOISY);
const IS_STRAY = drawn((_, random) => Number(random.uniform() < 0.05));
const STRAYING = NOISY.map((value, at) => value + 20 * IS_STRAY[at]);
const STRAY_WEIGHTS = tensor(
  IS_STRAY.map((isStray) => (isStray ? 1e-6 : 1)),
  SHAPE,
);
const RATES = CLEAN.map((value) => 30 * value);
const LOG_ODDS = Float64Array.from(INDICES, ([i, j, k]) => 2 * (-1) ** (i + j + k) + (i < 6 === j < 5 ? 1.5 : -1.5));
const POSITIVE = Float64Array.from(INDICES, ([i, j, k]) =>
  [0, 1].reduce((sum, r) => sum + (0.2 + LOADINGS[0](i, r)) * LOADINGS[1](j, r) * LOADINGS[2](k, r), 0),
);

const entriesOf = (model) => (model.core ? expanded(model) : Float64Array.from(INDICES, entryFunction(model)));
const columnsOf = (factor) => factor.toArray()[0].map((_, r) => factor.toArray().map((row) => row[r]));
const lowest = (...parts) => Math.min(...parts.flatMap((part) => [...(part?.data ?? [])]));
const roughness = ({ factors }) =>
  normOf(columnsOf(factors[1]).flatMap((x) => x.slice(2).map((value, i) => value - 2 * x[i + 1] + x[i])));
function expectOnePeak({ factors }) {
  for (const x of columnsOf(factors[1])) {
    const peak = x.indexOf(Math.max(...x));
    expect(x.slice(1).every((value, i) => (i < peak ? value >= x[i] : value <= x[i]))).toBe(true);
  }
}
const expectPlantedRanks = (model) => {
  expect(model.report.objective ?? model.report.relativeError).toBeLessThanOrEqual(1.3 * NOISE);
  expect(model.rank).toEqual(model.kind === 'tr' ? [2, 2, 1] : RANKS[model.kind]);
};
const TARGET = { rank: undefined, targetError: 1.3 * NOISE };

/**
 * For each row: its `data`, its `options`, how near the model must be to the `truth`, and what else to `check`. `plain`
 * makes the same fit with other options. A refusal must name `refusal`, by default an option of the row.
 */
const FEATURES = {
  'a rank': {},
  'gaps, with shrinkage': {
    data: GAPPY,
    refusal: /NaN/,
    check: ({ report }) => {
      expect(report.shrinkage).toBeGreaterThanOrEqual(0);
      expect(Math.abs(Math.log2(report.fillError / NOISE))).toBeLessThan(1);
    },
  },
  ridge: {
    options: { ridge: 0.1 },
    // The best model shrinks by a factor of 1.1, or somewhat more for a ring, whose designs are not orthonormal.
    within: 0.2,
    check(model) {
      const fitted = entriesOf(model);
      const factor = normOf(CLEAN) / normOf(fitted);
      expect(factor).toBeGreaterThan(1.08);
      expect(
        distance(
          fitted.map((value) => factor * value),
          CLEAN,
        ) / normOf(CLEAN),
      ).toBeLessThan(2 * NOISE);
    },
  },
  nonnegative: {
    options: { nonnegative: true },
    check: ({ core, factors }) => expect(lowest(core, ...factors)).toBe(0),
  },
  nonnegativeModes: {
    data: NOISY.map((value, at) => (at % 2 ? -value : value)),
    truth: CLEAN.map((value, at) => (at % 2 ? -value : value)),
    options: { nonnegativeModes: [0] },
    check: ({ factors }) => expect([lowest(factors[0]) >= 0, lowest(factors[2]) < 0]).toEqual([true, true]),
  },
  'unimodalModes, with nonnegative': { options: { unimodalModes: [1], nonnegative: true }, check: expectOnePeak },
  'unimodalModes alone': { options: { unimodalModes: [1] }, check: expectOnePeak },
  smooth: {
    options: { smooth: { 1: 0.5 } },
    within: 0.06,
    check: async (model, plain) => expect(roughness(model)).toBeLessThan(0.9 * roughness(await plain())),
  },
  sparsity: {
    options: { sparsity: { 0: 0.02 } },
    within: 0.06,
    check: ({ factors }) => expect(factors[0].data.filter((value) => value === 0).length).toBeGreaterThanOrEqual(6),
  },
  fixedModes: {
    options: async (kind) => ({
      fixedModes: [1],
      init: await FIT[kind](tensor(CLEAN, SHAPE), { rank: RANKS[kind], seed: 2 }),
    }),
    check(model, _, { init }) {
      const [held, given] = [model, init].map(({ factors, cores }) => (factors ?? cores)[1].data.toSorted());
      expect(distance(held, given)).toBeLessThan(1e-12);
    },
  },
  targetError: { options: TARGET, check: expectPlantedRanks },
  'targetError, with gaps': { data: GAPPY, options: TARGET, refusal: /NaN|targetError/, check: expectPlantedRanks },
  'targetError, with weights': {
    data: STRAYING,
    options: { ...TARGET, weights: STRAY_WEIGHTS },
    check: expectPlantedRanks,
  },
  'targetError, with ridge': { options: { ...TARGET, ridge: 0.1 } },
  'weights for slices': {
    data: drawn((value, random, at) => value + (INDICES[at][2] === 3 ? 3 * random.normal() : 0), NOISY),
    options: { weights: { 2: [1, 1, 1, 1e-4, 1, 1, 1, 1] } },
    counts: (at) => INDICES[at][2] !== 3,
  },
  'weights for entries': { data: STRAYING, options: { weights: STRAY_WEIGHTS } },
  "loss: 'huber'": { data: STRAYING, options: { loss: 'huber' } },
  "loss: 'bernoulli'": {
    data: drawn((odds, random) => Number(random.uniform() * (1 + Math.exp(-odds)) < 1), LOG_ODDS),
    truth: LOG_ODDS,
    options: { loss: 'bernoulli' },
    // An entry tells one bit at most.
    within: 0.5,
  },
  "loss: 'poisson'": { data: drawn(poisson, RATES), truth: RATES, options: { loss: 'poisson' }, within: 0.06 },
  "loss: 'poisson', with ridge and smooth": {
    data: drawn(poisson, RATES),
    truth: RATES,
    options: { loss: 'poisson', ridge: 0.02, smooth: { 1: 0.5 } },
    within: 0.12,
    check: async (model, plain) =>
      expect(roughness(model)).toBeLessThan(0.95 * roughness(await plain({ loss: 'poisson' }))),
  },
  "loss: 'negative-binomial'": {
    data: drawn((rate, random) => poisson(rate * gamma(10, random), random), RATES),
    truth: RATES,
    options: { loss: 'negative-binomial' },
    within: 0.15,
  },
  "loss: 'gamma'": {
    data: drawn((mean, random) => mean * gamma(25, random), POSITIVE),
    truth: POSITIVE,
    options: { loss: 'gamma' },
    within: 0.1,
  },
  holdout: {
    options: { holdout: 0.2 },
    check: ({ report }) => expect(Math.abs(Math.log2(report.holdoutError / NOISE))).toBeLessThan(0.5),
  },
  queue: {
    options: async () => ({ queue: (await (redis ??= startQueue())).url, wait: 120 }),
    check: async () => expect((await redis).worker.log).toMatch(/finished/),
  },
};

let redis;
async function startQueue() {
  const { url } = await startRedis(inScratch());
  return { url, worker: await startWorker(url, inScratch()) };
}
afterAll(stopAll);

let files = 0;
const STORAGES = {
  dense: (X) => X,
  sparse: (X) => {
    const listed = INDICES.filter((_, at) => X.data[at] !== 0);
    return sparseTensor(SHAPE, listed, [...X.data.filter((value) => value !== 0)]);
  },
  async disk(X) {
    const path = inScratch(`${files++}.npy`);
    await saveTensor(X, path);
    // Too little for a fit to load it.
    return load(path, { onDisk: true, memory: '60 kB' });
  },
  function: (X) => functionTensor(SHAPE, (index) => X.at(index)),
};

const withoutMarkup = (text) => text.replace(/\[(.*?)\]\(.*?\)/g, '$1').replaceAll('`', '');
const [[, ...TITLES], , ...ROWS] = PAGE.match(/^\|.*/gm).map((line) => line.slice(2, -2).split(' | '));
const CELLS = ROWS.flatMap(([row, ...texts]) =>
  texts.flatMap((text, column) => {
    const [word, named] = withoutMarkup(text).split(' ');
    return Object.keys(STORAGES).map((storage) => ({
      ...{ row: withoutMarkup(row), kind: KINDS[TITLES[column]], storage, text },
      works: { all: true, none: false, not: storage !== named, only: storage === named }[word],
    }));
  }),
).filter(({ row }) => row !== 'queue' || available(redisIsInstalled(), 'redis-server (run .ci/setup/redis.sh)'));

async function prepare({ row, kind, storage }, backend) {
  const { data = NOISY, options: given = {} } = FEATURES[row];
  const options = typeof given === 'function' ? await given(kind) : given;
  const stored = await STORAGES[storage](tensor(data, SHAPE));
  const common = { rank: RANKS[kind], seed: 1, restarts: 1, tolerance: 1e-4, backend, threads: 1 };
  return { data, options, fit: (own) => FIT[kind](stored, { ...common, ...own }) };
}

test('the table has the rows that are tested, and a reason for each hole', () => {
  expect(ROWS.map(([row]) => withoutMarkup(row))).toEqual(Object.keys(FEATURES));
  expect(CELLS.filter(({ works, kind }) => works === undefined || !kind)).toEqual([]);
  const reasons = [...PAGE.matchAll(/^### (.*)/gm)].map(([, title]) => title.toLowerCase().replaceAll(' ', '-'));
  expect(CELLS.filter(({ works, text }) => !works && !reasons.includes(text.match(/\(#(.*)\)/)?.[1]))).toEqual([]);
});

describe.each(await testBackends())('on %s', (backend) => {
  const cells = CELLS.filter(({ works }) => works).filter((_, at) => backend === 'native' || at % 13 === 0);
  test.each(cells)('$kind · $storage · $row', async (cell) => {
    const { truth = CLEAN, within = NOISE / 2, counts = () => true, check } = FEATURES[cell.row];
    const { data, options, fit } = await prepare(cell, backend);
    const model = await fit(options);
    const [fitted, counted] = [entriesOf(model), (values) => values.filter((_, at) => counts(at))];
    expect(distance(counted(fitted), counted(truth)) / normOf(counted(truth))).toBeLessThan(within);
    const means = options.loss === 'bernoulli' ? fitted.map((odds) => 1 / (1 + Math.exp(-odds))) : fitted;
    expect(model.report.relativeError).toBeCloseTo(distance(data, means) / normOf(data), 5);
    await check?.(model, fit, options);
  });
});

test.each(CELLS.filter(({ works }) => !works))('refuses $kind · $storage · $row', async (cell) => {
  const { options, fit } = await prepare(cell, 'auto');
  const error = await fit(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PolyadError);
  expect(error.message).toMatch(FEATURES[cell.row].refusal ?? new RegExp(`"(${Object.keys(options).join('|')})"`));
});
