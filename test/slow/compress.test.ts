// Compression at the sizes where `auto` takes it, beside the methods that it replaces there.
import { expect, test, vi } from 'vitest';
import { cp, load, saveTensor, sparseTensor, tensor, tr, tucker } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { reconstruct } from '../../engine/model/unfolded';
import { compress } from '../../engine/solve/compression/compress';
import { blockOf, projectBlock, valuesOf } from '../../engine/tensor/block';
import { scratchFolder, testBackends } from '../support/environment';
import { contextOn, randomChain } from '../support/planted';
import { alongModes, distance, normOf, sizeOf } from '../support/tucker';

vi.mock('../../engine/solve/compression/compress', { spy: true });

const scratch = scratchFolder();
const backends = await testBackends();
const { kernels } = await contextOn(backends[0]);

/** In float32. `weightOf` scales each component, and `noise` is relative to the whole. */
function plantedCP(shape, rank, noise, weightOf = () => 1) {
  const chain = randomChain('cp', shape, rank, 1);
  chain[0].data.forEach((value, at) => (chain[0].data[at] = value * weightOf(at % rank)));
  const clean = reconstruct(kernels, chain);
  const [random, deviation] = [new Random(1, 'noise'), (noise * normOf(clean)) / Math.sqrt(clean.length)];
  return tensor(
    new Float32Array(clean).map((value) => value + deviation * random.spread()),
    shape,
  );
}

const trueError = (X, model) => distance(model.toTensor().data, X.data) / normOf(X.data);

test.each(backends)('a block too large for one piece is projected as plain loops do it, on %s', async (backend) => {
  const shape = [2, 40, 110, 1100];
  const random = new Random(3);
  const X = tensor(Uint8Array.from(random.integers(sizeOf(shape), 256)), shape);
  await saveTensor(X, scratch('bytes.npy'));
  const context = await contextOn(backend);
  for (const cols of [
    [1, 3, 2, 0],
    [1, 2, 0, 3],
    [0, 2, 0, 0],
  ]) {
    const bases = cols.map((count, mode) => (count > 0 ? random.normalMatrix(shape[mode], count) : undefined));
    const nested = bases.map(
      (basis) =>
        basis && Array.from({ length: basis.cols }, (_, c) => basis.data.filter((_, at) => at % basis.cols === c)),
    );
    const expected = alongModes(X.data, shape, nested);
    for (const data of backend === backends[0] ? [X, await load(scratch('bytes.npy'), { onDisk: true })] : [X]) {
      const source = await data.open(context, true);
      const found = await valuesOf(await projectBlock(context, blockOf(source), bases));
      expect(
        distance(
          found.map((value) => value / source.scale),
          expected,
        ) / normOf(expected),
      ).toBeLessThan(2e-6);
    }
  }
});

const CASES = {
  'low rank in noise': () => [plantedCP([200, 190, 210], 8, 0.1), 8],
  'a faint signal in much noise': () => [plantedCP([200, 190, 210], 5, 5), 5],
  // Fainter ones than these are found by als in only about half of its seeds.
  'components that span four decades': () => [plantedCP([150, 400, 130], 5, 0, (r) => 10 ** -r), 5],
  'no small core': () => [plantedCP([200, 190, 210], 150, 0), 10],
  'five modes': () => [plantedCP([30, 26, 28, 30, 32], 4, 0.05), 4],
  spikes: () => {
    const X = plantedCP([200, 190, 210], 3, 0.05);
    const norm = normOf(X.data);
    [5, 0.5, 0.1].forEach((height, n) => (X.data[1_234_567 * (n + 1)] += height * norm));
    return [X, 6];
  },
};

test.each(Object.keys(CASES))('with %s, the default is as good as leverage and als, over 3 seeds', async (name) => {
  const [X, rank] = CASES[name]();
  const medianOf = async (method) => {
    const models = [];
    for (const seed of [1, 2, 3])
      models.push(await cp(X, { rank, seed, method, ...(method === 'als' && { iterations: 100 }) }));
    return models.sort((a, b) => a.report.relativeError - b.report.relativeError)[1];
  };
  const [auto, ...others] = [await medianOf('auto'), await medianOf('leverage'), await medianOf('als')];
  const { method, relativeError } = auto.report;
  expect(method).toBe('compress');
  expect(relativeError / trueError(X, auto)).toBeCloseTo(1, 3);
  // Below 1e-6, float32 data has nothing more to give.
  for (const { report } of others)
    expect(relativeError, report.method).toBeLessThan(1.003 * report.relativeError + 1e-6);
});

test('a core that was too small grows, where other directions outweigh those of the model', async () => {
  const X = plantedCP([200, 190, 210], 5, 0);
  // Twenty slices of noise, each stronger than a component, and of no use to a CP model.
  const [random, deviation] = [new Random(2), (0.6 * normOf(X.data)) / Math.sqrt(190 * 210)];
  for (let at = 0; at < 20 * 190 * 210; at++) X.data[at] += deviation * random.spread();
  compress.mockClear();
  const { report } = await cp(X, { rank: 5, seed: 1 });
  const sizes = await Promise.all(compress.mock.results.map(async ({ value }) => sizeOf((await value).core.shape)));
  expect(sizes[1]).toBeGreaterThan(2 * sizes[0]);
  expect(report.relativeError).toBeLessThan(
    1.002 * (await cp(X, { rank: 5, seed: 1, method: 'als' })).report.relativeError,
  );
});

test('a ring finds a lone spike in noise', async () => {
  const X = plantedCP([60, 50, 55, 65], 1, 100);
  const noise = normOf(X.data);
  X.data[7_654_321] += 10 * noise;
  const { report } = await tr(X, { rank: 2, seed: 1 });
  expect([report.method, report.relativeError < noise / normOf(X.data)]).toEqual(['compress', true]);
});

test.each([
  [
    [200, 190, 210],
    [8, 8, 8],
  ],
  [
    [30, 9000, 28],
    [12, 40, 10],
  ],
  [
    [20, 24, 18, 900],
    [6, 6, 6, 30],
  ],
])(
  'the default Tucker model of %j is within 0.2%% of the exact HOSVD, in either order and on disk',
  async (shape, rank) => {
    const X = plantedCP(shape, 60, 0.1, (r) => 1 / (1 + r));
    const exact = (await tucker(X, { rank, method: 'hosvd' })).report.relativeError;
    await saveTensor(X, scratch('large.npy'));
    const runs = [
      [X, rank],
      [tensor(X.data, shape.toReversed(), { order: 'F' }), rank.toReversed()],
      [await load(scratch('large.npy'), { onDisk: true }), rank],
    ];
    for (const [data, ranks] of runs) {
      const model = await tucker(data, { rank: ranks, seed: 1 });
      expect([model.report.method, model.report.relativeError < 1.002 * exact]).toEqual(['hosvd-rand', true]);
      if (data === X) expect(model.report.relativeError).toBeCloseTo(trueError(X, model), 5);
    }
    const chosen = await tucker(X, { targetError: 1.01 * exact, seed: 1 });
    expect(trueError(X, chosen)).toBeLessThan(1.0101 * exact);
    expect(chosen.parameterCount).toBeLessThan(
      1.1 * (sizeOf(rank) + shape.reduce((total, size, mode) => total + size * rank[mode], 0)),
    );
  },
);

test('a sparse tensor of five modes, too large for one batch, gets the Tucker model of its dense form', async () => {
  const shape = [30, 24, 20, 18, 16];
  const X = plantedCP(shape, 6, 0.1);
  const typical = normOf(X.data) / Math.sqrt(X.size);
  const values = X.data.map((value) => (Math.abs(value) > 1.5 * typical ? value : 0));
  const offsets = Int32Array.from(values.keys()).filter((at) => values[at] !== 0);
  const strides = shape.map((_, mode) => sizeOf(shape.slice(mode + 1)));
  const indices = new Int32Array(5 * offsets.length).map(
    (_, at) => Math.floor(offsets[Math.floor(at / 5)] / strides[at % 5]) % shape[at % 5],
  );
  const options = { rank: [5, 6, 7, 6, 5], method: 'hooi', init: 'random', iterations: 2, seed: 1 };
  const sparse = await tucker(sparseTensor(shape, indices, values.filter(Boolean)), options);
  const dense = await tucker(tensor(Float64Array.from(values), shape), options);
  expect(distance(sparse.toTensor().data, dense.toTensor().data) / dense.norm()).toBeLessThan(1e-8);
});
