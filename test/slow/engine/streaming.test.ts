// Fits of a store in chunks that does not fit its memory budget, beside the same entries in memory.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cp, diagnose, load, project, saveTensor, sweep, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { chooseSlice, readSlice } from '../../../views/charts';
import { expectClose } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { FIT, planted } from '../../support/planted';
import { writeZarr } from '../../support/zarr';

const inScratch = scratchFolder();
const [SHAPE, CHUNKS, memory] = [[70, 45, 38], [16, 20, 38], '200 kB'];
const X = planted('cp', SHAPE, 3, 1, 0.1);
const STORE = writeZarr(inScratch('x.zarr'), X, CHUNKS);
const random = new Random(2);
const GAPPY = tensor(
  X.data.map((value) => (random.uniform() < 0.3 ? NaN : value)),
  SHAPE,
);

function errorOf(model, data) {
  const fitted = model.toTensor().data;
  let [lost, all] = [0, 0];
  data.data.forEach((value, at) => Number.isNaN(value) || ((lost += (value - fitted[at]) ** 2), (all += value ** 2)));
  return Math.sqrt(lost / all);
}

describe.each(await testBackends())('on %s', (backend) => {
  test.each(['cp', 'tr', 'tt', 'tucker'])('%s with default options reaches the error of exact ALS', async (kind) => {
    const options = { rank: 3, seed: 1, backend };
    const model = await FIT[kind](await load(STORE, { memory }), options);
    expect(model.report.method).toBe(kind === 'tucker' ? 'hosvd-rand' : 'compress');
    expect(model.report.relativeError).toBeCloseTo(errorOf(model, X), 4);
    expect(model.report.relativeError).toBeLessThan(1.002 * (await cp(X, options)).report.relativeError);
    expect(model.report.bytesRead).toBeGreaterThanOrEqual(8 * X.size);
  });

  test.each(['cp', 'tucker'])('%s leaves missing entries out', async (kind) => {
    const disk = await load(writeZarr(inScratch('gaps.zarr'), GAPPY, CHUNKS, NaN), { memory });
    const model = await FIT[kind](disk, { rank: 3, seed: 1, backend });
    expect(model.report.relativeError).toBeCloseTo(errorOf(model, GAPPY), 4);
    expect(errorOf(model, X)).toBeLessThan(0.101);
  });
});

test('the thread count changes nothing', async () => {
  const fit = async (threads) => cp(await load(STORE, { memory }), { rank: 3, seed: 1, threads });
  expect((await fit(1)).weights).toEqual((await fit(3)).weights);
});

test('a slow pass tells its bytes and the time left', async () => {
  const [disk, readings] = [await load(STORE, { memory }), []];
  let reads = 0;
  disk.array.onRead = () => ++reads === 8 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
  await cp(disk, { rank: 3, seed: 1, onProgress: ({ reading }) => reading?.bytes > 0 && readings.push(reading) });
  expect(readings[0]).toMatchObject({ pass: 1, totalBytes: 8 * X.size, secondsLeft: expect.any(Number) });
});

test('an entry or a slice reads only the chunks that hold it', async () => {
  const disk = await load(STORE, { memory });
  const chunkBytes = 8 * 16 * 20 * 38;
  expect([disk.kind, disk.at([69, 44, 37]), disk.onDisk.bytesRead]).toEqual(['disk', X.at([69, 44, 37]), chunkBytes]);
  expect(disk.select([3, null, null]).data).toEqual(X.select([3, null, null]).data);
  expect(disk.onDisk.bytesRead).toBe(4 * chunkBytes);
});

test('a view reads only the chunks of the slice that it shows', async () => {
  const disk = await load(STORE, { memory });
  const slice = chooseSlice(disk);
  expect(Array.from(readSlice(disk, slice, 96).values)).toEqual(Array.from(X.select(slice).data));
  expect([slice, disk.onDisk.bytesRead]).toEqual([[35, null, null], 3 * 8 * 16 * 20 * 38]);
});

test('a mask and a missing value apply on disk as in memory', async () => {
  await saveTensor(
    tensor(
      GAPPY.data.map((value) => Number(!Number.isNaN(value))),
      SHAPE,
    ),
    inScratch('mask.npy'),
  );
  const options = { mask: inScratch('mask.npy'), missingValue: X.at([5, 6, 7]) };
  const [disk, held] = [await load(STORE, { ...options, memory }), await load(STORE, options)];
  expect([disk.kind, held.kind, disk.at([5, 6, 7])]).toEqual(['disk', 'dense', NaN]);
  expect(disk.data).toEqual(held.data);
});

test('projection, diagnosis and a rank sweep give what they give in memory', async () => {
  const [disk, model] = [await load(STORE, { memory }), await cp(X, { rank: 3, seed: 1 })];
  expectClose((await project(model, 0, disk)).data, (await project(model, 0, X)).data, 1e-9);
  const [there, here] = [await diagnose(model, disk), await diagnose(model, X)];
  expect(there.coreConsistency).toBeCloseTo(here.coreConsistency, 6);
  const swept = await sweep(STORE, { ranks: [2, 3, 4], restarts: 2, load: { memory } });
  expect(swept.suggestedRank).toBe(3);
});

test('an absent chunk is the fill value, with a warning, and a short one is refused', async () => {
  const path = writeZarr(inScratch('holes.zarr'), X, CHUNKS, 7);
  rmSync(join(path, '1.1.0'));
  const disk = await load(path, { memory });
  expect(disk.at([16, 20, 0])).toBe(7);
  expect((await cp(disk, { rank: 1, seed: 1 })).report.warnings.join()).toMatch(/fill value/);
  writeFileSync(join(path, '2.0.0'), new Float64Array(100));
  await expect(cp(await load(path, { memory }), { rank: 1 })).rejects.toThrow(
    'the chunk at [32, 0, 0] has the wrong size',
  );
  await expect(cp(disk, { rank: 1 })).rejects.toThrow(/^cannot read .*(wrong size|has changed)/);
});
