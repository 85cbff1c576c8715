// Whether sweeps and diagnoses come to the right verdict under each loss, and with weights.
import { describe, expect, test } from 'vitest';
import { cp, diagnose, sparseTensor, sweep, tensor, tucker } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { tuples } from '../../support/brute-force';
import { scratchFolder } from '../../support/environment';
import { onDisk, replacing } from '../../support/forms';
import { LOSS_STUDIES, lossStudy } from '../../support/loss-studies';

const scratch = scratchFolder();
const SHAPE = [20, 16, 12];
const FIT = { rank: 3, seed: 1, restarts: 2 };
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);

/** Slice 7 of the first mode takes its entries from anywhere in the tensor. */
function scrambled({ data, shape }, factor = 1) {
  const random = new Random(2);
  const anywhere = () => factor * data[Math.floor(random.uniform() * data.length)];
  return tensor(
    data.map((value, at) => (Math.floor(at / (16 * 12)) === 7 ? anywhere() : value)),
    shape,
  );
}

describe.each(LOSS_STUDIES)('%s', (name) => {
  // Zeros and ones say less than other entries, so they need more to be stable.
  const { X, options } = name === 'bernoulli' ? lossStudy(name, [24, 20, 16], 3, 7, 6) : lossStudy(name, SHAPE, 3, 1);

  test('a sweep suggests the planted rank, whose model raises no finding', async () => {
    const found = await sweep(X, { ...options, ranks: [2, 3, 4], restarts: 2 });
    expect(found.suggestedRank).toBe(3);
    expect(found.ranks.map(({ coreConsistency }) => coreConsistency)).toEqual([null, null, null]);
    const diagnosis = await diagnose(found.model(), X, { splitHalf: 0 });
    expect(diagnosis.findings).toEqual([]);
    expect(diagnosis.summary).not.toContain('degree of freedom');
  });

  test('a holdout suggests it too, in data with gaps', async () => {
    const found = await sweep(replacing(X, 0.1, NaN), { ...options, ranks: [2, 3, 4], restarts: 1, holdout: 0.2 });
    expect(found.suggestedRank).toBe(3);
    expect(found.ranks.every((rank) => 'averagePrecision' in rank)).toBe(name === 'bernoulli');
  });
});

// A slice of random zeros and ones looks like one with small loadings.
test.each(LOSS_STUDIES.filter((name) => name !== 'bernoulli'))('under %s, a scrambled slice is named', async (name) => {
  const { X, options } = lossStudy(name, SHAPE, 3, 1);
  const spoilt = scrambled(X);
  const { slices } = await diagnose(await cp(spoilt, { ...FIT, ...options }), spoilt);
  expect(slices.map(({ outliers }) => outliers)).toEqual([[7], [], []]);
});

test.each(['huber', 'negative-binomial', 'gamma'])('under %s, so is one that is also far too large', async (name) => {
  const { X, options } = lossStudy(name, SHAPE, 3, 1);
  const spoilt = scrambled(X, 20);
  expect((await diagnose(await cp(spoilt, { ...FIT, ...options }), spoilt)).slices[0].outliers).toEqual([7]);
});

test('the Huber loss lists the stray cells, and least squares advises it', async () => {
  const { X, truth } = lossStudy('huber', [40, 30, 24], 3, 1);
  const robust = await diagnose(await cp(X, { ...FIT, loss: 'huber' }), X);
  const isStray = ([i, j, k]) => Math.abs(X.at([i, j, k]) - truth[(i * 30 + j) * 24 + k]) > 1;
  expect(robust.cells.filter(isStray)).toHaveLength(1000);
  expect(robust.caveats[0]).toMatch(/little weight to 1,\d{3} stray cells, 5% of the data/);
  const plain = await diagnose(await cp(X, FIT), X);
  expect(plain.findings.find(({ kind }) => kind === 'single-cells').remedy).toContain('"loss" to huber');
});

test('in data that is otherwise exact, one stray cell and one strong sample raise no finding', async () => {
  const { truth } = lossStudy('huber', SHAPE, 3, 1);
  const X = tensor(truth.map((value, at) => (at < 16 * 12 ? 20 * value : value)).with(1000, 50), SHAPE);
  const { findings, cells } = await diagnose(await cp(X, { ...FIT, loss: 'huber' }), X);
  expect([findings, cells]).toEqual([[], [[5, 3, 4]]]);
});

test.each([
  [
    'Tucker model with weights',
    tucker,
    {
      weights: tensor(
        new Float64Array(5000).map((_, i) => 1 + (i % 3)),
        [5000, 1, 1],
      ),
    },
  ],
  ['negative binomial model', cp, { loss: 'negative-binomial' }],
])('a %s of a vast sparse tensor is checked without visiting its zeros', async (_, fit, options) => {
  const { X } = lossStudy('poisson', [8, 7, 6], 2, 1);
  const vast = sparseTensor([5000, 4000, 3000], [...tuples(X.shape)], X.data);
  const model = await fit(vast, { rank: 2, seed: 1, restarts: 1, iterations: 2, ridge: 0, ...options });
  const found = await diagnose(model, vast);
  expect(found.relativeError).toBeCloseTo(model.report.relativeError, 6);
  expect(kindsOf(found)).not.toContain('other-data');
});

test('a Tucker model with a weight for each entry can be split', async () => {
  const { X, options } = lossStudy('weighted', SHAPE, 2, 1);
  const model = await tucker(X, { rank: 2, seed: 1, restarts: 1, ...options });
  expect((await diagnose(model, X, { splitHalf: 0 })).splitHalf.score).toBeGreaterThan(0.95);
});

test('a Poisson model of overdispersed counts says so', async () => {
  const { X } = lossStudy('negative-binomial', SHAPE, 3, 1);
  const { summary } = await diagnose(await cp(X, { ...FIT, loss: 'poisson' }), X);
  expect(summary).toMatch(/for each degree of freedom.*"loss" to negative-binomial/);
});

test.each(['poisson', 'gamma'])('the halves of a %s model agree on disk as they do in memory', async (name) => {
  const { X, options } = lossStudy(name, SHAPE, 3, 1);
  const model = await cp(X, { ...FIT, ...options });
  const held = await diagnose(model, X, { splitHalf: 0 });
  const stored = await diagnose(model, await onDisk(X, scratch(`${name}.npy`)), { splitHalf: 0 });
  expect(stored.splitHalf.score).toBeCloseTo(held.splitHalf.score, 3);
  expect(kindsOf(stored)).toEqual([]);
});
