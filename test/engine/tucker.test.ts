import { readFileSync, writeFileSync } from 'node:fs';
import { unzipSync, zipSync } from 'fflate';
import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import {
  cp,
  designMatrix,
  diagnose,
  functionTensor,
  load,
  loadModel,
  project,
  saveTensor,
  sparseTensor,
  sweep,
  tensor,
  tucker,
} from '../../engine';
import { Random } from '../../engine/linalg/random';
import { recordIn, resultFor } from '../../engine/queue/job';
import { TUCKER_METHODS } from '../../engine/solve/tucker/methods';
import { tuples } from '../support/brute-force';
import { ROOT, scratchFolder, testBackends } from '../support/environment';
import { inFortranOrder, noiseTensor, parametersOf } from '../support/planted';
import { asSparse, distance, expanded, normOf, plantedTucker, referenceHosvd } from '../support/tucker';

const scratch = scratchFolder();
const METHODS = TUCKER_METHODS.map(({ name }) => name);
const backends = await testBackends();
const [SHAPE, RANK] = [
  [9, 14, 6, 7],
  [3, 4, 2, 3],
];
const noisy = plantedTucker(SHAPE, RANK, 1, 0.1);

const trueError = (values, model) => distance(values, expanded(model)) / normOf(values);

function expectOrthonormal({ factors }) {
  for (const factor of factors) {
    const matrix = new Matrix(factor.toArray());
    expect(matrix.transpose().mmul(matrix).sub(Matrix.eye(matrix.columns)).norm()).toBeLessThan(1e-10);
  }
}

describe.each(METHODS)('%s', (method) => {
  const fit = (X, options) => tucker(X, { method, seed: 1, samples: 200, ...options });

  test.each(backends)('recovers a planted model on %s, in either order', async (backend) => {
    const { X, values } = plantedTucker([12, 5, 30], [3, 2, 4], 2);
    for (const data of [X, inFortranOrder(X)]) {
      const model = await fit(data, { rank: [3, 2, 4], samples: 40, backend });
      expect(trueError(values, model)).toBeLessThan(1e-9);
      expect(model.report.relativeError).toBeLessThan(1e-9);
      expectOrthonormal(model);
    }
  });

  test('reaches the noise on dense, sparse, on-disk and function tensors, and reports the true error', async () => {
    const { X, values, floor } = noisy;
    await saveTensor(X, scratch('noisy.npy'));
    const onDisk = await load(scratch('noisy.npy'), { onDisk: true });
    for (const data of [X, asSparse(values, SHAPE), onDisk, functionTensor(SHAPE, (index) => X.at(index))]) {
      const model = await fit(data, { rank: RANK, exactError: true, iterations: 12 });
      expect(model.report.relativeError, data.kind).toBeCloseTo(trueError(values, model), 10);
      expect(model.report.relativeError, data.kind).toBeLessThan(1.02 * floor);
    }
  });

  test('chooses the planted ranks for a target just above the noise', async () => {
    const model = await fit(noisy.X, { targetError: 0.11, iterations: 8, samples: undefined });
    expect(model.rank).toEqual(RANK);
    expect(trueError(noisy.values, model)).toBeLessThan(0.11);
    expect(model.report.relativeError).toBeCloseTo(trueError(noisy.values, model), 10);
  });

  test('takes zeros, constants, matrices, modes of one index, full ranks and extreme scales', async () => {
    const cases = [
      [tensor(new Float64Array(60), [3, 4, 5]), 2],
      [tensor(new Uint8Array(60).fill(7), [3, 4, 5]), 3],
      [plantedTucker([40, 9], [2, 2], 3).X, 2],
      [plantedTucker([6, 1, 7, 1], [2, 1, 2, 1], 3).X, 2],
      [noiseTensor([3, 4, 5], 1), 9],
      ...[1e-200, 1e200].map((scale) => [
        tensor(
          plantedTucker([5, 6, 7], [2, 2, 2], 3).values.map((x) => x * scale),
          [5, 6, 7],
        ),
        2,
      ]),
    ];
    for (const [X, rank] of cases) {
      const model = await fit(X, { rank });
      const largest = Math.max(...X.data.map(Math.abs)) || 1;
      expect(
        Math.max(...expanded(model).map((value, at) => Math.abs(value - X.data[at]) / largest)),
        `${X}`,
      ).toBeLessThan(1e-9);
      expectOrthonormal(model);
    }
  });

  test('depends on the seed alone, and not on the threads', async () => {
    const runs = await Promise.all([1, 3].map((threads) => fit(noisy.X, { rank: 2, iterations: 2, threads })));
    expect(parametersOf(runs[0])).toEqual(parametersOf(runs[1]));
  });
});

test.each([
  [
    [9, 14, 6, 7],
    [3, 4, 2, 3],
  ],
  [
    [260, 5, 4],
    [6, 3, 2],
  ],
])('hosvd of noise of shape %j is that of a library SVD', async (shape, rank) => {
  const X = noiseTensor(shape, 4);
  const order = [...shape.keys()].sort((a, b) => shape[a] - shape[b]);
  const model = await tucker(X, { rank, method: 'hosvd' });
  expect(distance(expanded(model), referenceHosvd(X.data, shape, rank, order))).toBeLessThan(1e-8);
});

test('hooi improves on hosvd in every sweep, and continues from a model', async () => {
  const X = noiseTensor([40, 9, 8], 5);
  const first = await tucker(X, { rank: 3, method: 'hosvd' });
  const { history, report } = await tucker(X, { rank: 3, init: first, iterations: 6, tolerance: 0 });
  const errors = [first.report, ...history].map(({ relativeError }) => relativeError);
  expect([report.method, report.init, errors.length]).toEqual(['hooi', 'model', 7]);
  expect(errors.slice(1).every((error, at) => error < errors[at])).toBe(true);
});

test('a sparse tensor with long modes is never made dense, and gives the model of its occupied part', async () => {
  const { values, X } = plantedTucker([7, 6, 5], [2, 3, 2], 6, 0.2);
  const steps = [30_000, 20_000, 10_000];
  const spread = (index) => index.map((i, mode) => i * steps[mode]);
  const long = sparseTensor([210_000, 120_000, 50_000], [...tuples(X.shape)].map(spread), values);
  const options = { rank: [2, 3, 2], seed: 1, tolerance: 0, iterations: 3 };
  const [model, small] = [await tucker(long, { ...options, method: 'als' }), await tucker(X, options)];
  expect(model.report.relativeError).toBeCloseTo(small.report.relativeError, 7);
  expect(model.at(spread([3, 2, 1]))).toBeCloseTo(small.at([3, 2, 1]), 3);
});

test.each([0.2, 0.7])('fills the gaps when a share of %s is missing, dense or listed', async (share) => {
  const shape = [14, 12, 10];
  const { values, clean } = plantedTucker(shape, [3, 2, 2], 7, 0.02);
  const random = new Random(1, 'gaps');
  const holed = values.map((value) => (random.uniform() < share ? NaN : value));
  for (const X of [tensor(holed, shape), asSparse(holed, shape, { absent: 'missing' })]) {
    const model = await tucker(X, { rank: [3, 2, 2], seed: 1 });
    expect(model.report.method).toBe('als');
    expect(trueError(clean, model)).toBeLessThan(0.02);
    expect(model.report.relativeError).toBeCloseTo(trueError(holed, model), 10);
  }
  await expect(tucker(tensor(holed, shape), { rank: 2, method: 'hooi' })).rejects.toThrow(
    'the methods that can are als',
  );
});

test('a function tensor of 10¹² entries is fitted from samples', async () => {
  const entry = (index) => Math.sin(index.reduce((total, i) => total + i / 300, 0));
  const model = await tucker(functionTensor([1000, 1000, 1000, 1000], entry), {
    rank: 2,
    samples: 30,
    seed: 1,
    iterations: 4,
  });
  expect(model.report).toMatchObject({ method: 'leverage', errorIsEstimate: true });
  for (const index of [
    [0, 999, 5, 400],
    [123, 456, 789, 12],
  ])
    expect(model.at(index)).toBeCloseTo(entry(index), 7);
});

test('ranks are lowered to what the shape can use, and bad ones are named', async () => {
  const { rank, report } = await tucker(noisy.X, { rank: [20, 1, 2, 3], iterations: 1 });
  expect([rank, report.warnings]).toEqual([[6, 1, 2, 3], [expect.stringContaining('lowered to 6, 1, 2, 3')]]);
  const refusals = [
    [{ rank: [2, 2] }, 'must be one number or 4 numbers for a Tucker model of 4 modes'],
    [{ rank: 2, smooth: { 0: 1 } }, '"smooth" is not known to tucker'],
    [{ rank: 2, unimodalModes: [0] }, 'needs "nonnegative" for a Tucker model'],
    [{ rank: 2, init: await cp(noisy.X, { rank: 2, iterations: 1 }) }, 'must be a Tucker model; got a CP model'],
    [{ rank: 2, init: await tucker(noisy.X, { rank: 3, iterations: 1 }) }, 'must have the rank of this run'],
    [{ targetError: 0.1, init: await tucker(noisy.X, { rank: 1, iterations: 1 }) }, 'a model has only one rank'],
  ];
  for (const [options, message] of refusals) await expect(tucker(noisy.X, options)).rejects.toThrow(message);
  await expect(cp(noisy.X, { rank: 2, init: refusals[4][0].init })).rejects.toThrow('got a Tucker model');
  await expect(
    tucker(
      functionTensor([1e6, 1e6, 1e6], () => 1),
      { rank: 1e5 },
    ),
  ).rejects.toThrow(/needs .* of memory/);
});

describe('a model', async () => {
  const modes = {
    modeNames: ['a', 'b', 'c', 'd'],
    labels: [null, null, [...'uvwxyz'], null],
    annotations: [null, null, { group: [1, 1, 1, 2, 2, 2] }, null],
  };
  const X = tensor(noisy.values, SHAPE, modes);
  const model = await tucker(X, { rank: RANK, seed: 1 });
  const whole = expanded(model);
  const sliceAt = (source, mode, index) => source.select(SHAPE.map((_, m) => (m === mode ? index : null))).data;

  test('gives its entries, parts and norm by the definition, from an all-orthogonal core', () => {
    expect(distance(model.toTensor().data, whole)).toBeLessThan(1e-10);
    expect(model.at([8, 3, 5, 1])).toBeCloseTo(tensor(whole, SHAPE).at([8, 3, 5, 1]), 10);
    expect(distance(sliceAt(model, 1, 9), sliceAt(tensor(whole, SHAPE), 1, 9))).toBeLessThan(1e-10);
    expect([model.norm(), model.parameterCount]).toEqual([expect.closeTo(normOf(whole), 9), 72 + 27 + 56 + 12 + 21]);
    RANK.forEach((_, mode) => {
      const [first, second] = [0, 1].map((index) => sliceAt(model.core, mode, index));
      expect(first.reduce((total, value, at) => total + value * second[at], 0)).toBeCloseTo(0, 6);
      expect(normOf(first)).toBeGreaterThan(normOf(second));
    });
  });

  test('is saved and opened whole, and a file with other factors is refused', async () => {
    await model.save(scratch('model.npz'));
    const opened = await loadModel(scratch('model.npz'));
    expect([opened.kind, parametersOf(opened), opened.annotations]).toEqual([
      'tucker',
      parametersOf(model),
      modes.annotations,
    ]);
    expect(opened.factors[2].labels[0]).toEqual(modes.labels[2]);
    const entries = unzipSync(readFileSync(scratch('model.npz')));
    entries['factor_1.npy'].fill(0, -64);
    writeFileSync(scratch('bent.npz'), zipSync(entries));
    await expect(loadModel(scratch('bent.npz'))).rejects.toThrow('factor_1 does not have orthonormal columns');
  });

  test('travels through the queue whole', () => {
    const sent = JSON.parse(JSON.stringify(resultFor(model.record)));
    expect(parametersOf(recordIn(sent, { model: 'tucker', rank: RANK }, X).parameters)).toEqual(parametersOf(model));
  });

  test('of format 1 still opens', async () => {
    const kept = await loadModel(`${ROOT}/test/fixtures/format-1/tucker.npz`);
    expect([kept.rank, kept.labels[2]]).toEqual([RANK, modes.labels[2]]);
    expect(trueError(noisy.values, kept)).toBeCloseTo(kept.report.relativeError, 10);
  });

  test('is rebuilt from its CSV table', async () => {
    await model.export(scratch('model.csv'));
    const rows = readFileSync(scratch('model.csv'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    const numbers = (name) =>
      rows.filter(([mode]) => mode === name).map((row) => row.slice(2, 6).filter(Boolean).map(Number));
    expect(new Set(rows.map(({ length }) => length))).toEqual(new Set([7]));
    const [[name, values]] = modes.annotations.flatMap((own) => Object.entries(own ?? {}));
    expect(rows.map((row) => row[6]).filter(Boolean)).toEqual([name, ...values.map(String)]);
    expect(rows[2].slice(0, 2)).toEqual(['core', '0 0 1']);
    const rebuilt = expanded({
      core: tensor(numbers('core').flat(), RANK),
      factors: modes.modeNames.map((name) => tensor(numbers(name))),
    });
    expect(distance(rebuilt, whole)).toBeLessThan(1e-10);
  });

  test('has features whose whitened distances are those of its slices, and projects new slices onto them', async () => {
    const [first, second] = model.features('b', { whiten: true }).toArray();
    expect(distance(first, second)).toBeCloseTo(distance(sliceAt(model, 1, 0), sliceAt(model, 1, 1)), 9);
    const own = model.toTensor();
    const holed = tensor(
      own.data.map((value, at) => (at % 5 === 0 ? NaN : value)),
      SHAPE,
    );
    for (const [data, options] of [
      [own, {}],
      [holed, {}],
      [asSparse(own.data, SHAPE), {}],
      [own, { samples: 40, whiten: true }],
    ]) {
      const expected = model.features('b', { whiten: options.whiten }).data;
      expect(distance((await project(model, 'b', data, options)).data, expected)).toBeLessThan(1e-8);
    }
    expect(() => designMatrix(model, 0)).toThrow('for a Tucker model, use project');
  });

  test('is diagnosed on dense and sparse data alike', async () => {
    const residual = tensor(
      whole.map((value, at) => value - noisy.values[at]),
      SHAPE,
    );
    for (const data of [X, inFortranOrder(X), asSparse(noisy.values, SHAPE)]) {
      const { slices, findings, coreConsistency } = await diagnose(model, data);
      SHAPE.forEach((_, mode) =>
        expect(slices[mode].error[4]).toBeCloseTo((normOf(sliceAt(residual, mode, 4)) / normOf(residual.data)) ** 2, 9),
      );
      expect([findings, coreConsistency]).toEqual([[], null]);
    }
    expect((await diagnose(model, X, { splitHalf: true })).splitHalf.score).toBeGreaterThan(0.99);
    const noise = noiseTensor(SHAPE, 2);
    const unstable = await diagnose(await tucker(noise, { rank: 2, seed: 1, tolerance: 1e-3 }), noise, {
      splitHalf: true,
    });
    expect(unstable.findings.map(({ kind }) => kind)).toContain('unstable');
  });
});

test('a sweep finds the planted rank, and resumes', async () => {
  const { X } = plantedTucker([12, 11, 10], [3, 3, 3], 8, 0.1);
  const options = { model: 'tucker', ranks: [1, 2, 3, 4, 5], restarts: 1, tolerance: 1e-4, folder: scratch('sweeps') };
  expect((await sweep(X, options)).model().rank).toEqual([3, 3, 3]);
  expect(await sweep(X, options)).toMatchObject({ resumed: 5, suggestedRank: 3 });
});
