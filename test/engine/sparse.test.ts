import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cp, sparseTensor, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { chooseMethod } from '../../engine/solve/plan/method';
import { requestOf } from '../../engine/solve/plan/request';
import { errorOf, expectClose, tuples } from '../support/brute-force';
import { testBackends } from '../support/environment';
import { ALS_RUNS, FIT, parametersOf } from '../support/planted';

function randomSparse(shape, count, seed) {
  const random = new Random(seed);
  const indices = Array.from({ length: count }, () => shape.map((size) => Math.floor(random.uniform() * size)));
  return sparseTensor(
    shape,
    indices,
    random.uniforms(count).map((value) => 1 + value),
  );
}

const densified = (X) => X.select(X.shape.map(() => null));

test('a sparse tensor sums its entries as a dense array would', () => {
  const lists = fc.array(fc.tuple(fc.tuple(fc.nat(2), fc.nat(3), fc.nat(1)), fc.integer({ min: -2, max: 2 })));
  const property = fc.property(lists, (list) => {
    const expected = new Float64Array(24);
    for (const [[i, j, k], value] of list) expected[8 * i + 2 * j + k] += value;
    const X = sparseTensor(
      [3, 4, 2],
      list.map(([index]) => index),
      list.map(([, value]) => value),
    );
    expect(Float64Array.from(tuples(X.shape), (index) => X.at(index))).toEqual(expected);
    expect(densified(X).data).toEqual(expected);
    expect(X.select([[2, 2], 1, null]).data).toEqual(
      Float64Array.of(expected[18], expected[19], expected[18], expected[19]),
    );
    expect(X.values).toHaveLength(expected.filter(Boolean).length);
  });
  fc.assert(property, { seed: 1 });
});

test('repeats are summed before the norm is taken, with a warning, in a shape of any size', async () => {
  const [shape, far] = [[2e9, 2e9, 2e9], 2e9 - 1];
  const X = sparseTensor(shape, Int32Array.of(far, 5, 70_000, 65_536, 0, 0, far, 5, 70_000, 1, 0, 0), [1, 4, 2, NaN]);
  expect(await X.info()).toMatchObject({ norm: 5, nonzeros: 2, missing: 1 });
  expect([X.at([far, 5, 70_000]), X.at([far, 5, 70_001]), X.at([1, 0, 0])]).toEqual([3, 0, NaN]);
  expect(X.warnings).toEqual(['summed 1 entry that repeats an index']);
});

test.each([
  [() => sparseTensor([2, 2], [[0, 2]], [1]), 'within the shape 2×2, counted from 0; entry 0 has [ 0, 2 ]'],
  [() => sparseTensor([2, 2], [[0, 0.5]], [1]), 'entry 0 has [ 0, 0.5 ]'],
  [() => sparseTensor([2, 2], [0, 1, 1], [1, 2]), 'for each of its 2 values; got 3 numbers'],
  [() => sparseTensor([2, 2], [[0, 1]], ['1']), 'numbers as values'],
  [() => sparseTensor([[0, 1]], [1], [2, 2]), 'expects a shape'],
])('bad entries are refused: %#', (call, message) => {
  expect(call).toThrow(message);
});

const cases = (await testBackends()).flatMap((backend) => ALS_RUNS.map((run) => [...run, backend]));

describe.each(cases)('%s by %s on %s', (kind, method, backend) => {
  const fit = (X, options) =>
    FIT[kind](X, {
      rank: 2,
      method,
      backend,
      seed: 1,
      iterations: 4,
      tolerance: 0,
      samples: 100,
      sketchSize: 256,
      ...options,
    });

  test.each([[[130, 9]], [[12, 11, 13]], [[6, 5, 7, 8]]])(
    'gives what the same data gives dense, shape %j',
    async (shape) => {
      const X = randomSparse(shape, 700, 1);
      const [sparse, dense] = await Promise.all([X, densified(X)].map((data) => fit(data, { init: 'random' })));
      expectClose(sparse.toTensor().data, dense.toTensor().data, 1e-7);
      expect(sparse.report.errorIsEstimate).toBe(false);
      expect(sparse.report.relativeError).toBeCloseTo(errorOf(X, sparse), 10);
    },
  );

  test('recovers two blocks in a vast tensor, at any scale', async () => {
    const blocks = [0, 500].flatMap((corner) => tuples([3, 4, 2, 3]).map((index) => index.map((i) => corner + 7 * i)));
    for (const scale of [1, 1e200]) {
      const X = sparseTensor(
        [1000, 900, 800, 700],
        blocks,
        blocks.map((index) => index.reduce((value, i) => value * (1 + (i % 5)), scale)),
      );
      expect((await fit(X, { sketchSize: 2048 })).report.relativeError).toBeLessThan(1e-6);
    }
  });

  test.each([
    ['24 entries in 100×100×100', [100, 100, 100], 24],
    ['1e5×1e5×2 with empty slices', [1e5, 1e5, 2], 300],
    ['a shape whose product passes 2^53', Array(6).fill(1000), 40],
  ])('fits %s', async (_, shape, count) => {
    const X = randomSparse(shape, count, 1);
    const model = await fit(X, { iterations: 1 });
    const atNonzeros = Array.from(
      X.values,
      (value, j) => value * (value - 2 * model.at(X.indices.map((column) => column[j]))),
    );
    const residual = atNonzeros.reduce((a, b) => a + b) + model.norm() ** 2;
    expect(model.report.relativeError).toBeCloseTo(Math.sqrt(residual) / (await X.info()).norm, 10);
    expect(model.report.relativeError).toBeGreaterThan(0);
    expect(model.report.relativeError).toBeLessThan(1);
  });

  test('fits no entries with the zero model, and refuses an infinite one', async () => {
    const model = await fit(sparseTensor([20, 30, 40], [], []));
    expect([model.report.relativeError, model.norm()]).toEqual([0, 0]);
    await expect(fit(sparseTensor([20, 30, 40], [[3, 2, 1]], [Infinity]))).rejects.toThrow('[3, 2, 1] is Infinity');
  });
});

describe('with many nonzeros', () => {
  const X = randomSparse([60, 50, 40, 3], 200_000, 1);

  test('the estimate between sweeps follows the exact error', async () => {
    const { history, report } = await cp(X, { rank: 3, method: 'leverage', iterations: 3, seed: 1 });
    expect(history.at(-1).errorIsEstimate).toBe(true);
    expect(Math.abs(history.at(-1).relativeError - report.relativeError)).toBeLessThan(0.01);
  });

  test('the number of threads changes nothing', async () => {
    const [alone, shared] = await Promise.all(
      [1, 5].map((threads) => cp(X, { rank: 9, method: 'als', iterations: 2, seed: 1, threads })),
    );
    expect(parametersOf(shared)).toEqual(parametersOf(alone));
  });

  test('auto weighs the nonzeros against the samples, not the shape', () => {
    expect(chooseMethod(requestOf('cp', randomSparse([1e5, 1e5, 1e5], 100, 1), { rank: 5 })).method.name).toBe(
      'als-nls',
    );
    expect(chooseMethod(requestOf('cp', X, { rank: 200 })).method.name).toBe('als-nls');
    const larger = Object.create(X, { values: { value: { length: 1e9 } }, shape: { value: [1e4, 1e4, 1e4] } });
    expect(chooseMethod(requestOf('cp', larger, { rank: 25 })).method.name).toBe('leverage');
  });
});

test('a run that finds nothing better than zero says so', async () => {
  const noise = tensor(new Random(1).normalMatrix(1, 8000).data, [20, 20, 20]);
  const model = await cp(noise, { rank: 3, method: 'leverage', samples: 3, iterations: 2, seed: 1 });
  expect([model.report.relativeError, model.norm()]).toEqual([1, 0]);
  expect(model.report.warnings).toEqual([expect.stringContaining('the model is zero')]);
});
