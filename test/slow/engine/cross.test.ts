// Models of functions from few calls, and sums over models.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, tensor, tt } from '../../../engine';
import { wideSvd } from '../../../engine/linalg/jacobi';
import { Random } from '../../../engine/linalg/random';
import { expectClose, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';
import { counting } from '../../support/files';
import { errorOnFunction, FUNCTIONS, GRID } from '../../support/hard-problems.mjs';
import { FIT, noiseTensor, parametersOf } from '../../support/planted';

const gridOf = (modes) => Array(modes).fill(GRID);
const bump = (centre, width) => (index) => Math.exp(-index.reduce((sum, i) => sum + (i - centre) ** 2, 0) / width);
const { entry: piston } = FUNCTIONS.piston;

describe.each(await testBackends())('on %s', (backend) => {
  // The errors that teneva 0.14 reaches in two sweeps, and its calls.
  test.each([
    ['piston', 1.2e-4, 95_000],
    ['Ackley', 4.7e-7, 105_000],
    ['inverse norm', 5.1e-9, 187_000],
  ])('%s reaches an error of %f within %d calls, none of them made twice', async (name, targetError, mostCalls) => {
    const { modes, entry } = FUNCTIONS[name];
    const seen = [];
    const F = functionTensor(gridOf(modes), (index) => (seen.push(String(index)), entry(index)));
    const model = await tt(F, { targetError, seed: 1, backend });
    expect(model.report).toMatchObject({ method: 'tt-cross', calls: seen.length, converged: true });
    expect(new Set(seen).size).toBe(seen.length);
    expect(seen.length).toBeLessThan(mostCalls);
    expect(errorOnFunction(model, entry)).toBeLessThan(targetError);
  });

  test('a given rank comes near the error of the SVD', async () => {
    const [shape, entry] = [[26, 24, 22, 20], ([i, j, k, l]) => Math.log(2 + Math.hypot(i - 5, j) + k * l / 9)]; // prettier-ignore
    const X = tensor(Float64Array.from(tuples(shape), entry), shape);
    const best = (await tt(X, { rank: 4, method: 'svd', backend })).report.relativeError;
    const model = await tt(functionTensor(shape, entry), { rank: 4, seed: 1, backend });
    expect([model.rank, model.report.calls < X.size / 8]).toEqual([[4, 4, 4], true]);
    expect(errorOnFunction(model, entry, 20_000) / best).toBeLessThan(1.15);
  });
});

test.each(['cp', 'tr', 'tt'])(
  '%s finds both of two equal peaks in every seed, and says so when it cannot hold both',
  async (kind) => {
    const F = functionTensor(gridOf(10), (index) => bump(7, 8)(index) + bump(24, 8)(index));
    for (const seed of counting(kind === 'tt' ? 10 : 2)) {
      const model = await FIT[kind](F, { rank: 2, seed });
      expectClose(
        [7, 24].map((centre) => model.at(Array(10).fill(centre))),
        [1, 1],
        1e-6,
      );
    }
    for (const options of [{}, { method: 'leverage', samples: 100, iterations: 3 }])
      expect((await FIT[kind](F, { rank: 1, seed: 1, ...options })).report.relativeError).toBeCloseTo(Math.SQRT1_2, 1);
  },
);

test.each(['cp', 'tt', 'tucker'])(
  'a %s run that saw only zeros says so, and finds the peak from a point',
  async (kind) => {
    const [entry, peak] = [bump(7, 1 / 4), Array(20).fill(7)];
    const options = { rank: 1, seed: 1, ...(kind === 'tucker' && { samples: 20, iterations: 2 }) };
    const { report } = await FIT[kind](functionTensor(gridOf(20), entry), options);
    expect([report.converged, report.warnings.at(-1)]).toEqual([
      false,
      expect.stringMatching(/^every entry .* is zero/),
    ]);
    const model = await FIT[kind](functionTensor(gridOf(20), entry, { points: [peak.with(3, 9)] }), options);
    expect([model.at(peak), model.report.warnings]).toEqual([expect.closeTo(1, 9), []]);
  },
);

test.each([1, 2, 3])('a train of the low rank %i is as good as the SVD of all entries', async (rank) => {
  const F = functionTensor(Array(6).fill(9), (index) => 1 / (1 + Math.hypot(...index)));
  const whole = F.toDense();
  const best = (await tt(whole, { rank, method: 'svd' })).report.relativeError;
  for (const seed of [1, 2, 3]) {
    const { data } = (await tt(F, { rank, seed })).toTensor();
    const residual = whole.data.reduce((sum, value, at) => sum + (value - data[at]) ** 2, 0);
    expect(Math.sqrt(residual) / (await whole.info()).norm).toBeLessThan(1.05 * best);
  }
});

test('a dependence between the first and the last mode is found', async () => {
  const entry = (index) => Math.sin((index[0] * index[9]) / 200) + index[4] / 31;
  const model = await tt(functionTensor(gridOf(10), entry), { targetError: 1e-10, seed: 1 });
  expect(errorOnFunction(model, entry)).toBeLessThan(1e-10);
});

test.each([3000, 20_000])('a budget of %d calls is kept, and a missed target is told', async (maxCalls) => {
  for (const [fit, options] of [
    [tt, { targetError: 1e-9 }],
    [tt, { rank: 8 }],
    [cp, { rank: 2 }],
  ]) {
    // prettier-ignore
    let calls = 0;
    const model = await fit(
      functionTensor(gridOf(7), (index) => (calls++, piston(index))),
      { ...options, maxCalls, seed: 1 },
    );
    expect(calls).toBeLessThanOrEqual(maxCalls);
    expect(Math.abs(Math.log(model.report.relativeError / errorOnFunction(model, piston)))).toBeLessThan(0.5);
    expect(model.report.warnings.length).toBe(options.targetError ? 1 : 0);
  }
});

test('async and batched functions give the model of the plain one', async () => {
  const fit = async (...given) => parametersOf(await tt(functionTensor(gridOf(7), ...given), { rank: 2, seed: 1 }));
  const [expected, batches] = [await fit(piston), []];
  expect(await fit(async (index) => piston(index))).toEqual(expected);
  expect(await fit(async (indices) => (batches.push(indices), indices.map(piston)), { batchSize: 100 })).toEqual(
    expected,
  );
  expect(Math.max(...batches.map(({ length }) => length))).toBe(100);
  expect(new Set(batches.flat().map(String)).size).toBe(batches.flat().length);
});

test('a run is cancelled while its function has not answered', async () => {
  const controller = new AbortController();
  const F = functionTensor(gridOf(7), () => new Promise(() => setTimeout(() => controller.abort(new Error('enough')))));
  await expect(tt(F, { rank: 2, signal: controller.signal })).rejects.toThrow('enough');
});

test.each([
  [
    () =>
      tt(
        functionTensor(gridOf(7), () => [1], { batchSize: 9 }),
        { rank: 1 },
      ),
    'was given 9 indices, and must return as many',
  ],
  [
    () =>
      tt(
        functionTensor(gridOf(7), async () => NaN),
        { rank: 1 },
      ),
    'is NaN',
  ],
  [async () => functionTensor([2, 2], async () => 1).at([0, 0]), 'async function cannot be read one by one'],
  [async () => functionTensor([2, 2], () => 1, { points: [[0, 2]] }), '"points" must be indices of the tensor'],
  [() => tt(functionTensor(gridOf(7), piston), { rank: 2, maxCalls: 500 }), '"maxCalls" is too few'],
  [() => tt(noiseTensor([3, 3], 1), { targetError: 1e-9 }), 'from 1e-7 to 1 for the method svd'],
])('a bad call is refused: %#', async (call, message) => {
  await expect(call()).rejects.toThrow(message);
});

test('the SVD of a wide matrix keeps singular values down to rounding', () => {
  const random = new Random(1);
  const basis = (rows) =>
    new SingularValueDecomposition(Matrix.from1DArray(rows, 8, random.normalMatrix(rows, 8).data)).leftSingularVectors;
  const values = counting(8).map((k) => 10 ** (-1.7 * k));
  const data = Float64Array.from(basis(8).mmul(Matrix.diag(values)).mmul(basis(50).transpose()).to1DArray());
  expectClose(
    wideSvd({ rows: 8, cols: 50, data }).values.map((value, k) => value / values[k]),
    values.map(() => 1),
    1e-4,
  );
});

test('sums, means, marginals and inner products are those of the whole reconstruction', async () => {
  const X = tensor(noiseTensor([4, 5, 3, 6], 1).data, [4, 5, 3, 6], { modeNames: ['a', 'b', 'c', 'd'] });
  const models = await Promise.all(
    Object.values(FIT).map((fit, at) => fit(X, { rank: 2 + (at % 2), iterations: 2, seed: 1 })),
  );
  const total = (values) => values.reduce((sum, value) => sum + value, 0);
  for (const model of models) {
    const entries = model.toTensor().data;
    expectClose([model.sum(), X.size * model.mean()], [total(entries), total(entries)]);
    const sums = tuples([5, 6]).map(([j, l]) => total(model.select([null, j, null, l]).data));
    expectClose(model.marginal(['d', 1]).data, sums);
    expectClose(
      model.marginal([1, 3], { mean: true }).data,
      sums.map((sum) => sum / 12),
    );
    expect(model.marginal('c').modeNames).toEqual(['c']);
    for (const other of models)
      expectClose([model.dot(other)], [total(other.toTensor().data.map((value, at) => value * entries[at]))]);
  }
});
