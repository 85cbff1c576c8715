import { describe, expect, test } from 'vitest';
import { cp, functionTensor, tensor, tr, tt } from '../../../engine';
import { selectBackend } from '../../../engine/backend/select';
import { Random } from '../../../engine/linalg/random';
import { chooseMethod } from '../../../engine/solve/plan/method';
import { requestOf } from '../../../engine/solve/plan/request';
import { SampledError } from '../../../engine/solve/terms/sampled-error';
import { testBackends } from '../../support/environment';
import { ALS_RUNS, contextOn, FIT, noiseTensor, parametersOf, planted } from '../../support/planted';
import { inProcess } from '../../support/processes';

const backends = await testBackends();
const small = noiseTensor([6, 7, 8], 1);

describe.each(backends)('a run on %s', (backend) => {
  test('takes exactly the sweeps asked for at tolerance 0, and reports each', async () => {
    const sweeps = new Set();
    const ones = tensor(new Float64Array(24).fill(1), [2, 3, 4]);
    const model = await cp(ones, {
      rank: 1,
      iterations: 7,
      tolerance: 0,
      backend,
      seed: 1,
      onProgress: ({ iteration }) => sweeps.add(iteration),
    });
    expect([...sweeps].filter(Boolean)).toEqual([1, 2, 3, 4, 5, 6, 7]);
    expect(model.report).toMatchObject({ iterations: 7, converged: false });
  });

  test('stops on the held-out estimate, which follows the true error', async () => {
    const X = planted('cp', [66, 65, 64], 3, 1, 0.3);
    const model = await cp(X, { rank: 3, method: 'leverage', seed: 1, backend });
    expect(model.report).toMatchObject({ converged: true, errorIsEstimate: false });
    expect(model.report.iterations).toBeLessThan(60);
    expect(model.history.at(-1).errorIsEstimate).toBe(true);
    expect(Math.abs(model.history.at(-1).relativeError / model.report.relativeError - 1)).toBeLessThan(0.04);
  });

  test('returns its best sweep, not its last', async () => {
    const X = planted('tr', [8, 9, 10], 2, 1, 0.3);
    const options = { rank: 2, method: 'leverage', samples: 12, iterations: 25, tolerance: 0, backend };
    let endedWorse = 0;
    for (const seed of [1, 2, 3, 4]) {
      const model = await tr(X, { ...options, seed });
      const errors = model.history.map((entry) => entry.relativeError);
      endedWorse += errors.at(-1) > 1.01 * Math.min(...errors);
      expect(model.report.relativeError).toBeCloseTo(Math.min(...errors), 12);
    }
    expect(endedWorse).toBeGreaterThan(0);
  });

  test('notices a model that is wrong only where uniform draws never look', async () => {
    const context = await contextOn(backend);
    const shape = Array(12).fill(10);
    const judge = new SampledError(context, await functionTensor(shape, () => 1).open(context), new Random(1));
    const withSpike = (height) =>
      shape.map((rows, mode) => {
        const data = Float64Array.from({ length: 2 * rows }, (_, at) =>
          at % 2 === 0 ? 1 : at > 1 ? 0 : mode ? 1 : height,
        );
        return { rows, cols: 2, data, left: 2, right: 2, diagonal: true };
      });
    const best = { model: withSpike(0), error: await judge.check(withSpike(0)) };
    expect(best.error).toBe(0);
    // The tensor's norm is 1e6.
    expect(await judge.check(withSpike(5e5), best)).toBeCloseTo(0.5, 1);
  });

  test.each(['als', 'leverage'])('with a ridge, %s shrinks a rank-1 model by 1 + ridge', async (method) => {
    const X = planted('cp', [6, 7, 8], 1, 1);
    const model = await cp(X, { rank: 1, method, samples: 20, ridge: 0.25, seed: 1, backend });
    expect(model.norm() / (await X.info()).norm).toBeCloseTo(0.8, 6);
  });

  test.each(['als', 'es'])('of %s lets timers fire, and one of them can cancel it', async (method) => {
    const controller = new AbortController();
    let ticks = 0;
    const timer = setInterval(() => ++ticks === 5 && controller.abort(), 1);
    const endless = { rank: 3, method, samples: 20, iterations: 1e9, tolerance: 0, seed: 1, backend };
    await expect(tt(small, { ...endless, signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
    clearInterval(timer);
  });

  test('can be cancelled while a slow function computes its entries', async () => {
    const controller = new AbortController();
    let calls = 0;
    const slow = functionTensor([60, 60, 60], () => {
      if (++calls === 1) setTimeout(() => controller.abort(new Error('enough')));
      return Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1).length;
    });
    await expect(cp(slow, { rank: 2, seed: 1, backend, signal: controller.signal })).rejects.toThrow('enough');
    expect(calls).toBeLessThan(200);
  });

  test('is reproduced by the settings in its report, also beside another run', async () => {
    const first = await tr(small, { rank: [2, 1, 3], method: 'es', samples: 30, seed: 5, backend });
    const { rank, method, samples, sketchSize, iterations, tolerance, init, ridge, seed } = first.report;
    const options = { rank, method, samples, sketchSize, iterations, tolerance, init, ridge, seed, backend };
    const [again] = await Promise.all([
      tr(small, options),
      cp(small, { rank: 3, method: 'es', samples: 9, seed: 1, backend }),
    ]);
    expect(parametersOf(again)).toEqual(parametersOf(first));
  });

  test('on 512×3×3×512 takes little memory beyond its data, from any start', async () => {
    const growth = await inProcess(`
      const backend = '${backend}';
      const X = polyad.tensor(new Float64Array(512 * 9 * 512).map((_, i) => Math.sin(i * i)), [512, 3, 3, 512]);
      await polyad.cp(polyad.tensor([[1, 2], [3, 4]]), { rank: 1, seed: 1, backend });
      const before = peakBytes();
      for (const init of ['range', 'cross', 'random']) {
        for (const method of ['als', 'leverage', 'es']) await polyad.cp(X, { rank: 4, init, method, iterations: 1, seed: 1, backend });
      }
      for (const fit of [polyad.tr, polyad.tt]) await fit(X, { rank: 4, iterations: 1, seed: 1, backend });
      return (peakBytes() - before) / 2 ** 20;`);
    // In MB. The data takes 19; the square of an unfolding's long side would take 170, and the 1536² one 19 more each.
    expect(growth).toBeLessThan(150);
  });

  if (backend !== 'native') {
    test('leaves no tfjs tensor behind', async () => {
      await selectBackend(backend);
      await cp(noiseTensor([32, 33, 34], 1), { rank: 4, method: 'es', samples: 100, iterations: 2, seed: 1, backend });
      expect(globalThis._tfengine.state.numTensors).toBe(0);
    });
  }
});

if (backends.includes('native')) {
  test.each(ALS_RUNS)('%s by %s does not depend on the number of threads', async (kind, method) => {
    const X = tensor(Uint8Array.from(new Random(1).integers(150 * 40 * 800, 256)), [150, 40, 800]);
    const run = async (threads) =>
      parametersOf(await FIT[kind](X, { rank: 4, method, threads, iterations: 2, seed: 1, backend: 'native' }));
    const alone = await run(1);
    expect(await run(2)).toEqual(alone);
    expect(await run(7)).toEqual(alone);
  });
}

test('auto is exact for small tensors, compresses large ones, and interpolates unbounded ones', () => {
  const methodFor = (kind, X, rank) => chooseMethod(requestOf(kind, X, { rank })).method.name;
  expect(methodFor('cp', small, 3)).toBe('als-nls');
  expect(
    methodFor(
      'tr',
      functionTensor([20, 20, 20], () => 1),
      3,
    ),
  ).toBe('als');
  expect(methodFor('cp', tensor(new Uint8Array(128 * 128 * 3 * 7200), [128, 128, 3, 7200]), 25)).toBe('compress');
  expect(
    methodFor(
      'tt',
      functionTensor(Array(20).fill(10), () => 1),
      3,
    ),
  ).toBe('tt-cross');
});

test('a run without a seed reports the one it chose', async () => {
  const first = await cp(small, { rank: 2, iterations: 2 });
  expect(parametersOf(await cp(small, { rank: 2, iterations: 2, seed: first.report.seed }))).toEqual(
    parametersOf(first),
  );
});

test.each([
  [() => cp(small), 'option "rank" is required'],
  [() => cp(small, 3), 'cp expects its options as an object; got 3'],
  [() => cp([[1, 2]], { rank: 1 }), 'cp expects a tensor'],
  [() => cp(Promise.resolve(small), { rank: 1 }), 'got a promise; await it first'],
  [() => cp(small, { rank: [2, 2, 2] }), '"rank" must be one number for CP'],
  [() => tr(small, { rank: [2, 2] }), 'or 3 numbers for a tensor ring of 3 modes'],
  [() => tt(small, { rank: [2, 2, 2] }), 'or 2 numbers for a tensor train of 3 modes'],
  [() => cp(small, { rank: 2, method: 'fast' }), '"method" must be one of auto, als, compress, leverage, es'],
  [() => cp(small, { rank: 2, backend: 'gpu' }), '"backend" must be one of'],
  [() => cp(small, { rank: 2, signal: AbortSignal.abort(new Error('too late')) }), 'too late'],
  [() => cp(small, { rank: 3, method: 'es', sketchSize: 2 }), '"sketchSize" must be at least 3'],
  [
    async () => cp(small, { rank: 2, init: await cp(small, { rank: 1, seed: 1 }) }),
    'must have the rank of this run, 2; got 1',
  ],
  [
    async () => tr(small, { rank: 1, init: await cp(small, { rank: 1, seed: 1 }) }),
    'must be a tensor ring model; got a CP model',
  ],
  [
    async () => cp(noiseTensor([2, 2], 1), { rank: 1, init: await cp(small, { rank: 1, seed: 1 }) }),
    "the tensor's shape, 2×2; got 6×7×8",
  ],
  [
    () =>
      cp(
        functionTensor([1e3, 1e3, 1e3], ([i]) => (i === 7 ? NaN : 1)),
        { rank: 1, seed: 1 },
      ),
    /the entry at \[7, \d+, \d+\] is NaN/,
  ],
  [
    () =>
      cp(
        functionTensor([3, 3], async () => 'one'),
        { rank: 1 },
      ),
    /the entry at \[0, 0\] is "one"/,
  ],
  [
    () =>
      cp(
        functionTensor([1e5, 1e5, 1e3], () => 1),
        { rank: 1, method: 'als' },
      ),
    /needs [\d.]+ [GT]B of memory/,
  ],
])('a bad call is refused: %#', async (call, message) => {
  await expect(call()).rejects.toThrow(message);
});
