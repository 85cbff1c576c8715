import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { describeFile, load, saveTensor, sweep, tensor } from '../../engine';
import { DenseTensor } from '../../engine/tensor/dense';
import { ROOT } from '../support/environment';
import { contentOf, counting, entriesOf, fixture, scratchFiles } from '../support/files';

const { inScratch, loadFrom } = scratchFiles();

// test/slow/written-elsewhere.test.ts compares each format with its own library, over its types and layouts.
test.each([
  ['classic.nc', 'netcdf'],
  ['volume.nii', 'nifti'],
  ['stack.tif', 'image'],
  ['store.zarr.zip', 'zarr'],
  ['long.parquet', 'parquet', { value: 'v' }],
  ['cells.mat', 'mat', { variable: 'trials' }],
  ['cells.mat', 'mat', { variable: 'slices' }],
])('%s is known by its content, and takes a missing value', async (name, format, options = {}) => {
  const X = await loadFrom('data', readFileSync(fixture(name)), { ...options, missingValue: 7 });
  expect([X.reading.format, X.shape, entriesOf(X)]).toEqual([format, [2, 3, 4], counting(24).with(7, NaN)]);
});

describe('MATLAB', () => {
  const read = (variable, options?) => load(fixture('cells.mat'), { variable, ...options });

  test("a dataset's exclusions warn, and are applied on request", async () => {
    expect((await read('set')).warnings).toEqual([expect.stringMatching(/excluded 1 of 3 in mode 1 \(6\).* 2×2×4$/)]);
    expect((await describeFile(fixture('cells.mat'), { variable: 'set' })).hasExclusions).toBe(true);
    const entries = counting(24).filter((i) => (i >> 2) % 3 !== 1);
    expect(contentOf(await read('set', { applyExclusions: true }))).toEqual({
      shape: [2, 2, 4],
      labels: [null, [5, 7], null],
      entries,
    });
  });

  test("an object's fields can still be named", async () => {
    expect((await read('set.data')).shape).toEqual([2, 3, 4]);
    expect(entriesOf(await read('S'))).toEqual(Array(24).fill(0).with(6, 5).with(23, 6));
  });

  test('a cell of unequal trials is refused, with the one that differs', () =>
    expect(read('ragged')).rejects.toThrow('ragged{2} is 2×4, but ragged{1} is 3×4'));

  test('our own file gives back its names and labels', async () => {
    const modes = {
      modeNames: ['a', 'b'],
      labels: [
        ['x', 'y'],
        [3, 1],
      ],
    };
    await saveTensor(tensor(counting(4), [2, 2], modes), inScratch('own.mat'));
    expect(await load(inScratch('own.mat'))).toMatchObject({ ...modes, warnings: [] });
  });

  test('a sweep that was kept before its file gained labels resumes', async () => {
    cpSync(join(ROOT, 'test/fixtures/sweep-1-unlabelled'), inScratch('kept'), { recursive: true });
    const X = await load(fixture('plain.mat'));
    expect([X.labels[2], X.modeNames[2]]).toEqual([[0, 1, 2, 3], 'axis']);
    const result = await sweep(X, {
      ranks: [1],
      restarts: 1,
      seed: 1,
      backend: 'tfjs-wasm',
      folder: inScratch('kept'),
    });
    expect(result.resumed).toBe(1);
  });
});

test('the variable that was taken is named, and a vector beside it is offered', async () => {
  const X = await load(fixture('one.npz'));
  expect([X.labels[2], X.reading.options]).toEqual([null, { variable: 'X' }]);
  expect(X.warnings).toEqual([expect.stringMatching(/^read the variable X \(2×3×4\), and not axis/)]);
  const { axes } = await describeFile(fixture('one.npz'));
  expect(axes).toEqual(['names', '', 'axis']);
  expect((await load(fixture('one.npz'), { axes })).labels).toEqual([['a', 'b'], null, [0, 1, 2, 3]]);
  await expect(load(fixture('one.npz'), { axes: ['axis', '', ''] })).rejects.toThrow('needs a vector of 2 labels');
});

test('a Zarr chunk that is absent is pointed out, and one that is cut short is refused', async () => {
  const store = inScratch('store.zarr');
  for (const [key, content] of Object.entries(unzipSync(readFileSync(fixture('store.zarr.zip'))))) {
    mkdirSync(join(store, key, '..'), { recursive: true });
    writeFileSync(join(store, key), content);
  }
  rmSync(join(store, 'c/1'), { recursive: true });
  expect((await load(store)).warnings).toEqual(['1 chunk is not in the store, and read as the fill value 0']);
  writeFileSync(join(store, 'c/0/0/0'), readFileSync(join(store, 'c/0/0/0')).subarray(0, 20));
  await expect(load(store)).rejects.toThrow('not an intact Zarr store');
});

test('an image that has changed on disk is read as it is now', async () => {
  for (const grey of [10, 200]) {
    const image = sharp(new Uint8Array(12).fill(grey), { raw: { width: 2, height: 2, channels: 3 } });
    expect((await loadFrom('same.webp', await image.webp({ lossless: true }).toBuffer())).at([0, 0, 0])).toBe(grey);
  }
});

test('no tensor is made from a buffer of the wrong length', () => {
  expect(() => new DenseTensor(new Uint8Array(5), tensor([[1, 2]]), 'uint8')).toThrow(
    '5 values cannot fill the shape 1×2',
  );
});

test('a format that is not read is named, with a way on', () =>
  expect(loadFrom('swath.hdf', Buffer.from('0e03130100c8', 'hex'))).rejects.toThrow('an HDF4 file; convert it'));
