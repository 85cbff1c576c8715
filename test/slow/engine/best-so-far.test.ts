// Every method, stopped under way, keeps a model whose error is what its report says.
import { describe, expect, test } from 'vitest';
import { bestSoFar, cp, functionTensor, load, saveTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { SOLVERS } from '../../../engine/solve/solvers';
import { entryFunction, tuples } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { FIT } from '../../support/planted';
import { distance, expanded, normOf } from '../../support/tucker';

const inScratch = scratchFolder();
const SHAPE = [26, 22, 9];
const INDICES = tuples(SHAPE);
const random = new Random(1, 'best so far');
const FACTORS = SHAPE.map((size) => random.uniforms(3 * size));
/** Counts suit every loss that a method is bound to, and are far from the scale on which the solver works. */
const VALUES = Float64Array.from(INDICES, (index) => {
  const terms = [0, 1, 2].map((r) => FACTORS.reduce((term, factor, mode) => term * factor[3 * index[mode] + r], 1e4));
  return Math.round((terms[0] + terms[1] + terms[2]) * (1 + 0.05 * random.spread()));
});
const GAPPY = VALUES.map((value) => (random.uniform() < 0.3 ? NaN : value));

async function onDisk(values, name) {
  await saveTensor(tensor(values, SHAPE), inScratch(name));
  return load(inScratch(name), { onDisk: true, memory: '200 kB' });
}
/** By the ability that each needs. */
const DATA = {
  dense: [VALUES, tensor(VALUES, SHAPE)],
  missing: [GAPPY, tensor(GAPPY, SHAPE)],
  disk: [VALUES, await onDisk(VALUES, 'whole.npy')],
  missingOnDisk: [GAPPY, await onDisk(GAPPY, 'gappy.npy')],
};

/** Stops a fit at the first sweep that passes the test. */
async function stopped(kind, X, options, isLast) {
  const [stop, errors] = [new AbortController(), []];
  function onProgress(progress) {
    if (progress.phase !== 'sweep') return;
    errors.push(progress.relativeError);
    if (!isLast(progress)) return;
    stop.abort(new Error('stopped'));
    throw stop.signal.reason;
  }
  const fitting = FIT[kind](X, { rank: 2, seed: 1, threads: 1, ...options, signal: stop.signal, onProgress });
  await expect(fitting).rejects.toThrow('stopped');
  return { kept: bestSoFar(), errors };
}

function trueError(model, values) {
  const fitted = model.core ? expanded(model) : Float64Array.from(INDICES, entryFunction(model));
  return distance(values, fitted) / normOf(values);
}

const RUNS = Object.entries(SOLVERS).flatMap(([kind, { methods }]) =>
  methods
    .filter(({ name }) => name !== 'tt-cross')
    .flatMap(({ name, takes, direct = false }) =>
      Object.keys(DATA)
        .filter((data) => data === 'dense' || (takes.includes(data) && kind !== 'tr'))
        .map((data) => ({ kind, method: name, data, direct })),
    ),
);

describe.each(await testBackends())('on %s', (backend) => {
  const runs = RUNS.filter((_, at) => backend === 'native' || at % 7 === 0);
  test.each(runs)('$kind by $method keeps its best model of $data data', async ({ kind, method, data, direct }) => {
    const [values, X] = DATA[data];
    const { kept, errors } = await stopped(kind, X, { method, backend }, ({ iteration }) => direct || iteration === 3);
    const error = trueError(kept, values);
    expect(kept.report).toMatchObject({
      model: kind,
      converged: false,
      warnings: [expect.stringMatching(/interrupted/)],
    });
    // Some errors are those of a sample, of a core, or of the entries that were not hidden.
    expect(Math.abs(kept.report.relativeError / error - 1)).toBeLessThan(0.05);
    expect(error).toBeLessThan(1.05 * Math.min(...errors));
  });
});

test.each([
  ['tucker', 'dense', { nonnegative: true }],
  ['tucker', 'disk', { nonnegative: true }],
  ['tucker', 'dense', { ridge: 0.1 }],
  ['tucker', 'missing', { rank: undefined, targetError: 0.06 }],
  ['tt', 'missing', { rank: undefined, targetError: 0.06 }],
  ['cp', 'disk', { method: 'compress', smooth: { 1: 1 } }],
])('%s keeps its best model of %s data with %j', async (kind, data, options) => {
  const { kept } = await stopped(kind, DATA[data][1], options, ({ iteration }) => iteration === 2);
  expect(Math.abs(kept.report.relativeError / trueError(kept, DATA[data][0]) - 1)).toBeLessThan(0.05);
});

test.each([
  ['cp', { rank: 2 }],
  ['tr', { rank: 2 }],
  ['tt', { rank: 2 }],
  ['tt', { targetError: 0.01 }],
])('%s by tt-cross with %j keeps its model if the function fails at its last call', async (kind, options) => {
  const [shape, entryAt] = [[70, 70, 70], ([i, j, k]) => 1e3 / (20 + i + 2 * j + 3 * k)];
  const fit = (entry) => FIT[kind](functionTensor(shape, entry), { method: 'tt-cross', seed: 1, ...options });
  let { calls } = (await fit(entryAt)).report;
  const failing = (index) => {
    if (--calls === 0) throw new Error('the simulation failed');
    return entryAt(index);
  };
  await expect(fit(failing)).rejects.toThrow('the simulation failed');
  const [kept, values] = [bestSoFar(), Float64Array.from(tuples(shape), entryAt)];
  if (options.rank) expect([kept.rank].flat().every((rank) => rank === 2)).toBe(true);
  const error = distance(values, kept.toTensor().data) / normOf(values);
  expect(error).toBeLessThan(0.1);
  expect(Math.abs(Math.log2(kept.report.relativeError / error))).toBeLessThan(0.5);
});

test('the default keeps what Gauss-Newton has gained', async () => {
  const parallel = Float64Array.from(INDICES, (index) =>
    [0, 1, 2].reduce(
      (sum, r) => sum + FACTORS.reduce((term, own, mode) => term * (2 + own[3 * index[mode] + r]), 1),
      0,
    ),
  );
  const X = tensor(parallel, SHAPE);
  const whole = await cp(X, { rank: 3, seed: 1, restarts: 1, threads: 1 });
  expect(whole.report.method).toBe('als-nls');
  const { kept } = await stopped('cp', X, { rank: 3, restarts: 1 }, ({ relativeError }) => relativeError < 1e-7);
  expect(trueError(kept, parallel)).toBeLessThan(1e-7);
});

test('a refused call leaves the model, and the next fit takes its place', async () => {
  const [whole, gappy] = [DATA.dense[1], DATA.missing[1]];
  const { kept } = await stopped('cp', whole, {}, ({ iteration }) => iteration === 2);
  const refused = [
    () => cp(whole, { rank: 0 }),
    () => cp(whole, { rank: 2, method: 'nls', ridge: 1 }),
    () => cp(gappy, { rank: 2, method: 'nls' }),
    () => cp(whole, { rank: 3, init: kept }),
    () => cp(whole, { rank: 2, loss: 'bernoulli' }),
    () => cp(whole, { rank: 2, loss: 'bernoulli', holdout: 0.1 }),
    () => cp(tensor([1, Infinity, 3, 4], [2, 2]), { rank: 1 }),
  ];
  for (const call of refused) {
    await expect(call()).rejects.toThrow();
    expect(bestSoFar().weights).toEqual(kept.weights);
  }
  await cp(whole, { rank: 1, iterations: 2 });
  expect(bestSoFar).toThrow('was not interrupted');
});
