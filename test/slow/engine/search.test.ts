// What default options reach, as rates over seeds. test/slow/defaults.test.ts has the full sizes.
import { describe, expect, test } from 'vitest';
import { cp, fill, sparseTensor, sweep, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { errorOf, expectClose, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';
import { counting, entriesOf } from '../../support/files';
import { distance, plantedProblem } from '../../support/hard-problems.mjs';
import { FIT, parametersOf, planted } from '../../support/planted';

const SWAMP = { shape: [20, 18, 16], rank: 3, cosine: 0.97, noise: 1e-3 };
const SCARCE = { shape: [24, 20, 16], rank: 3, noise: 0.1, missing: 0.85 };

function problemFor(description, seed) {
  const problem = plantedProblem(description, seed);
  return { ...problem, X: tensor(problem.values, description.shape) };
}

describe.each(await testBackends())('on %s', (backend) => {
  const seeds = backend === 'native' ? [1, 2, 3, 4, 5] : [1];

  test.each([0, 0.1, 0.7])('nearly parallel components with %f missing reach the noise floor', async (missing) => {
    for (const seed of seeds) {
      const { X, floor } = problemFor({ ...SWAMP, missing }, seed);
      const { report } = await cp(X, { rank: 3, seed, backend });
      expect(report.relativeError).toBeLessThan(floor);
      expect(report.converged).toBe(true);
    }
  });

  test('scarce data is filled, and the error on hidden entries is near the noise', async () => {
    for (const seed of seeds) {
      const { X, fillErrorOf } = problemFor(SCARCE, seed);
      const model = await cp(X, { rank: 3, seed, backend });
      expect(fillErrorOf(model)).toBeLessThan(0.1);
      expect(model.report).toMatchObject({ method: 'complete', relativeError: expect.closeTo(errorOf(X, model), 9) });
      expect(Math.abs(model.report.fillError - 0.115)).toBeLessThan(0.04);
    }
  });
});

test('with a tolerance of 0, als makes plain sweeps, which are still in the swamp', async () => {
  const { X, floor } = problemFor(SWAMP, 1);
  const plain = { rank: 3, method: 'als', tolerance: 0, seed: 1 };
  let stepwise = await cp(X, { ...plain, iterations: 1 });
  for (let sweeps = 1; sweeps < 6; sweeps++) stepwise = await cp(X, { ...plain, iterations: 1, init: stepwise });
  expectClose((await cp(X, { ...plain, iterations: 6 })).toTensor().data, stepwise.toTensor().data, 1e-9);
  expect((await cp(X, { ...plain, iterations: 200 })).report.relativeError).toBeGreaterThan(floor);
});

test('a small table with gaps leaves its local minima in every seed, and the report says how many starts agreed', async () => {
  const { X, floor } = problemFor({ shape: [9, 7, 6], rank: 4, noise: 0.02, missing: 0.09 }, 1);
  for (const seed of counting(20)) {
    const { report } = await cp(X, { rank: 4, seed });
    expect(report.relativeError).toBeLessThan(floor);
    const agreeing = report.restartErrors.filter((error) => Math.abs(error / report.relativeError - 1) <= 1e-4);
    expect([report.agreed, report.restartErrors[report.bestRestart]]).toEqual([agreeing.length, report.relativeError]);
  }
});

test.each(['cp', 'tr', 'tt'].flatMap((kind) => [0, 0.1, 0.6].map((missing) => [kind, missing])))(
  'a planted %s model with %f missing is recovered in at least 9 seeds of 10',
  async (kind, missing) => {
    const [full, random] = [planted(kind, [8, 9, 7, 10], 2, 1), new Random(1, 'gaps')];
    const X = tensor(
      full.data.map((value) => (random.uniform() < missing ? NaN : value)),
      full.shape,
    );
    let recovered = 0;
    for (const at of counting(10))
      recovered += Number(
        distance((await FIT[kind](X, { rank: 2, seed: 100 * at })).toTensor().data, full.data) < 1e-6,
      );
    expect(recovered).toBeGreaterThanOrEqual(9);
  },
);

test('a large mean does not crowd out the other components of scarce data', async () => {
  const { values, fillErrorOf } = plantedProblem({ ...SCARCE, rank: 2 }, 1);
  for (const seed of [1, 101, 201]) {
    const model = await cp(
      tensor(
        values.map((value) => value + 300),
        SCARCE.shape,
      ),
      { rank: 3, seed },
    );
    const data = model.toTensor().data.map((value) => value - 300);
    expect(fillErrorOf({ toTensor: () => ({ data }) })).toBeLessThan(0.1);
  }
});

test.each([SWAMP, SCARCE])('the kept start gives the same model when it is run alone', async (description) => {
  const { X } = problemFor(description, 1);
  const model = await cp(X, { rank: 3, seed: 1 });
  const { method, init, iterations, bestRestart } = model.report;
  const alone = await cp(X, { rank: 3, method, init, iterations, seed: 1 + bestRestart });
  expect([parametersOf(alone), alone.report.restarts]).toEqual([parametersOf(model), undefined]);
});

test.each(['cp', 'tr', 'tt'])('far too high a rank of %s leaves the fills tame', async (kind) => {
  const { X, fillErrorOf } = problemFor({ ...SCARCE, shape: [14, 12, 10], rank: 2, missing: 0.8, noise: 0.3 }, 1);
  const model = await FIT[kind](X, { rank: kind === 'tr' ? 3 : 6, seed: 1, restarts: 1 });
  expect(fillErrorOf(model)).toBeLessThan(1);
  expect(model.report.shrinkage).toBeGreaterThan(0);
  expect(model.report.warnings.at(-1)).toMatch(/so the gaps are filled poorly/);
});

test('scattered counts start from positive numbers, and fit better than from their fibers', async () => {
  const [random, shape] = [new Random(1), [900, 1500, 2500]];
  const indices = counting(8000).map(() => shape.map((size) => Math.floor(size * random.uniform() ** 3)));
  const X = sparseTensor(
    shape,
    indices,
    indices.map(() => 1),
  );
  const fit = async (init?) =>
    (await cp(X, { rank: 8, method: 'als', iterations: 10, tolerance: 0, init, seed: 1 })).report;
  const [usual, cross] = [await fit(), await fit('cross')];
  expect(usual.init).toBe('uniform');
  expect(usual.relativeError).toBeLessThan(cross.relativeError);
});

describe('fill', () => {
  const { X } = problemFor({ shape: [7, 6, 5], rank: 2, noise: 0.1, missing: 0.3 }, 1);

  test.each(['cp', 'tucker'])(
    'keeps what was observed and takes the rest from %s, however it is stored',
    async (kind) => {
      const model = await FIT[kind](X, { rank: 2, seed: 1 });
      const expected = tuples(X.shape).map((index) => (Number.isNaN(X.at(index)) ? model.at(index) : X.at(index)));
      const listed = (absent) => sparseTensor(X.shape, tuples(X.shape), X.data, { absent });
      for (const data of [X, listed('zero'), listed('missing')])
        expectClose(entriesOf(await fill(model, data)), expected);
      expect(X.data.some(Number.isNaN)).toBe(true);
    },
  );

  test('refuses data of another shape, or with other labels', async () => {
    const labelled = (names) => tensor([[1, 2], [3, NaN]], undefined, { labels: [names, null] }); // prettier-ignore
    const model = await cp(labelled(['a', 'b']), { rank: 1, seed: 1 });
    await expect(fill(model, X)).rejects.toThrow('the model has shape 2×2, but the data 7×6×5');
    await expect(fill(model, labelled(['b', 'c']))).rejects.toThrow('only the model has "a"; only the data has "c"');
  });
});

describe('holdout', () => {
  const { X, floor } = problemFor({ shape: [14, 12, 10], rank: 3, noise: 0.2 }, 1);

  test('chooses the planted rank, whose error on hidden entries is near the noise', async () => {
    const result = await sweep(X, { ranks: [2, 3, 4, 5], restarts: 2, holdout: 0.2 });
    const [under, right] = result.ranks.map(({ holdoutError }) => holdoutError);
    expect([result.suggestedRank, under > 1.3 * right]).toEqual([3, true]);
    expect(Math.abs(right / floor - 1.1)).toBeLessThan(0.15);
  });

  test('cannot predict noise, and leaves the model as it is without it', async () => {
    const noise = tensor(new Random(1).normalMatrix(1, 336).data, [8, 7, 6]);
    for (const data of [noise, sparseTensor(noise.shape, tuples(noise.shape), noise.data)]) {
      const options = { rank: 5, seed: 1, method: 'als', iterations: 30 };
      const model = await cp(data, { ...options, holdout: 0.2 });
      expect([model.report.relativeError < 0.8, model.report.holdoutError > 1]).toEqual([true, true]);
      expect(parametersOf(model)).toEqual(parametersOf(await cp(data, options)));
    }
  });
});
