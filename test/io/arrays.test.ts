import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs-core';
import '@tensorflow/tfjs-backend-cpu';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, describeFile, isModelFile, load, READABLE_EXTENSIONS, sparseTensor, tensor } from '../../engine';
import { slabsOf } from '../../engine/tensor/slabs';
import { dataPath, hasData, ROOT } from '../support/environment';
import { counting, entriesOf, fixture, scratchFiles } from '../support/files';

const { inScratch, write, loadFrom } = scratchFiles();
const GAPS = counting(24).map((i) => Number(i % 5 === 0));
const MODEL = join(ROOT, 'test/fixtures/format-1/cp.npz');

describe('a file of several arrays', () => {
  test.each([
    ['one.npz', undefined, 'float64'],
    ['two.npz', 'X', 'int16'],
    ['plain.mat', undefined, 'float64'],
    ['struct.mat', 'run.data', 'float32'],
    ['v73.mat', undefined, 'float64'],
    ['groups.h5', '/run/data', 'float16'],
  ])('%s gives the only one of order 3, or the one named', async (name, variable, dtype) => {
    // Without its name, so that only the content can tell.
    const X = await loadFrom('data', readFileSync(fixture(name)), { variable });
    expect([X.shape, X.dtype, entriesOf(X)]).toEqual([[2, 3, 4], dtype, counting(24)]);
  });

  test.each([
    ['two.npz', undefined, /several variables; .*"variable" \(--variable\): X \(2×3×4\), gaps \(2×3×4\)$/],
    ['struct.mat', undefined, /run.data \(2×3×4\), run.info.gaps \(2×3×4\), Z \(it holds complex/],
    ['groups.h5', 'x', /no variable "x".* note \(it holds text.* run\/axis \(4\), run\/data \(2×3×4\)/],
    ['plain.mat', 'cells', /"cells" cannot be used: in cells\{2\}, it holds text/],
    ['one.npz', 'names', /"names" cannot be used: it holds text/],
    ['v73.mat', 'title', /"title" cannot be used: it holds text/],
  ])('%s with the variable %s is refused', (name, variable, message) =>
    expect(load(fixture(name), { variable })).rejects.toThrow(message),
  );

  test('is described', async () => {
    expect(await describeFile(fixture('one.npz'))).toMatchObject({
      format: 'npz',
      defaultVariable: 'X',
      variables: [
        { name: 'axis', shape: [4] },
        { name: 'X', shape: [2, 3, 4] },
        { problem: expect.stringMatching('text') },
      ],
    });
    expect(await describeFile(fixture('v73.mat'))).toMatchObject({ format: 'hdf5', defaultVariable: 'X' });
    expect((await describeFile(fixture('struct.mat'))).defaultVariable).toBeUndefined();
  });

  test("HDF5's dimension labels name the modes", async () => {
    expect((await load(fixture('groups.h5'))).modeNames).toEqual(['sample', 'emission', 'excitation']);
  });

  test('a truncated HDF5 file is refused', () =>
    expect(loadFrom('cut.h5', readFileSync(fixture('groups.h5')).subarray(0, 3000))).rejects.toThrow(
      /not an intact HDF5 file \(truncated/,
    ));

  test.each([1, 3, 5, 12, 100])('slabs of at most %i entries cover an array in order', (most) => {
    const slabs = [...slabsOf([2, 3, 4], most)].map(({ starts, counts }) =>
      entriesOf(
        tensor(counting(24), [2, 3, 4]).select(starts.map((at, mode) => counting(counts[mode]).map((i) => at + i))),
      ),
    );
    expect(slabs.flat()).toEqual(counting(24));
    expect(Math.max(...slabs.map(({ length }) => length))).toBeLessThanOrEqual(most);
  });
});

test('a model file is told from data', async () => {
  const answers = await Promise.all(
    [MODEL, fixture('one.npz'), fixture('plain.mat'), inScratch('no'), ROOT].map(isModelFile),
  );
  expect(answers).toEqual([true, false, false, false, false]);
  expect(await describeFile(MODEL)).toEqual({ format: 'model' });
  await expect(load(MODEL)).rejects.toThrow('it is a Polyad model, not data');
});

test('an option for another format is refused', async () => {
  await expect(load(fixture('one.npz'), { modes: ['a'] })).rejects.toThrow(
    'option "modes" does not apply to .npz files',
  );
  expect(READABLE_EXTENSIONS).toEqual(expect.arrayContaining(['npy', 'csv', 'xlsx', 'mat', 'h5', 'tns.gz', 'png']));
});

test('one image is height × width × channel', async () => {
  const png = await sharp(Uint8Array.from(counting(18)), { raw: { width: 2, height: 3, channels: 3 } })
    .png()
    .toBuffer();
  const X = await loadFrom('photo.PNG', png);
  expect([X.shape, X.labels[2], entriesOf(X)]).toEqual([[3, 2, 3], ['red', 'green', 'blue'], counting(18)]);
  expect(await describeFile(inScratch('photo.PNG'))).toEqual({ format: 'image', shape: [3, 2, 3] });
  await expect(load(write('cut.png', png.subarray(0, 60)))).rejects.toThrow('not a readable image');
});

test('a tf.Tensor goes in, and factors come out as tf.Tensors that rebuild it', async () => {
  await tf.setBackend('cpu');
  const source = tf.outerProduct([1, 2, 3], [4, 5]);
  const X = tensor(source, { modeNames: ['a', 'b'] });
  expect([X.dtype, X.modeNames, entriesOf(X)]).toEqual(['float32', ['a', 'b'], [4, 5, 8, 10, 12, 15]]);
  const { weights, factors } = (await cp(X, { rank: 1, seed: 1 })).toTfjs(tf);
  const rebuilt = tf.matMul(tf.mul(factors[0], weights), factors[1], false, true);
  expect(tf.max(tf.abs(tf.sub(rebuilt, source))).dataSync()[0]).toBeLessThan(1e-4);
  expect(() => tensor(tf.complex([1], [1]))).toThrow('of type complex64');
  source.dispose();
  expect(() => tensor(source)).toThrow('disposed');
});

describe('a mask', () => {
  const masked = counting(24).map((i) => (GAPS[i] ? NaN : i));

  test('in another memory order, or in the same file, marks the same entries', async () => {
    expect(entriesOf(await load(fixture('one.npz'), { mask: tensor(GAPS, [2, 3, 4]) }))).toEqual(masked);
    const options = { variable: 'X', mask: fixture('two.npz') };
    expect(entriesOf(await load(fixture('two.npz'), { ...options, maskVariable: 'gaps' }))).toEqual(masked);
    await expect(load(fixture('two.npz'), options)).rejects.toThrow('"maskVariable" (--mask-variable)');
  });

  test("leaves the caller's values as they were", () => {
    const values = Float64Array.from(counting(24));
    expect(entriesOf(tensor(values, [2, 3, 4], { mask: tensor(GAPS, [2, 3, 4]) }))).toEqual(masked);
    expect(Array.from(values)).toEqual(counting(24));
  });

  test('covers listed and unlisted entries of a sparse tensor', async () => {
    const mask = sparseTensor([2, 2], [0, 0, 0, 1], [1, 1]);
    const X = await loadFrom('sparse.tns', '1 1 5\n2 2 7\n', { mask });
    expect([X.kind, entriesOf(X)]).toEqual(['sparse', [NaN, NaN, 0, 7]]);
  });

  test('of another shape, or of other values, is refused; one that seems inverted is pointed out', () => {
    expect(() => tensor([[1, 2]], { mask: tensor([0, 1]) })).toThrow('the mask has shape 2, and the data 1×2');
    expect(() => tensor([[1, 2]], { mask: tensor([[0, 2]]) })).toThrow('has 2 at [0, 1]');
    expect(tensor([1, 2, 3], { mask: tensor([1, 1, 0]) }).warnings).toEqual([expect.stringMatching('invert it')]);
  });

  test.runIf(hasData())('on Kinetic gives a fit whose error is over the observed entries', async () => {
    const [data, mask] = ['dense/Kinetic.npy', 'dense/Kinetic_missing.npy'].map(dataPath);
    const X = await load(data, { mask });
    expect((await X.info()).missing).toBe(1754);
    const model = await cp(X, { rank: 3, seed: 1, iterations: 10 });
    const [values, gaps, fitted] = [await load(data), await load(mask), model].map(entriesOf);
    const sumOfSquares = (term) => values.reduce((total, _, i) => (gaps[i] ? total : total + term(i) ** 2), 0);
    const error = Math.sqrt(sumOfSquares((i) => values[i] - fitted[i]) / sumOfSquares((i) => values[i]));
    expect(model.report.relativeError).toBeCloseTo(error, 8);
    expect(error).toBeLessThan(0.06);
  });
});
