import { describe, expect, test } from 'vitest';
import { cp, diagnose, loadModel, project, sparseTensor, sweep, tensor } from '../../../engine';
import { expectClose, tuples } from '../../support/brute-force';
import { plantedCounts } from '../../support/counts';
import { scratchFolder, testBackends } from '../../support/environment';

const scratch = scratchFolder();
const observedOf = (X) => tuples(X.shape).filter((index) => !Number.isNaN(X.at(index)));
const total = (X, term) => observedOf(X).reduce((sum, index) => sum + term(X.at(index), index), 0);
const deviance = (x, m) => 2 * ((x && x * Math.log(x / m)) - x + m);

describe.each(await testBackends())('Poisson CP on %s', (backend) => {
  const fit = (X, options = {}) => cp(X, { rank: 3, loss: 'poisson', seed: 1, backend, ...options });

  test.each([
    [[20, 15], 0],
    [[14, 12, 10], 0],
    [[14, 12, 10], 0.3],
    [[7, 6, 5, 4, 3], 0.1],
  ])('%j with %f missing: the report is true, and the gradient vanishes', async (shape, missing) => {
    const { X, rateAt } = plantedCounts(shape, 3, 1, missing);
    const model = await fit(X, { tolerance: 1e-11, iterations: 4000, restarts: 2 });
    const { report, weights, factors } = model;
    const logLikelihood = (rate) => total(X, (x, index) => (x && x * Math.log(rate(index))) - rate(index));
    expect(report).toMatchObject({ loss: 'poisson', method: 'apr' });
    expect(report.logLikelihood).toBeCloseTo(
      logLikelihood((index) => model.at(index)),
      6,
    );
    expect(report.deviance).toBeCloseTo(
      total(X, (x, index) => deviance(x, model.at(index))),
      6,
    );
    expect(report.logLikelihood).toBeGreaterThan(logLikelihood(rateAt));
    for (const [mode, factor] of factors.entries()) {
      const slopes = new Float64Array(factor.size);
      for (const index of observedOf(X)) {
        const surprise = (X.at(index) && X.at(index) / model.at(index)) - 1;
        weights.forEach(
          (w, r) =>
            (slopes[3 * index[mode] + r] += surprise * index.reduce((term, i, n) => term * factors[n].at([i, r]), w)),
        );
      }
      expect(Math.min(...factor.data)).toBeGreaterThanOrEqual(0);
      expect(Math.max(...slopes.map(Math.abs))).toBeLessThan(0.01);
    }
  });

  test('dense and sparse counts, with gaps listed either way, give one model', async () => {
    const { X } = plantedCounts([9, 8, 7], 3, 2, 0.2);
    const options = { iterations: 30, tolerance: 0 };
    const expected = (await fit(X, options)).toTensor().data;
    const others = [
      tensor(X.transpose().data, X.shape, { order: 'F' }),
      ...['zero', 'missing'].map((absent) => sparseTensor(X.shape, tuples(X.shape), X.data, { absent })),
    ];
    for (const other of others) expectClose((await fit(other, options)).toTensor().data, expected, 1e-7);
  });

  test('a sweep, a diagnosis and a projection use its own loss', async () => {
    const { X } = plantedCounts([16, 14, 12], 3, 3);
    const result = await sweep(X, { ranks: [1, 2, 3, 4, 5], restarts: 2, loss: 'poisson', backend });
    expect([result.suggestedRank, result.reason]).toEqual([3, expect.stringContaining('deviance')]);
    const held = await sweep(X, { ranks: [1, 3, 8], restarts: 1, loss: 'poisson', holdout: 0.2, backend });
    expect(held.suggestedRank).toBe(3);

    await (await fit(X, { tolerance: 1e-12, iterations: 3000, init: result.model() })).save(scratch('counts.npz'));
    const model = await loadModel(scratch('counts.npz'));
    const diagnosis = await diagnose(model, X, { splitHalf: 0 });
    const ofSlice = (j) => total(X, (x, index) => (index[1] === j ? deviance(x, model.at(index)) : 0));
    expectClose(
      diagnosis.slices[1].error,
      Array.from({ length: 14 }, (_, j) => ofSlice(j) / model.report.deviance),
      1e-9,
    );
    expect([diagnosis.coreConsistency, diagnosis.splitHalf.score > 0.9]).toEqual([null, true]);
    expectClose(
      (await project(model, 0, X.select([[2, 5], null, null]))).data,
      model.features(0).select([[2, 5], null]).data,
      1e-3,
    );
  });
});

test('what is not counts is refused, or warned of', async () => {
  const options = { rank: 1, loss: 'poisson', seed: 1 };
  await expect(
    cp(
      tensor([
        [1, 2],
        [-3, 4],
      ]),
      options,
    ),
  ).rejects.toThrow('needs counts, and the entry at [1, 0] is -3');
  await expect(
    cp(
      tensor([
        [0, 0],
        [0, 0],
      ]),
      options,
    ),
  ).rejects.toThrow('needs a count above 0');
  await expect(
    cp(
      tensor([
        [1, 2],
        [3, 4],
      ]),
      { ...options, method: 'als' },
    ),
  ).rejects.toThrow('only to apr');
  expect(
    (
      await cp(
        tensor([
          [1, 2.5],
          [3, 4],
        ]),
        options,
      )
    ).report.warnings,
  ).toEqual([expect.stringContaining('not whole')]);
});

test.each([[[7, 8]], [[1, 9]], [[1, 1, 1]], [[6, 1, 7]], [[2, 3, 2, 3, 2, 3]]])(
  'constant counts of shape %j are fitted at a rank above theirs',
  async (shape) => {
    const X = tensor(new Float64Array(shape.reduce((a, b) => a * b)).fill(4), shape);
    const model = await cp(X, { rank: 3, loss: 'poisson', seed: 1 });
    expect(Math.max(...model.toTensor().data.map((rate) => Math.abs(rate - 4)))).toBeLessThan(1e-3);
  },
);
