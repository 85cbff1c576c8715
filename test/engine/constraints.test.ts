import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, sparseTensor, tensor, tr } from '../../engine';
import { improveNonnegative } from '../../engine/linalg/nonnegative';
import { Random } from '../../engine/linalg/random';
import { errorOf, expectClose, sliceProduct, toMatrix, tuples } from '../support/brute-force';
import { testBackends } from '../support/environment';
import { ALS_RUNS, FIT, noiseTensor, parametersOf, planted, randomChain } from '../support/planted';

test('the non-negative solve reaches the best of all choices of free coordinates', () => {
  const random = new Random(1);
  for (let trial = 0; trial < 20; trial++) {
    const [A, y] = [random.normalMatrix(9, 4), random.normalMatrix(9, 1)].map(toMatrix);
    const feasible = tuples([2, 2, 2, 2])
      .slice(1)
      .flatMap((mask) => {
        const free = A.subMatrixColumn([0, 1, 2, 3].filter((c) => mask[c]));
        const solution = pseudoInverse(free).mmul(y);
        return solution.min() >= 0 ? [free.mmul(solution).sub(y).norm()] : [];
      });
    const x = random.uniforms(4);
    const gram = { rows: 4, cols: 4, data: Float64Array.from(A.transpose().mmul(A).to1DArray()) };
    for (let call = 0; call < 4; call++)
      improveNonnegative(gram, Float64Array.from(A.transpose().mmul(y).to1DArray()), x, 0);
    expect(Math.min(...x)).toBeGreaterThanOrEqual(0);
    expect(A.mmul(Matrix.columnVector(x)).sub(y).norm()).toBeCloseTo(Math.min(y.norm(), ...feasible), 9);
  }
});

describe.each(
  (await testBackends()).flatMap((backend) => ['als', 'leverage', 'es', 'arls-lev'].map((method) => [method, backend])),
)('non-negative CP by %s on %s', (method, backend) => {
  const shape = [12, 13, 14];
  const chain = randomChain('cp', shape, 3, 1).map((factor) => ({
    ...factor,
    data: factor.data.map((value) => Math.max(0, value)),
  }));
  const dense = tensor(
    tuples(shape).map((index) => sliceProduct(chain, index).trace()),
    shape,
  );
  const options = { rank: 3, method, backend, nonnegative: true, samples: 120, iterations: 60, seed: 1 };
  const withGaps = (kept) =>
    tensor(
      dense.data.map((value, i) => ((i * 7919) % 11 < kept ? value : NaN)),
      shape,
    );

  test.each([
    ['dense', dense],
    ['sparse', sparseTensor(shape, tuples(shape), dense.data)],
    ['incomplete', withGaps(9)],
    ['mostly missing', withGaps(5)],
  ])('recovers planted non-negative factors from %s data', async (_, X) => {
    const model = await cp(X, options);
    expect(errorOf(dense, model)).toBeLessThan(1e-6);
    expect(Math.min(...parametersOf(model))).toBeGreaterThanOrEqual(0);
    expect(model.report.nonnegative).toBe(true);
  });

  test('stays non-negative on signed data, also from a signed start that fits better', async () => {
    const X = planted('cp', shape, 3, 1);
    for (const init of [undefined, await cp(X, { rank: 3, seed: 1 })]) {
      const model = await cp(X, { ...options, init, iterations: 5 });
      expect(Math.min(...parametersOf(model))).toBeGreaterThanOrEqual(0);
      expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 10);
      expect(model.report.relativeError).toBeLessThan(1);
    }
  });
});

test('restarts keep the best of the runs with consecutive seeds', async () => {
  const X = noiseTensor([6, 7, 8], 1);
  const runs = new Set();
  const model = await tr(X, { rank: 2, iterations: 5, seed: 3, restarts: 4, onProgress: ({ run }) => runs.add(run) });
  const singles = await Promise.all([3, 4, 5, 6].map((seed) => tr(X, { rank: 2, iterations: 5, seed })));
  const best = singles.reduce((a, b) => (b.report.relativeError < a.report.relativeError ? b : a));
  expect(model.report).toMatchObject({
    seed: 3,
    restarts: 4,
    restartErrors: singles.map(({ report }) => report.relativeError),
  });
  expect([parametersOf(model), model.history]).toEqual([parametersOf(best), best.history]);
  expect([...runs]).toEqual([1, 2, 3, 4]);
});

test.each(ALS_RUNS)('%s by %s holds the fixed modes, and fits the others', async (kind, method) => {
  const X = planted(kind, [8, 9, 10, 7], 2, 1);
  const init = await FIT[kind](X, { rank: 2, seed: 1, restarts: 2 });
  // The same structure, with mode 1 reversed and on another scale.
  const changed = tensor(
    X.select([null, [8, 7, 6, 5, 4, 3, 2, 1, 0], null, null]).data.map((value) => -1e30 * value),
    X.shape,
  );
  const model = await FIT[kind](changed, { rank: 2, method, samples: 100, init, fixedModes: [0, 3], seed: 1 });
  expect(errorOf(changed, model)).toBeLessThan(1e-8);
  for (const mode of [0, 3])
    expectClose(
      (model.factors ?? model.cores)[mode].data,
      (init.factors ?? init.cores)[mode].data,
      kind === 'cp' ? 1e-14 : 0,
    );
});

const small = noiseTensor([3, 4, 5], 1);

test.each([
  [{ fixedModes: [0] }, 'needs a model to start from'],
  [{ fixedModes: [0, 1, 2], init: true }, 'some, but not all, of the modes 0 to 2'],
  [{ fixedModes: [3], init: true }, 'some, but not all, of the modes 0 to 2'],
  [{ nonnegative: true, method: 'nls' }, '"nonnegative" does not apply to the method nls'],
  [{ restarts: 0 }, '"restarts" must be a whole number of at least 1'],
])('%j is refused', async (options, message) => {
  const init = options.init && (await cp(small, { rank: 1, seed: 1 }));
  await expect(cp(small, { rank: 1, ...options, init })).rejects.toThrow(message);
});
