import { appendFileSync, closeSync, ftruncateSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load } from '../../../engine';
import { encodeNpyHeader } from '../../../engine/io/formats/numpy/header';
import { Random } from '../../../engine/linalg/random';
import { expectClose } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { ALS_RUNS, contextOn, FIT, planted } from '../../support/planted';
import { inProcess } from '../../support/processes';

const inScratch = scratchFolder();

function write(name, descr, shape, values, order) {
  writeFileSync(inScratch(name), Buffer.concat([encodeNpyHeader(descr, shape, order), new Uint8Array(values.buffer)]));
  return inScratch(name);
}

const bothWays = (path) => Promise.all([true, false].map((onDisk) => load(path, { onDisk, memory: 5e4 })));

test.each([
  ['<f8', 'C'],
  ['>i2', 'F'],
  ['<f2', 'C'],
  ['>i8', 'F'],
  ['|u1', 'C'],
])('%s in order %s gives the values that it gives in memory', async (descr, order) => {
  const bytes = Uint8Array.from(new Random(1).integers(5 * 900 * 6 * Number(descr[2]), 100));
  const [disk, memory] = await bothWays(write('values.npy', descr, [5, 900, 6], bytes, order));
  expect([disk.kind, disk.at([4, 899, 3])]).toEqual(['disk', memory.at([4, 899, 3])]);
  expect(disk.select([[3, 0, 3], null, 2]).data).toEqual(memory.select([[3, 0, 3], null, 2]).data);
  expect((await disk.info()).norm).toBeNull();
  const { norm, ...rest } = await memory.info();
  expect(await disk.info({ scan: true })).toMatchObject(rest);
  expectClose([(await disk.info({ scan: true })).norm], [norm]);
});

test("a run's rows stay as they were read while another run reads the same file", async () => {
  const disk = await load(write('shared.npy', '|u1', [2, 3], Uint8Array.of(1, 2, 3, 4, 5, 6)), { onDisk: true });
  const context = await contextOn('auto');
  const sources = [await disk.open(context, true), await disk.open(context, true)];
  const rows = await Promise.all(sources.map(({ storage }, row) => storage.rows(row, 1, 3)));
  expect(rows.map(({ values }) => Array.from(values))).toEqual([
    [1, 2, 3],
    [4, 5, 6],
  ]);
});

test('a scan of the file stops when it is cancelled', async () => {
  const path = write('scan.npy', '|u1', [200, 200, 500], new Uint8Array(2e7).fill(1));
  const disk = await load(path, { memory: '10 MB' });
  for (const scan of [
    (signal) => disk.info({ scan: true, signal }),
    (signal) => cp(disk, { rank: 1, method: 'als', signal }),
  ]) {
    const [controller, before] = [new AbortController(), disk.onDisk.bytesRead];
    disk.array.onRead = () => controller.abort();
    await expect(scan(controller.signal)).rejects.toMatchObject({ name: 'AbortError' });
    expect(disk.onDisk.bytesRead - before).toBeLessThan(2e7 / 8);
  }
});

describe.each(await testBackends())('on %s', (backend) => {
  // Strides on both sides of the distance within which entries share a read.
  const X = planted('cp', [12, 40, 30], 2, 1, 0.2);

  test.each(ALS_RUNS)(
    '%s by %s gives the model that it gives in memory, with the error marked',
    async (kind, method) => {
      const [disk, memory] = await bothWays(write('fit.npy', '<f8', X.shape, X.data));
      const options = {
        rank: 2,
        method,
        backend,
        init: 'random',
        samples: 100,
        sketchSize: 256,
        iterations: 3,
        seed: 1,
      };
      const expected = await FIT[kind](memory, options);
      const exact = await FIT[kind](disk, { ...options, exactError: true });
      expectClose(exact.toTensor().data, expected.toTensor().data, 1e-8);
      expect(exact.report).toMatchObject({
        errorIsEstimate: false,
        relativeError: expect.closeTo(expected.report.relativeError, 9),
      });
      const { report } = await FIT[kind](disk, options);
      expect(report.errorIsEstimate).toBe(method !== 'als');
      expect(Math.abs(report.relativeError / expected.report.relativeError - 1)).toBeLessThan(0.03);
    },
  );
});

test('a file beyond the size of a typed array is opened and fitted without loading it', async () => {
  // A file with holes: 5 GB of zeros, but for its last fiber.
  const header = encodeNpyHeader('|u1', [50, 100, 100, 10_000]);
  const file = openSync(inScratch('large.npy'), 'w');
  ftruncateSync(file, header.length + 5e9);
  writeSync(file, header, 0, header.length, 0);
  writeSync(file, Buffer.alloc(10_000, 7), 0, 10_000, header.length + 5e9 - 10_000);
  closeSync(file);
  const found = await inProcess(`
    const X = await polyad.load(${JSON.stringify(inScratch('large.npy'))});
    const unit = (size, last) => polyad.tensor(Array.from({ length: size }, (_, i) => [Number(!last || i === size - 1)]));
    const init = { weights: [1], factors: X.shape.map((size, mode) => unit(size, mode < 3)) };
    const model = await polyad.cp(X, { rank: 1, init, samples: 20, iterations: 1, seed: 1 });
    return { kind: X.kind, corner: model.at([49, 99, 99, 9999]), ...model.report, megabytes: peakBytes() / 2 ** 20 };`);
  expect(found).toMatchObject({
    kind: 'disk',
    method: 'leverage',
    errorIsEstimate: true,
    corner: expect.closeTo(7, 9),
  });
  expect(found.megabytes).toBeLessThan(400);
});

test('an infinity and a file that changes are each refused', async () => {
  const values = new Float32Array(6000).fill(1).with(33, Infinity);
  const X = await load(write('bad.npy', '<f4', [300, 4, 5], values), { memory: 1e4 });
  for (const method of ['als', 'leverage', 'compress'])
    await expect(cp(X, { rank: 1, method, seed: 1 })).rejects.toThrow('[1, 2, 3] is Infinity');
  appendFileSync(inScratch('bad.npy'), 'more');
  expect(() => X.at([0, 0, 0])).toThrow('it has changed since it was opened');
});

test('exactError makes the error of a function tensor exact', async () => {
  const X = functionTensor([70, 70, 70], ([i, j, k]) => i + j * k);
  const options = { rank: 1, method: 'leverage', samples: 50, iterations: 2, seed: 1 };
  expect((await cp(X, { ...options, exactError: true })).report.errorIsEstimate).toBe(false);
});
