import { mkdirSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { load, PolyadError } from '../../engine';
import { encodeFloat64Npy } from '../../engine/io/formats/numpy/npy';
import { encodeNpyHeader } from '../../engine/io/formats/numpy/header';
import { dataPath, hasData, scratchFolder } from '../support/environment';

const inScratch = scratchFolder();

function loadBytes(bytes, name = 'data.npy') {
  writeFileSync(inScratch(name), bytes);
  return load(inScratch(name));
}

// test/slow/numpy.test.ts compares every type, order and header version with NumPy itself.
describe('.npy', () => {
  const npy = (descr, shape, bytes, order) => Buffer.concat([encodeNpyHeader(descr, shape, order), Buffer.from(bytes)]);

  test.each([
    ['>i2', [0xff, 0xfe, 0x01, 0x00], [-2, 256]],
    ['<f2', [0x00, 0xc1, 0x01, 0x00], [-2.5, 2 ** -24]],
    ['>i8', [...Array(8).fill(0xff), 0, 0, 1, 0, 0, 0, 0, 0], [-1, 2 ** 40]],
    ['|b1', [0, 1], [0, 1]],
  ])('reads %s', async (descr, bytes, values) => {
    expect((await loadBytes(npy(descr, [1, 2], bytes))).toArray()).toEqual([values]);
  });

  test('keeps Fortran order, and is recognised under any name', async () => {
    const X = await loadBytes(npy('|u1', [2, 3], [1, 2, 3, 4, 5, 6], 'F'), 'data.bin');
    expect(X.order).toBe('F');
    expect(X.toArray()).toEqual([
      [1, 3, 5],
      [2, 4, 6],
    ]);
  });

  test.each([
    ['complex numbers', npy('<c16', [1], Array(16).fill(0))],
    ['Python objects', npy('|O', [1], [0])],
    ['truncated: 2×3 float64 takes 48 bytes, and 2 follow', npy('<f8', [2, 3], [0, 0])],
    ['truncated: 1000000×1000000', npy('<f8', [1e6, 1e6], [])],
    ['truncated inside its header', npy('<f8', [1], []).subarray(0, 30)],
    ['empty array', npy('<f8', [3, 0], [])],
    ['a single number', npy('<f8', [], Array(8).fill(0))],
    ['does not begin as a .npy file', Buffer.from('some text')],
    ['the file is empty', Buffer.alloc(0)],
  ])('is refused: %s', async (cause, bytes) => {
    await expect(loadBytes(bytes)).rejects.toThrow(new RegExp(`^cannot read .*data.npy: .*${cause}`));
  });

  test('with any header byte changed, loads or gives a clear error', async () => {
    const intact = encodeFloat64Npy(new Float64Array(6), [2, 3]);
    const property = fc.asyncProperty(fc.nat(80), fc.nat(255), async (at, byte) => {
      const outcome = await loadBytes(intact.with(at, byte)).catch((error) => error);
      expect(outcome instanceof PolyadError || outcome.size <= 48).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.runIf(hasData())('gives the known figures of real files', async () => {
    expect((await (await load(dataPath('dense/aminoacids.npy'))).info()).norm).toBeCloseTo(47991.950132, 5);
    expect(await (await load(dataPath('dense/Kinetic_missing.npy'))).info()).toMatchObject({
      dtype: 'bool',
      nonzeros: 1754,
    });
    expect((await (await load(dataPath('dense/IL2_Response_Tensor.npy'))).info()).missing).toBe(192);
  });
});

describe('a folder of images', () => {
  async function folderOf(name, images) {
    mkdirSync(inScratch(name));
    for (const [file, { pixels, channels, width = 2, space }] of Object.entries(images)) {
      const image = sharp(pixels, { raw: { width, height: pixels.length / width / channels, channels } });
      await (space ? image.toColourspace(space) : image).toFile(inScratch(name, file));
    }
    return inScratch(name);
  }
  const colour = (first) => ({ pixels: Uint8Array.from({ length: 18 }, (_, i) => first + i), channels: 3 });
  const grey = { pixels: Uint8Array.of(1, 2, 3, 4, 5, 6), channels: 1, space: 'b-w' };

  test('is height × width × channel × image, in natural order, without stray files', async () => {
    const folder = await folderOf('natural', { 'img10.png': colour(100), 'img2.PNG': colour(0) });
    writeFileSync(`${folder}/notes.txt`, 'text');
    writeFileSync(`${folder}/._img2.png`, 'not an image');
    const X = await load(folder);
    expect(X).toMatchObject({
      shape: [3, 2, 3, 2],
      dtype: 'uint8',
      modeNames: ['height', 'width', 'channel', 'image'],
    });
    expect(X.labels[3]).toEqual(['img2.PNG', 'img10.png']);
    expect([X.at([2, 1, 0, 0]), X.at([1, 0, 2, 1])]).toEqual([15, 108]);
    expect(X.warnings).toEqual(['skipped 1 file that is not an image: notes.txt']);
  });

  test('keeps grey, alpha and 16 bits', async () => {
    const greys = await load(await folderOf('grey', { 'a.png': grey }));
    expect([greys.shape, Array.from(greys.data)]).toEqual([
      [3, 2, 1, 1],
      [1, 2, 3, 4, 5, 6],
    ]);
    const deep = await load(
      await folderOf('deep', { 'a.png': { pixels: Uint16Array.of(1, 300, 65535, 7), channels: 1, space: 'grey16' } }),
    );
    expect([deep.dtype, Array.from(deep.data)]).toEqual(['uint16', [1, 300, 65535, 7]]);
    const withAlpha = { pixels: Uint8Array.from({ length: 24 }, (_, i) => i + 1), channels: 4 };
    const mixed = await load(await folderOf('mixed', { 'a.png': grey, 'b.png': withAlpha }));
    expect(mixed.select([0, 1, null, null]).toArray()).toEqual([
      [2, 5],
      [2, 6],
      [2, 7],
      [255, 8],
    ]);
  });

  test('names the image of another size, even if it comes first', async () => {
    const folder = await folderOf('odd', {
      'a.png': { ...colour(0), width: 3 },
      'b.png': colour(0),
      'c.png': colour(0),
    });
    await expect(load(folder)).rejects.toThrow('a.png has 3×2 pixels, but b.png has 2×3 pixels');
  });

  test('names a damaged image, and says when there is none', async () => {
    const folder = await folderOf('damaged', {});
    await expect(load(folder)).rejects.toThrow('holds no PNG');
    writeFileSync(`${folder}/broken.png`, 'text');
    await expect(load(folder)).rejects.toThrow('broken.png is not a readable image');
  });
});

test('a missing file and an unknown format are named', async () => {
  await expect(load(inScratch('absent.npy'))).rejects.toThrow(/absent.npy: no such file or folder/);
  await expect(loadBytes('%PDF-1.4', 'paper.pdf')).rejects.toThrow('its format is not known');
});
