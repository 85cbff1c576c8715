// A fit under another loss, or with weights, must find a weak component as a least squares fit does.
import { describe, expect, test } from 'vitest';
import { cp, load, saveTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { tuples } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { asSparse } from '../../support/forms';

const inScratch = scratchFolder();
const [SHAPE, WEIGHTS] = [
  [40, 36, 32],
  [1, 1, 1, 1, 0.05],
];

/** Noise of 0.2, and a twentieth of the entries replaced by values 200 times that. */
function withStrays(seed) {
  const random = new Random(seed, 'weak component');
  const columns = WEIGHTS.map(() => SHAPE.map((size) => Array.from({ length: size }, () => random.normal())));
  const truth = Float64Array.from(tuples(SHAPE), ([i, j, k]) =>
    columns.reduce((total, [a, b, c], r) => total + WEIGHTS[r] * a[i] * b[j] * c[k], 0),
  );
  const isStray = truth.map(() => Number(random.uniform() < 0.05));
  const data = truth.map((m, j) => (isStray[j] ? 40 * random.normal() : m + 0.2 * random.normal()));
  const inverseVariances = isStray.map((stray) => (stray ? 40 : 0.2) ** -2);
  const factors = SHAPE.map((size, mode) =>
    tensor(Array.from({ length: size }, (_, i) => columns.map((own) => own[mode][i]))),
  );
  const planted = { weights: Float64Array.from(WEIGHTS), factors };
  return { planted, X: tensor(data, SHAPE), weights: tensor(inverseVariances, SHAPE), weakest: columns.at(-1) };
}

/** The product of the cosines between these columns and those of the model's nearest component. */
function congruence(model, columns) {
  const factors = model.factors.map((factor) => factor.toArray());
  const cosine = (mode, r) =>
    columns[mode].reduce((total, value, i) => total + value * factors[mode][i][r], 0) / Math.hypot(...columns[mode]);
  return Math.max(...WEIGHTS.map((_, r) => Math.abs(cosine(0, r) * cosine(1, r) * cosine(2, r))));
}

/** The noise limits how well the weak component can be had, which a fit from the planted model shows. */
function expectAsGood(model, fromPlanted, weakest) {
  expect(congruence(fromPlanted, weakest)).toBeGreaterThan(0.9);
  expect(congruence(model, weakest)).toBeCloseTo(congruence(fromPlanted, weakest), 2);
}

const HUBER = { rank: 5, loss: 'huber', restarts: 1, threads: 1 } as const;
const SEEDS = [1, 2, 3, 4, 5, 6];

test('one Huber run finds a weak component, where sweeps alone give its place to stray entries', async () => {
  let missed = 0;
  for (const seed of SEEDS) {
    const { X, planted, weakest } = withStrays(seed);
    const [model, plain] = [await cp(X, { ...HUBER, seed }), await cp(X, { ...HUBER, seed, exchange: false })];
    expectAsGood(model, await cp(X, { ...HUBER, init: planted }), weakest);
    if (congruence(plain, weakest) > 0.5) continue;
    missed++;
    expect(model.report.exchanges).toBeGreaterThan(0);
  }
  expect(missed).toBeGreaterThanOrEqual(SEEDS.length / 2);
});

describe.each(await testBackends())('on %s', (backend) => {
  const { X, weights, planted, weakest } = withStrays(1);
  const STORAGES = {
    dense: async () => X,
    sparse: async () => asSparse(X),
    'on-disk': async () => {
      await saveTensor(X, inScratch(`${backend}.npy`));
      return load(inScratch(`${backend}.npy`), { onDisk: true, memory: '200 kB' });
    },
  };

  describe.each([
    ['Huber', { loss: 'huber' }],
    ['weighted', { weights }],
  ])('a %s fit that starts without the weak component', (_, own) => {
    test.each(Object.keys(STORAGES))('exchanges it in, on %s data', async (storage) => {
      const options = { ...own, rank: 5, seed: 1, threads: 1, backend };
      const factors = planted.factors.map((factor) => tensor(factor.toArray().map((row) => row.with(-1, row[0]))));
      const init = { weights: planted.weights.with(-1, 0), factors };
      const model = await cp(await STORAGES[storage](), { ...options, init, exchange: true });
      expect(model.report.exchanges).toBeGreaterThan(0);
      expectAsGood(model, await cp(X, { ...options, init: planted }), weakest);
    });
  });
});
