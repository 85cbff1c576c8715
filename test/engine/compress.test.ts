import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test, vi } from 'vitest';
import { cp, functionTensor, load, saveTensor, sweep, tensor, tucker } from '../../engine';
import { symmetricEigen } from '../../engine/linalg/eigen';
import { Random } from '../../engine/linalg/random';
import { reconstruct } from '../../engine/model/unfolded';
import { compress } from '../../engine/solve/compression/compress';
import { chooseMethod } from '../../engine/solve/plan/method';
import { requestOf } from '../../engine/solve/plan/request';
import { blockOf, projectBlock, valuesOf } from '../../engine/tensor/block';
import { scratchFolder, testBackends } from '../support/environment';
import { contextOn, FIT, parametersOf, randomChain } from '../support/planted';
import { alongModes, distance, normOf, sizeOf } from '../support/tucker';

vi.mock('../../engine/solve/compression/compress', { spy: true });

const scratch = scratchFolder();
const backends = await testBackends();
const { kernels } = await contextOn(backends[0]);

function noisyChain(kind, shape, rank, noise, change = (chain) => chain) {
  const clean = reconstruct(kernels, change(randomChain(kind, shape, rank, 1)));
  const [random, deviation] = [new Random(1, 'noise'), (noise * normOf(clean)) / Math.sqrt(clean.length)];
  const values = clean.map((value) => value + deviation * random.spread());
  return { values, X: tensor(values, shape), floor: distance(values, clean) / normOf(values) };
}

const trueError = (values, model) => distance(values, model.toTensor().data) / normOf(values);
const compressionsIn = async (work) => {
  compress.mockClear();
  return [await work(), compress.mock.calls.length];
};

test.each([1, 2, 7, 40])(
  "the eigenvalues of a matrix of size %i are a library's, and its vectors rebuild it",
  (size) => {
    const tall = Matrix.from1DArray(size, size, new Random(size).normalMatrix(size, size).data);
    const lowRank = tall.subMatrix(0, size - 1, 0, size >> 2);
    for (const matrix of [
      Matrix.add(tall, tall.transpose()),
      lowRank.mmul(lowRank.transpose()),
      Matrix.eye(size),
      Matrix.zeros(size, size),
    ]) {
      const { values, vectors } = symmetricEigen({
        rows: size,
        cols: size,
        data: Float64Array.from(matrix.to1DArray()),
      });
      const basis = Matrix.from1DArray(size, size, vectors.data);
      expect(
        distance(
          values,
          new EigenvalueDecomposition(matrix).realEigenvalues.sort((a, b) => b - a),
        ),
      ).toBeLessThan(1e-11);
      expect(basis.mmul(Matrix.diag(values)).mmul(basis.transpose()).sub(matrix).norm()).toBeLessThan(1e-11);
      expect(basis.transpose().mmul(basis).sub(Matrix.eye(size)).norm()).toBeLessThan(1e-13);
    }
  },
);

describe.each(backends)('on %s', (backend) => {
  test.each([
    [[70, 33, 19], [7, 0, 5], Int16Array],
    [[3, 130, 3, 40], [0, 20, 2, 0], Float32Array],
    [[9, 150], [4, 17], Uint8Array],
    [[41, 1, 600], [13, 1, 0], Float64Array],
  ])('a block of %j times bases of %j columns is as plain loops give it', async (shape, cols, Type) => {
    const random = new Random(2);
    const X = tensor(Type.from(random.integers(sizeOf(shape), 100)), shape);
    const bases = cols.map((count, mode) => (count > 0 ? random.normalMatrix(shape[mode], count) : undefined));
    const context = await contextOn(backend);
    const nested = bases.map(
      (basis) => basis && Matrix.from1DArray(basis.rows, basis.cols, basis.data).transpose().to2DArray(),
    );
    const expected = alongModes(X.data, shape, nested);
    for (const single of [false, true]) {
      const { storage } = blockOf(await X.open(context));
      const rows = async (...place) => ({ ...(await storage.rows(...place)), single });
      const found = await valuesOf(
        await projectBlock(context, { shape, storage: { ...storage, single, rows } }, bases),
      );
      expect(distance(found, expected) / normOf(expected)).toBeLessThan(single ? 1e-6 : 1e-14);
    }
  });

  test.each([
    ['cp', 4, [30, 90, 25]],
    ['tt', 3, [80, 20, 30]],
    ['tr', 2, [20, 25, 70]],
  ])('compress fits %s as well as als does, and reports the true error', async (kind, rank, shape) => {
    const { X, values } = noisyChain(kind, shape, rank, 0.2);
    const options = { rank, seed: 1, backend, iterations: 60 };
    const [model, count] = await compressionsIn(() => FIT[kind](X, { ...options, method: 'compress' }));
    const exact = await FIT[kind](X, { ...options, method: 'als', backend: backends[0] });
    expect(count).toBe(1);
    expect(model.report.relativeError).toBeCloseTo(trueError(values, model), 5);
    expect(model.report.relativeError).toBeLessThan(1.002 * exact.report.relativeError);
  });
});

describe('compress', () => {
  const shape = [30, 60, 25];
  const options = { method: 'compress', rank: 3, seed: 1 };

  test('recovers exact data to rounding, in Fortran order and on disk too', async () => {
    const { X, values } = noisyChain('cp', shape, 3, 0);
    await saveTensor(X, scratch('exact.npy'));
    for (const data of [
      X,
      tensor(values, shape.toReversed(), { order: 'F' }),
      await load(scratch('exact.npy'), { onDisk: true }),
    ]) {
      const model = await cp(data, options);
      const index = [7, 50, 20];
      expect(model.report.relativeError).toBeLessThan(1e-10);
      expect(model.at(index)).toBeCloseTo(data.at(index), 8);
    }
  });

  test('is made once for all restarts, and once for a sweep, whose runs are those made alone', async () => {
    const { X } = noisyChain('cp', shape, 3, 0.1);
    expect((await compressionsIn(() => cp(X, { ...options, restarts: 3 })))[1]).toBe(1);
    const [result, count] = await compressionsIn(() =>
      sweep(X, { method: 'compress', ranks: [1, 2, 3, 4, 5], restarts: 2, iterations: 60 }),
    );
    // Ranks 4 and 5 reach into the noise, and share a second, wider compression.
    expect([count, result.suggestedRank]).toEqual([2, 3]);
    expect(parametersOf(await cp(X, { ...options, iterations: 60, seed: result.model().report.seed }))).toEqual(
      parametersOf(result.model()),
    );
  });

  test('starts a non-negative fit, which ends as well as that of als', async () => {
    const { X, values } = noisyChain('cp', shape, 3, 0.1, (chain) =>
      chain.map((factor) => ({ ...factor, data: factor.data.map((value) => Math.max(0, value)) })),
    );
    const [model, exact] = [
      await cp(X, { ...options, nonnegative: true }),
      await cp(X, { ...options, method: 'als', nonnegative: true }),
    ];
    expect(Math.min(...parametersOf(model))).toBe(0);
    expect(model.report.relativeError).toBeCloseTo(trueError(values, model), 10);
    expect(model.report.relativeError).toBeLessThan(1.0005 * exact.report.relativeError);
  });

  test('runs every sweep that it is asked for, and never ends above a given model', async () => {
    const { X } = noisyChain('cp', shape, 3, 0.5);
    const best = await cp(X, { ...options, method: 'als', tolerance: 1e-12 });
    const model = await cp(X, { ...options, init: best, iterations: 25, tolerance: 0 });
    expect(model.history.map(({ iteration }) => iteration)).toEqual(Array.from({ length: 25 }, (_, at) => at + 1));
    expect(model.report.relativeError).toBeLessThanOrEqual(best.report.relativeError + 1e-12);
  });

  test('is what auto takes for large dense data, and for nothing else', () => {
    const lazily = (sizes) => Object.create(tensor([[1]]), { shape: { value: sizes } });
    const methodFor = (X, more, kind = 'cp') => chooseMethod(requestOf(kind, X, { rank: 5, ...more })).method.name;
    const large = lazily([128, 128, 3, 2000]);
    expect([methodFor(large), methodFor(large, {}, 'tr'), methodFor(large, { nonnegative: true })]).toEqual(
      Array(3).fill('compress'),
    );
    const others = [
      methodFor(lazily([60, 60, 60])),
      methodFor(lazily(Array(10).fill(6))),
      methodFor(large, { rank: 150 }),
      methodFor(large, { fixedModes: [0], init: { cores: [] } }),
      methodFor(functionTensor(large.shape, () => 1)),
    ];
    expect(others).not.toContain('compress');
    expect(methodFor(large, {}, 'tucker')).toBe('hosvd-rand');
  });
});

test('a sampled basis holds a spike that is too small a share of the data to be drawn', async () => {
  const shape = [100, 120, 130];
  const { X, values } = noisyChain('cp', shape, 1, 0.1, (chain) =>
    chain.map((factor) => ({ ...factor, data: factor.data.map(Math.sign) })),
  );
  values[(37 * 120 + 91) * 130 + 17] += 0.03 * normOf(values);
  const exact = await tucker(X, { rank: 2, method: 'hosvd' });
  expect(exact.at([37, 91, 17]) / X.at([37, 91, 17])).toBeCloseTo(1, 1);
  for (const seed of [1, 2, 3]) {
    const { report } = await tucker(X, { rank: 2, method: 'hosvd-rand', seed });
    expect(report.relativeError).toBeLessThan(1.002 * exact.report.relativeError);
  }
});
