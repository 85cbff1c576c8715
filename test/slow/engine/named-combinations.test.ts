// What a method takes only when it is named, and so what the table of combinations does not reach.
import { expect, test } from 'vitest';
import { cp, diagnose, load, saveTensor, tensor, tt, tucker } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { tuples } from '../../support/brute-force';
import { scratchFolder } from '../../support/environment';
import { FIT } from '../../support/planted';
import { distance, normOf } from '../../support/tucker';

const inScratch = scratchFolder();
const OPTIONS = { rank: 2, seed: 1, threads: 1 };

/** Two components with both signs in mode 0, and one peak in mode 1. */
function study(shape, noise, missing) {
  const random = new Random(1, 'named combinations');
  const [scores, last] = [random.normalMatrix(shape[0], 2).data, random.uniforms(2 * shape[2])];
  const term = ([i, j, k], r) =>
    scores[2 * i + r] * (0.2 + Math.exp(-30 * (j / shape[1] - 0.3 - 0.4 * r) ** 2)) * last[2 * k + r];
  const clean = Float64Array.from(tuples(shape), (index) => term(index, 0) + term(index, 1));
  const deviation = (noise * normOf(clean)) / Math.sqrt(clean.length);
  const values = clean.map((value) => (random.uniform() < missing ? NaN : value + deviation * random.normal()));
  return { X: tensor(values, shape), offBy: (model) => distance(model.toTensor().data, clean) / normOf(clean) };
}

async function onDisk(X, name) {
  await saveTensor(X, inScratch(name));
  return load(inScratch(name), { onDisk: true, memory: `${32 * X.size} B` });
}

const whole = study([40, 36, 30], 0.05, 0);
test.each([
  { nonnegativeModes: [1, 2] },
  { smooth: { 1: 2 }, unimodalModes: [1] },
  { sparsity: { 2: 0.03 } },
  { fixedModes: [1, 2], init: await cp(whole.X, { ...OPTIONS, method: 'als' }) },
])('compress gives the model of ALS under constraint %#, in memory and on disk', async (options) => {
  const exact = (await cp(whole.X, { ...OPTIONS, ...options, method: 'als' })).toTensor().data;
  for (const X of [whole.X, await onDisk(whole.X, 'whole.npy')]) {
    const model = await cp(X, { ...OPTIONS, ...options, method: 'compress' });
    expect(distance(model.toTensor().data, exact) / normOf(exact)).toBeLessThan(1e-3);
  }
});

const scarce = study([24, 20, 16], 0.3, 0.9);
test.each([
  ['cp', 'complete'],
  ['tucker', 'als'],
])('%s by %s shrinks scarce data on disk as it does in memory', async (kind, method) => {
  const [D, options] = [await onDisk(scarce.X, `${kind}.npy`), { ...OPTIONS, rank: 4, method }];
  const [held, streamed] = [await FIT[kind](scarce.X, options), await FIT[kind](D, options)];
  expect(streamed.report).toMatchObject({ method, shrinkage: held.report.shrinkage });
  expect(held.report.shrinkage).toBeGreaterThan(0);
  expect(scarce.offBy(streamed)).toBeCloseTo(scarce.offBy(held), 2);
});

test('complete hides entries of a file as it reads them, where no pilot fit is made', async () => {
  const init = await cp(scarce.X, { ...OPTIONS, rank: 3, method: 'als' });
  const model = await cp(await onDisk(scarce.X, 'hidden.npy'), { ...OPTIONS, rank: 3, method: 'complete', init });
  expect(model.report.shrinkage).toBeGreaterThan(0);
  expect(scarce.offBy(model)).toBeLessThan(scarce.offBy(init));
  // In memory, other entries are hidden.
  const held = await cp(scarce.X, { ...OPTIONS, rank: 3, method: 'complete', init });
  expect(scarce.offBy(model)).toBeLessThan(1.1 * scarce.offBy(held));
});

const large = study([40, 36, 30], 0.05, 0.15);
test('complete goes on from a pilot fit to a part of the entries, and its halves agree on disk', async () => {
  const D = await onDisk(large.X, 'large.npy');
  const model = await cp(D, { ...OPTIONS, method: 'complete' });
  expect(model.report.reasons.storage).toBeUndefined();
  expect(model.report.fillError).toBeCloseTo(0.05, 1.7);
  expect(large.offBy(model)).toBeLessThan(0.005);
  expect((await diagnose(model, D, { splitHalf: 0 })).splitHalf.score).toBeGreaterThan(0.999);
});

test.each([tucker, tt])('a target error finds the ranks of a file with gaps by passes: %#', async (fit) => {
  const model = await fit(await onDisk(large.X, `${fit.name}.npy`), { targetError: 0.06, seed: 1, threads: 1 });
  expect(new Set(model.rank)).toEqual(new Set([2]));
  expect(large.offBy(model)).toBeLessThan(0.006);
});

test('a target that data with gaps cannot reach gets advice that works', async () => {
  const { X } = study([8, 7, 6], 0.1, 0.3);
  const { report } = await tt(X, { targetError: 1e-7, seed: 1 });
  const [, error] = report.warnings.join().match(/not reached: the error is (\S+) at rank .* a target above that/);
  expect(report.converged).toBe(false);
  expect((await tt(X, { targetError: 1.01 * error, seed: 1 })).report.warnings.join()).not.toMatch(/not reached/);
});
