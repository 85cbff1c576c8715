// The methods that the paper compares with. test/slow/peer-methods.test.ts holds them against TensorLy.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, sparseTensor, tensor, tr, tt } from '../../../engine';
import { errorOf, expectClose, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';
import { FIT, inFortranOrder, noiseTensor, planted } from '../../support/planted';

describe.each(await testBackends())('on %s', (backend) => {
  test.each([
    ['cp', 'arls-lev', 3],
    ['cp', 'nls', 3],
    ['cp', 'minf', 3],
    ['tr', 'sampled', [2, 3, 2, 2]],
    ['tt', 'sampled', [2, 4, 3]],
    ['tr', 'rtr', [2, 3, 2, 2]],
    ['tt', 'rtr', [2, 4, 3]],
    ['tt', 'svd', [2, 4, 3]],
    ['tt', 'svd-rand', [2, 4, 3]],
  ])('%s by %s recovers a planted model, in either memory order', async (kind, method, rank) => {
    const X = planted(kind, [18, 3, 4, 25], rank, 1);
    for (const data of [X, inFortranOrder(X)]) {
      const models = [];
      for (const seed of kind === 'tr' ? [1, 2, 3] : [1])
        models.push(await FIT[kind](data, { rank, method, samples: 200, iterations: 150, seed, backend }));
      expect(models.filter((model) => errorOf(X, model) < 1e-8).length).toBeGreaterThan(models.length / 2);
      expect(models[0].report).toMatchObject({ method, rank });
    }
  });

  // The SVD cannot tell how a ring's first cut divides between its two bonds, so it needs larger ones than were planted.
  test.each(['svd', 'svd-rand'])('a ring by %s recovers a planted tensor from a target error', async (method) => {
    const X = planted('tr', [9, 10, 8, 7], 2, 1);
    const model = await tr(X, { targetError: 1e-6, method, seed: 1, backend });
    expect(errorOf(X, model)).toBeLessThan(1e-8);
    expect([model.rank[0], model.rank[3]]).toEqual([2, 2]);
  });

  test('spals recovers a planted model up to an additive error that shrinks with its samples', async () => {
    const X = planted('cp', [14, 13, 12, 15], 2, 1);
    const errorWith = async (samples) =>
      (await cp(X, { rank: 2, method: 'spals', samples, iterations: 30, seed: 1, backend })).report.relativeError;
    const [few, many] = [await errorWith(100), await errorWith(2000)];
    expect(many).toBeLessThan(0.04);
    expect(few).toBeGreaterThan(2 * many);
  });
});

test.each(['nls', 'minf'])('%s never raises the error, and ends where ALS does, on sparse data too', async (method) => {
  const X = planted('cp', [9, 8, 7], 3, 2, 0.2);
  const least = (await cp(X, { rank: 3, method: 'als', tolerance: 1e-12, seed: 1 })).report.relativeError;
  for (const data of [X, sparseTensor(X.shape, tuples(X.shape), X.data)]) {
    const { history, report } = await cp(data, { rank: 3, method, tolerance: 1e-12, seed: 1 });
    const errors = history.map((entry) => entry.relativeError);
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    expect(report.relativeError).toBeCloseTo(least, 9);
  }
});

test('nls crosses a swamp of nearly parallel components in which ALS is still stuck', async () => {
  const column = (r, n, i) => 1 + 0.2 * Math.sin((r + 1) * (i + 1) * (n + 2));
  const X = functionTensor([10, 11, 12], (index) =>
    [0, 1, 2].reduce((sum, r) => sum + index.reduce((term, i, n) => term * column(r, n, i), 1), 0),
  );
  const errorOfMethod = async (method) =>
    (await cp(X, { rank: 3, method, iterations: 80, tolerance: 0, seed: 1 })).report.relativeError;
  expect(await errorOfMethod('nls')).toBeLessThan((await errorOfMethod('als')) / 100);
});

test.each([[[30, 40]], [[260, 230]]])('svd of a %j matrix is its truncated SVD', async (shape) => {
  const X = planted('cp', shape, 4, 1, 1);
  const values = new SingularValueDecomposition(Matrix.from1DArray(...shape, X.data), {
    autoTranspose: true,
    computeLeftSingularVectors: false,
    computeRightSingularVectors: false,
  }).diagonal;
  const { report, history } = await tt(X, { rank: 6, method: 'svd' });
  expectClose(
    [report.relativeError, history[0].relativeError],
    Array(2).fill(Math.hypot(...values.slice(6)) / Math.hypot(...values)),
    1e-9,
  );
});

describe.each(['tr', 'tt'].flatMap((kind) => ['svd', 'svd-rand'].map((method) => [kind, method])))(
  '%s by %s',
  (kind, method) => {
    const X = functionTensor(
      [30, 6, 7, 25],
      ([i, j, k, l]) => Math.cos(Math.hypot(i, 3 * j, 2 * k, l) / 2) / (1 + i + l),
    );

    test('meets each target error, with bonds that grow as it tightens', async () => {
      const sizes = [];
      for (const targetError of [0.5, 0.05, 1e-3, 1e-6]) {
        const model = await FIT[kind](X, { targetError, method, seed: 1 });
        expect(model.report.relativeError).toBeLessThanOrEqual(targetError);
        expect(model.report.relativeError).toBeGreaterThan(targetError / 30);
        sizes.push(model.parameterCount);
      }
      expect(sizes).toEqual(sizes.toSorted((a, b) => a - b));
    });

    test('serves as a start that ALS only improves', async () => {
      const direct = await FIT[kind](X, { rank: 3, method, seed: 1 });
      for (const next of ['als', 'leverage']) {
        const model = await FIT[kind](X, { rank: 3, method: next, init: method, iterations: 3, seed: 1 });
        expect(model.report.relativeError).toBeLessThan(direct.report.relativeError);
      }
    });
  },
);

test('rtr reports the error of the whole tensor after each sweep, whichever end it compresses first', async () => {
  for (const shape of [
    [40, 6, 20],
    [20, 6, 40],
    [5, 30, 6],
  ]) {
    const X = planted('tr', shape, 2, 1, 0.3);
    const { history, report } = await tr(X, { rank: 2, method: 'rtr', iterations: 10, seed: 1 });
    expect(history.at(-1).relativeError).toBeCloseTo(report.relativeError, 9);
    expect(report.relativeError).toBeLessThan(0.55);
  }
});

const small = noiseTensor([3, 4, 5], 1);
const withNaN = tensor(small.data.with(26, NaN), small.shape);

test.each([
  [
    () => cp(withNaN, { rank: 1, method: 'nls' }),
    'the method nls cannot take missing entries, and the entry at [1, 1, 1] is missing',
  ],
  [() => tt(withNaN, { rank: 1, init: 'svd' }), 'the start svd cannot take missing entries'],
  [
    () => cp(sparseTensor([2, 2], [[0, 0]], [1], { absent: 'missing' }), { rank: 1, method: 'minf' }),
    'the entry at [0, 1] is missing',
  ],
  [
    () => tt(sparseTensor([2, 2], [], []), { rank: 1, method: 'svd' }),
    'cannot take a sparse tensor; the methods that can are als, leverage, es, sampled, complete',
  ],
  [() => cp(small, { rank: 1, method: 'nls', ridge: 1 }), '"ridge" does not apply to the method nls'],
  [() => tt(small, { targetError: 0.1, method: 'leverage' }), 'only to als, svd, svd-rand'],
  [() => tt(small, { targetError: 0.1, rank: 2 }), 'give only one of them'],
  [() => tt(small, { targetError: 0 }), '"targetError" must be a number from 1e-7 to 1'],
  [() => cp(small, { rank: 1, method: 'svd' }), '"method" must be one of'],
])('what a method cannot do is refused: %#', async (call, message) => {
  await expect(call()).rejects.toThrow(message);
});
