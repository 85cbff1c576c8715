// A target error is reached by the smallest model, and a model that is larger than its data says so.
import { join } from 'node:path';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { functionTensor, load, tensor, tr, tt, tucker } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { dataPath, hasData, ROOT, testBackends } from '../../support/environment';
import { counting } from '../../support/files';
import { FIT, inFortranOrder, noiseTensor, planted } from '../../support/planted';

function errorOf(X, model) {
  const { data } = model.toTensor();
  const squares = (of) => X.data.reduce((sum, value, at) => sum + of(value, at) ** 2, 0);
  return Math.sqrt(squares((value, at) => value - data[at]) / squares((value) => value));
}

/** The size and the squared error of the TT-SVD at every choice of bonds. */
function everyTrain(values, [length, ...others], left = 1) {
  if (others.length === 0) return [{ size: left * length, lost: 0 }];
  const unfolding = Matrix.from1DArray(left * length, values.length / (left * length), values);
  const { diagonal, leftSingularVectors } = new SingularValueDecomposition(unfolding, { autoTranspose: true });
  const rows = leftSingularVectors.transpose().mmul(unfolding).to2DArray();
  return counting(Math.min(unfolding.rows, unfolding.columns)).flatMap((last) =>
    everyTrain(rows.slice(0, last + 1).flat(), others, last + 1).map(({ size, lost }) => ({
      size: size + left * length * (last + 1),
      lost: lost + Math.hypot(...diagonal.slice(last + 1)) ** 2,
    })),
  );
}

const SHAPES = [[8, 9, 7], [5, 4, 4, 5], [2, 2, 2, 2, 2, 2], [6, 1, 5, 6], [1, 3, 12, 2, 4, 1], [12, 3, 12]]; // prettier-ignore

test('a train is as small as the best of all bonds, or nearly', async () => {
  const ratios = [];
  for (const seed of counting(18)) {
    const [shape, noise, random] = [SHAPES[seed % 6], [0, 0.1, 0.3][Math.floor(seed / 6)], new Random(seed)];
    const rates = shape.map(() => 3 * random.uniform());
    const wave = (index) => Math.cos(Math.hypot(...index.map((i, mode) => i * rates[mode])));
    const X = functionTensor(shape, (index) => wave(index) + noise * random.normal()).toDense();
    const trains = everyTrain(X.data, shape);
    for (const targetError of [0.6, 0.4, 0.2, 0.05]) {
      const model = await tt(seed % 2 ? X : inFortranOrder(X), { targetError });
      expect(errorOf(X, model)).toBeLessThanOrEqual(targetError);
      const reaching = trains.filter(({ lost }) => Math.sqrt(lost) <= targetError * Math.hypot(...X.data));
      ratios.push(model.parameterCount / Math.min(...reaching.map(({ size }) => size)));
    }
  }
  expect(Math.max(...ratios)).toBeLessThan(1.15);
  expect(ratios.filter((ratio) => ratio <= 1).length / ratios.length).toBeGreaterThan(0.85);
});

describe.each(await testBackends())('on %s', (backend) => {
  test.each(['svd', 'svd-rand'])('%s finds planted bonds under noise, on binary modes too', async (method) => {
    for (const [shape, rank] of [
      [Array(11).fill(2), [2, 3, 4, 5, 3, 5, 4, 3, 3, 2]],
      [[14, 1, 12, 13], [3, 3, 11]], // prettier-ignore
    ]) {
      for (const seed of [1, 2, 3]) {
        const X = planted('tt', shape, rank, seed, 0.01);
        const model = await tt(X, { targetError: 0.0102, method, seed, backend });
        expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 6);
        expect(model.report.relativeError).toBeLessThanOrEqual(0.0102);
        expect(model.rank.filter((bond, at) => bond > rank[at])).toEqual([]);
      }
    }
  });
});

test.each([
  [0.1, 3600, 13],
  [0.05, 23_000, 39],
])(
  'a photograph on binary modes reaches %f within %d parameters, which bonds of %d cannot',
  async (targetError, most, rank) => {
    const { data } = await load(join(ROOT, 'notebooks/data/dandelion.npy'));
    const X = tensor(data, [...Array(16).fill(2), 3]);
    for (const fit of [tt, tr]) {
      const model = await fit(X, { targetError });
      expect(errorOf(X, model)).toBeLessThanOrEqual(targetError);
      expect(model.parameterCount).toBeLessThan(most);
    }
    const even = await tt(X, { rank, method: 'svd' });
    expect([even.parameterCount > most, even.report.relativeError > targetError]).toEqual([true, true]);
  },
);

test('a planted ring gets its own bonds, where a train needs their products', async () => {
  let found = 0;
  for (const seed of counting(10)) {
    const rank = seed % 2 ? [2, 2, 2, 2] : [2, 3, 2, 3];
    const X = planted('tr', [9, 10, 8, 7], rank, seed, 0.01);
    const model = await tr(X, { targetError: 0.0105 });
    expect(errorOf(X, model)).toBeLessThanOrEqual(0.0105);
    expect(model.parameterCount).toBeLessThanOrEqual((await tt(X, { targetError: 0.0105 })).parameterCount);
    found += Number(String(model.rank) === String(rank));
  }
  expect(found).toBeGreaterThanOrEqual(9);
});

test.each([tt, tr])('zeros, one entry, full bonds and the extreme targets are met: %#', async (fit) => {
  for (const X of [tensor(new Float64Array(24), [2, 3, 4]), tensor([3], [1, 1, 1]), noiseTensor([9, 3, 4, 10], 1)])
    for (const targetError of [1e-7, 1]) {
      const model = await fit(X, { targetError });
      expect([model.report.converged, (errorOf(X, model) || 0) <= targetError]).toEqual([true, true]);
    }
});

describe('Tucker with gaps', () => {
  async function expectRankOneAtOnce(X, seed) {
    const sweeps = new Set();
    const model = await tucker(X, { targetError: 0.01, seed, onProgress: ({ iteration }) => sweeps.add(iteration) });
    expect([model.rank, model.report.converged]).toEqual([[1, 1, 1], true]);
    expect(model.report.relativeError).toBeLessThan(0.005);
    expect(sweeps).toContain(1);
    expect(Math.max(...sweeps)).toBeLessThan(30);
  }

  const withGaps = (X, offset) =>
    tensor(
      X.data.map((value, at) => (at % 7 === 0 ? NaN : offset + value)),
      X.shape,
    );

  test.each([1, 2, 3])('stops at rank 1 where that is enough, seed %i', (seed) =>
    expectRankOneAtOnce(withGaps(noiseTensor([20, 18, 30], seed), 300), seed),
  );

  test.runIf(hasData())('stops at rank 1 on sea temperatures', async () =>
    expectRankOneAtOnce(await load(dataPath('field/ostia_monthly.nc')), 1),
  );

  test('tells of the sweeps at every rank that it tries, as they happen', async () => {
    const errors = [];
    const onProgress = ({ phase, iteration, relativeError }) =>
      phase === 'sweep' && (errors[iteration - 1] = relativeError);
    const model = await tucker(withGaps(planted('cp', [12, 11, 10], 3, 1, 0.01), 0), {
      targetError: 0.02,
      seed: 1,
      onProgress,
    });
    expect(model.rank).toEqual([3, 3, 3]);
    expect(errors).toEqual(model.history.map(({ relativeError }) => relativeError));
    expect([errors[0] > 0.2, errors.at(-1) < 0.02]).toEqual([true, true]);
  });
});

test.each(Object.keys(FIT))('a %s model with more parameters than observed entries says so', async (kind) => {
  const X = noiseTensor([6, 6, 6], 1);
  const scarce = tensor(
    X.data.map((value, at) => (at % 5 ? NaN : value)),
    X.shape,
  );
  async function warningsOf(data, rank) {
    const { report, parameterCount } = await FIT[kind](data, { rank, iterations: 2, seed: 1 });
    return report.warnings.filter((warning) => warning.includes(`${parameterCount} parameters`));
  }
  expect(await warningsOf(X, 3)).toEqual([]);
  expect(await warningsOf(scarce, 3)).toEqual([expect.stringContaining('for 44 observed entries')]);
  expect(await warningsOf(X, kind === 'cp' ? 13 : 6)).toEqual([expect.stringContaining('for 216 entries')]);
});
