import { mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { cp, load, tensor, tr } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { encodeFloat64Npy } from '../../engine/io/formats/numpy/npy';
import { writeNewFile } from '../../extension/shared/new-file';
import { JOBS } from '../../extension/worker/jobs';
import { openTensor } from '../../extension/worker/open';
import { factorChart } from '../../views/charts';
import { scratchFolder } from '../support/environment';

const path = scratchFolder();
const context = { signal: new AbortController().signal, report() {} };
const SHAPE = [3, 4, 5000];
const values = Float64Array.from({ length: 60_000 }, (_, at) => Math.sin(at) + Math.cos(at / 700) * (at % 3));
const labels = [null, null, Array.from({ length: 5000 }, (_, index) => `item ${index}`)];
const X = tensor(values, SHAPE, { labels });
const [data, first, ring] = ['x.npy', 'cp.npz', 'tr.npz'].map((name) => ({ path: path(name) }));
let model, ringModel;

beforeAll(async () => {
  writeFileSync(data.path, encodeFloat64Npy(values, SHAPE));
  model = await cp(X, { rank: 3, seed: 1, iterations: 3 });
  ringModel = await tr(X, { rank: [2, 3, 1], seed: 1, iterations: 1 });
  await Promise.all([model.save(first.path), ringModel.save(ring.path)]);
});

describe("the inspector's jobs", () => {
  test('a range of a long mode is sent whole, with its labels and its largest entries', async () => {
    const { chart, top } = await JOBS.factor({ model: first, mode: 2, component: 1, range: [1000, 3999] });
    const loadings = Array.from({ length: 3000 }, (_, offset) => model.factors[2].at([1000 + offset, 1]));
    const sizes = loadings.map(Math.abs);
    const largest = 1000 + sizes.indexOf(Math.max(...sizes));
    expect(top[0]).toEqual({ index: largest, label: `item ${largest}`, value: loadings[largest - 1000] });
    expect(chart.spec.data.values.map(({ place, label, value }) => [place, label, value])).toEqual(
      loadings.map((loading, offset) => [1000 + offset, `item ${1000 + offset}`, loading]),
    );
  });

  test('a mode without labels is drawn as in a notebook, and a part of one keeps its indices', async () => {
    const plain = await cp(tensor(values.slice(0, 2400), [5, 8, 60]), { rank: 1, seed: 1, iterations: 1 });
    const query = { model: { path: path('plain.npz') }, component: 0 };
    await plain.save(query.model.path);
    // The frames differ, since the inspector's is as wide as its page.
    const drawn = ({ values }, { layer, encoding: { x, y } }) => ({
      points: values.map(({ place, label, value }) => [place, label, value]),
      marks: layer[0].mark.type,
      scales: [x.scale, y.scale],
    });
    for (const [mode, size] of plain.shape.entries()) {
      const { spec } = (await JOBS.factor({ ...query, mode, range: [0, size - 1] })).chart;
      const inCell = factorChart(plain, mode, [0]).spec;
      expect(drawn(spec.data, spec)).toEqual(drawn(inCell.data, inCell.spec));
    }
    const { chart } = await JOBS.factor({ ...query, mode: 2, range: [20, 25] });
    expect(chart.spec.data.values.map(({ label }) => label)).toEqual([20, 21, 22, 23, 24, 25]);
  });

  test('a core is unfolded by its pairs of bonds', async () => {
    const { grid, top } = await JOBS.core({ model: ring, mode: 1, range: [1, 3] });
    const core = ringModel.cores[1];
    expect(grid.rows.labels).toEqual(['0, 0', '0, 1', '0, 2', '1, 0', '1, 1', '1, 2']);
    expect(grid.values[5 * 3 + 1]).toBe(core.at([1, 2, 2]));
    expect(top.map(({ index }) => index).sort()).toEqual([1, 2, 3]);
    for (const { index, value } of top)
      expect(value).toBeCloseTo(Math.hypot(...core.select([null, index, null]).data), 12);
  });

  test('a transposed slice puts data, model and residual in the same cell', async () => {
    const { layers } = await JOBS.slice({ data, models: [first], slice: [null, null, 77], sides: [1, 0] });
    const [actual, fitted, residual] = layers.map(({ grid }) => grid.values[3 * 3 + 1]);
    expect(actual).toBe(X.at([1, 3, 77]));
    expect(fitted).toBeCloseTo(model.at([1, 3, 77]), 12);
    expect(residual).toBe(actual - fitted);
  });

  test('a long slice of sparse data is read where its entries are, in the data and the model alike', async () => {
    writeFileSync(path('few.tns'), '1 1 2 1\n1 2 777 5\n3 4 5000 2\n');
    const part = await JOBS.slice({ data: { path: path('few.tns') }, models: [first], slice: [0, null, null] });
    const [actual, fitted] = part.layers.map(({ grid }) => grid);
    expect(actual.columns.labels).toEqual(['item 1', 'item 776']);
    expect(actual.values[3]).toBe(5);
    expect(fitted.values[3]).toBeCloseTo(model.at([0, 1, 776]), 12);
  });

  test('components are matched after a change of order', async () => {
    const columns = [2, 0, 1];
    const factors = model.factors.map((factor) => factor.select([null, columns]));
    const weights = Float64Array.of(3, 2, 1);
    await modelFrom({ ...model.record, parameters: { weights, factors } }).save(path('turned.npz'));
    const matches = await JOBS.matches({ models: [first, { path: path('turned.npz') }] });
    expect(matches.map(({ partner }) => columns[partner])).toEqual([0, 1, 2]);
    for (const { congruence } of matches) expect(congruence).toBeCloseTo(1, 10);
  });

  test('a changed file is read again, and data that no longer fits its model is refused', async () => {
    const changing = { path: path('changing.npy') };
    writeFileSync(changing.path, readFileSync(data.path));
    expect((await JOBS.shapeOf(changing, context)).shape).toEqual(SHAPE);
    writeFileSync(changing.path, encodeFloat64Npy(new Float64Array(6), [2, 3]));
    await expect(JOBS.slice({ data: changing, models: [first] })).rejects.toThrow(
      'changing.npy has shape 2×3, but the model has 3×4×5000',
    );
  });

  test('a cancelled report leaves the file as it was', async () => {
    const input = { model: first, path: path('report.html') };
    writeFileSync(input.path, 'before');
    const controller = new AbortController();
    const writing = JOBS.exportReport(input, { ...context, signal: controller.signal });
    controller.abort(new Error('cancelled'));
    await expect(writing).rejects.toThrow('cancelled');
    expect(readFileSync(input.path, 'utf8')).toBe('before');
    expect(readdirSync(path()).filter((name) => name.endsWith('.tmp'))).toEqual([]);
    await JOBS.exportReport(input, context);
    expect(readFileSync(input.path, 'utf8')).toContain('CP model of 3×4×5000');
  });

  test("gaps are filled from a model's file", async () => {
    const gappy = { path: path('gappy.npy') };
    writeFileSync(gappy.path, encodeFloat64Npy(new Float64Array(X.size).fill(2).with(7, NaN), SHAPE));
    await JOBS.fillGaps({ model: first, data: gappy, path: path('filled.npy') }, context);
    const filled = await load(path('filled.npy'));
    expect([filled.at([0, 0, 6]), filled.at([0, 0, 7])]).toEqual([2, expect.closeTo(model.at([0, 0, 7]), 12)]);
  });

  test('data is read again when its mask changes', async () => {
    const masked = { path: path('pair.npy'), options: { mask: path('gaps.npy') } };
    writeFileSync(masked.path, encodeFloat64Npy(Float64Array.of(5, 6), [1, 2]));
    for (const gap of [0, 1]) {
      writeFileSync(masked.options.mask, encodeFloat64Npy(Float64Array.of(gap, 0), [1, 2]));
      utimesSync(masked.options.mask, gap, gap);
      expect((await openTensor(masked)).at([0, 0])).toBe(gap ? NaN : 5);
    }
    expect(await openTensor(masked)).toBe(await openTensor(masked));
  });

  test('a folder is read again when an image is overwritten in place', async () => {
    const [folder, image] = [{ path: path('images') }, path('images', 'a.png')];
    mkdirSync(folder.path);
    for (const r of [10, 20]) {
      const create = { width: 2, height: 2, channels: 3, background: { r, g: 0, b: 0 } };
      writeFileSync(image, await sharp({ create }).png().toBuffer());
      utimesSync(image, r, r);
      expect((await openTensor(folder)).at([0, 0, 0, 0])).toBe(r);
    }
    expect(await openTensor(folder)).toBe(await openTensor(folder));
  });

  test('a model is not taken for data, nor data for a model', async () => {
    await expect(JOBS.shapeOf(first, context)).rejects.toThrow('cp.npz is a model, not data');
    await expect(JOBS.summariseModel(data)).rejects.toThrow(/cannot read .*x\.npy/);
  });
});

describe('new files', () => {
  const folder = scratchFolder();

  test('writers that start together each get a name of their own, and a failure leaves nothing', async () => {
    const write = (text) => writeNewFile(folder(), 'run', '.txt', (file) => writeFile(file, text));
    const files = await Promise.all(['a', 'b', 'c'].map(write));
    expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual(['a', 'b', 'c']);
    await expect(writeNewFile(folder(), 'run', '.txt', () => Promise.reject(new Error('full')))).rejects.toThrow(
      'full',
    );
    expect(readdirSync(folder()).sort()).toEqual(['run-2.txt', 'run-3.txt', 'run.txt']);
  });
});
