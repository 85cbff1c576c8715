import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load, sparseTensor, tensor, tr, tt, tucker } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { Random } from '../../engine/linalg/random';
import { MODEL_KINDS } from '../../engine/model/structure';
import { methodsFor } from '../../engine/solve/solvers';
import { viewerFor } from '../../views';
import { chooseSlice, comparisonCharts, heatMap, networkChart, sliceChart } from '../../views/charts';
import { ACCENT, INK, NEGATIVE } from '../../views/charts/chart';
import { reproducingCall } from '../../views/model';
import { renderHtml, renderSvg, renderText } from '../../views/render';
import { ROOT } from '../support/environment';

const random = new Random(1, 'views');
const noise = (shape, options = {}) => {
  const count = shape.reduce((a, b) => a * b);
  return tensor(
    Float64Array.from(random.integers(count, 2001), (value) => value / 1000 - 1),
    shape,
    options,
  );
};
const viewOf = async (value, options = {}) => viewerFor(value).view(value, options);
const htmlOf = async (value, options = {}) => renderHtml(await viewOf(value, options));
const svgsIn = (html) =>
  [...html.matchAll(/svg\+xml;base64,([^"]+)/g)].map(([, data]) => Buffer.from(data, 'base64').toString());

/** A picture's pixels, as an independent PNG decoder reads them from the drawn SVG. */
async function pixelsOf(chart) {
  const [, data] = (await renderSvg(chart)).match(/png;base64,([^"]+)/);
  return [...(await sharp(Buffer.from(data, 'base64'), { failOn: 'warning' }).removeAlpha().raw().toBuffer())];
}

/** A model with these parameters, which would take too long to fit. */
async function modelWith(kind, rank, shape, parameters, labels = shape.map(() => null)) {
  const { record } = await cp(noise([2, 2]), { rank: 1, seed: 1 });
  const history = Array.from({ length: 1e4 }, (_, k) => ({
    iteration: k + 1,
    relativeError: 1 / (k + 1),
    errorIsEstimate: false,
  }));
  const modes = { shape, modeNames: shape.map((_, mode) => `name ${mode}`), labels };
  return modelFrom({ parameters, modes, history, report: { ...record.report, model: kind, rank, shape } });
}

const noisyCP = (shape, rank, labels?) =>
  modelWith(
    'cp',
    rank,
    shape,
    { weights: new Float64Array(rank).fill(1), factors: shape.map((size) => noise([size, rank])) },
    labels,
  );

describe('tensors', () => {
  test('the facts count missing and nonzero entries, and missing ones are grey', async () => {
    const X = tensor(
      [
        [0, NaN],
        [2, 1],
      ],
      undefined,
      { modeNames: ['site', 'year'], labels: [['a', 'b'], null] },
    );
    const view = await viewOf(X);
    expect(Object.fromEntries(view.facts)).toMatchObject({ missing: '1 (25%)', nonzero: '2 (50%)', site: '2: a, b' });
    expect(renderText(view)).toMatch(/a\t0\t\S+\nb\t2\t1/);
    const { caption, charts } = sliceChart(X);
    expect(caption).toContain('Grey');
    // Viridis at its start, grey, viridis at its end and in its middle.
    expect(await pixelsOf(charts[0])).toEqual([68, 1, 84, 173, 173, 173, 253, 231, 37, 33, 145, 140]);
  });

  test('an image is drawn in its own colours', async () => {
    const bytes = Uint8Array.from(random.integers(20 * 30 * 3, 256));
    expect(await pixelsOf(sliceChart(tensor(bytes, [20, 30, 3])).charts[0])).toEqual([...bytes]);
  });

  test('the slice drawn is one that holds something', () => {
    expect(chooseSlice(functionTensor([30, 4, 30], ([, j]) => +(j === 2)))).toEqual([null, 2, null]);
  });

  test('a very sparse tensor is drawn where its entries are, and so is its model', async () => {
    const indices = [
      [1, 5, 5],
      [3, 777, 1234],
      [3, 9001, 55],
    ];
    const X = sparseTensor([5, 1e4, 1e4], indices, [1, 2, 4]);
    const { caption, charts } = sliceChart(X);
    expect(caption).toBe(
      'At mode 0 = 3. Showing 2 of 10,000 rows and 2 of 10,000 columns, which hold all its entries.',
    );
    expect(await pixelsOf(charts[0])).toEqual([68, 1, 84, 33, 145, 140, 253, 231, 37, 68, 1, 84]);
    const model = await cp(X, { rank: 1, seed: 1 });
    expect(await pixelsOf(comparisonCharts(model, X).charts[1])).toEqual([
      68, 1, 84, 68, 1, 84, 253, 231, 37, 68, 1, 84,
    ]);
    expect(renderText(await viewOf(model, { data: X }))).toContain(
      '20,005 numbers for the 12 that list the sparse data: no saving',
    );
    expect(await htmlOf(sparseTensor([9, 9], [], []))).not.toContain('cannot be drawn');
  });

  test('a tensor on disk is drawn as in memory, and is not counted', async () => {
    const path = `${ROOT}/notebooks/data/flights.npy`;
    const [onDisk, inMemory] = [await viewOf(await load(path, { onDisk: true })), await viewOf(await load(path))];
    expect(onDisk.sections).toEqual(inMemory.sections);
    expect(onDisk.facts).toContainEqual(['nonzero', 'not counted']);
  });

  test('a vast tensor is barely read, and one that throws still has its facts', async () => {
    let calls = 0;
    await viewOf(functionTensor([1e9, 1e9, 1e9], () => calls++));
    expect(calls).toBeLessThan(6000);
    expect(await htmlOf(functionTensor([3, 3], () => NaN))).toMatch(/not counted.*cannot be drawn/s);
  });

  test.each([
    [[0, 0, 0]],
    [[[5]]],
    [[[NaN, NaN]]],
    [[[-3, -3]]],
    [[[1e-300, 2e-300]]],
    [[[-1e308, 1e308]]],
    [[[Infinity, 1]]],
  ])('draws %j', async (values) => {
    expect(await htmlOf(tensor(values))).not.toMatch(/undefined|cannot be drawn/);
    const svg = await renderSvg(sliceChart(tensor(values)).charts[0]);
    expect(svg).toContain('image/png');
    expect(svg).not.toMatch(/NaN|undefined|Infinity/);
  });
});

describe('models', () => {
  test('the residual is data minus model', async () => {
    const model = await cp(
      tensor([
        [1, 1, 1],
        [1, 1, 1],
      ]),
      { rank: 1, seed: 1 },
    );
    const { charts } = comparisonCharts(
      model,
      tensor([
        [1, 3, 1],
        [-1, 1, 1],
      ]),
    );
    const [zero, above, below] = [
      [240, 240, 240],
      [23, 71, 127],
      [140, 59, 6],
    ];
    expect(await pixelsOf(charts[2])).toEqual([zero, above, zero, below, zero, zero].flat());
  });

  test("data that is not the model's own is the first warning", async () => {
    const X = noise([4, 4, 4]);
    const model = await cp(X, { rank: 1, seed: 1 });
    const warningsWith = async (data) => (await viewOf(model, { data })).warnings;
    const [first, ...rest] = await warningsWith(noise([4, 4, 4]));
    expect([first, rest]).toEqual([expect.stringMatching(/data/), await warningsWith(X)]);
  });

  test('the network gives every bond, and only a ring closes', async () => {
    const X = noise([9, 9, 9]);
    const bonds = (model) => networkChart(model).spec.layer[3].data.values.map(({ text }) => text);
    expect(bonds(await tr(X, { rank: [2, 3, 4], iterations: 1, seed: 1 }))).toEqual(['2', '3', '4']);
    expect(bonds(await tt(X, { rank: [2, 3], iterations: 1, seed: 1 }))).toEqual(['2', '3']);
  });

  test.each([
    [cp, { rank: 2 }],
    [cp, { rank: 3, nonnegative: true, restarts: 4 }],
    [tt, { targetError: 0.8 }],
    ...MODEL_KINDS.flatMap((kind) =>
      methodsFor(kind).map(({ name, direct }) => [
        { cp, tr, tt, tucker }[kind],
        { rank: 2, method: name, ...(!direct && { iterations: 5 }) },
      ]),
    ),
    [tr, { rank: [2, 3, 2], method: 'es', samples: 60, ridge: 1e-3, iterations: 4 }],
    [tt, { rank: 2, method: 'leverage', samples: 40 }],
  ])('the printed call repeats the run %#', async (fit, options) => {
    const X = options.method === 'apr' ? noise([8, 9, 10]).map(Math.abs) : noise([8, 9, 10]);
    const model = await fit(X, { ...options, seed: 5 });
    const call = reproducingCall(model.report).replace('await', 'return');
    const again = await new Function('cp', 'tr', 'tt', 'tucker', 'X', call)(cp, tr, tt, tucker, X);
    expect(again.toTensor().data).toEqual(model.toTensor().data);
  });

  test('estimates, and only estimates, are marked', async () => {
    const fit = (size) =>
      cp(
        functionTensor([size, size, size], ([i, j, k]) => i + j * k),
        { rank: 1, iterations: 2, seed: 1 },
      );
    const [small, vast] = [await viewOf(await fit(5)), await viewOf(await fit(200))];
    expect(renderText(vast)).toMatch(/relative error +≈ \S+ \(estimate\)/);
    expect(await renderHtml(vast)).toContain('Estimated relative error');
    expect(await renderHtml(small)).not.toMatch(/estimate/i);
  });

  test.each([
    [{ slice: [null, 9, 0] }, 'slice'],
    [{ slice: [null, null] }, 'slice'],
    [{ components: [] }, 'components'],
    [{ data: noise([2]) }, 'data'],
  ])('refuses bad options %#', async (options, option) => {
    await expect(viewOf(await noisyCP([4, 4, 4], 2), options)).rejects.toMatchObject({ option });
  });
});

describe('output', () => {
  const names = (size) => Array.from({ length: size }, (_, k) => `${'a long label '.repeat(50)}${k}`);
  const eight = Array(8).fill(300);

  test.each([
    ['a million rows', () => noisyCP([1e6, 200, 3], 2)],
    ['rank 100 and many lines', () => noisyCP([...eight, 2], 100)],
    ['rank 100 and many bars', () => noisyCP(eight, 100, eight.map(names))],
    [
      'a ring of rank 100',
      () => modelWith('tr', [100, 100, 100], [9, 9, 9], { cores: Array(3).fill(noise([100, 9, 100])) }),
    ],
    [
      'a ring of many cores',
      () => modelWith('tr', Array(40).fill(8), Array(40).fill(200), { cores: Array(40).fill(noise([8, 200, 8])) }),
    ],
    ['an image of noise', () => tensor(Uint8Array.from(random.integers(400 * 400 * 3, 256)), [400, 400, 3])],
  ])('stays under 1 MB for %s', async (_, make) => {
    const value = await make();
    const html = await htmlOf(value, { data: functionTensor(value.shape, (index) => Math.sin(index[0] * index[1])) });
    expect(html).not.toContain('cannot be drawn');
    expect(Buffer.byteLength(html)).toBeLessThan(1e6);
  });

  test('labels stay text', async () => {
    const labels = ['<script>', '"><b>', "']+x+['", 'a\u0000b\ud800', '__proto__', 'a&b'];
    const X = noise([6, 6, 2], { modeNames: ['<i>', '</text>', 'k'], labels: [labels, labels, null] });
    X.warnings.push('<script>.npy');
    expect(await htmlOf(X.sum(2))).toMatch(/^(?!.*(<script|<i>|"><b>(?!Dense))).*<td[^>]*>&#60;script&#62;</s);
    for (const value of [X, await cp(X, { rank: 1, seed: 1 }), await tr(X, { rank: 1, seed: 1 })]) {
      const html = await htmlOf(value, { data: X });
      expect(html).not.toMatch(/<script|<i>|"><b>(?!CP|Dense|Tensor)/);
      expect(svgsIn(html).join()).toMatch(/&lt;script&gt;.*'\]\+x\+\['.*__proto__/);
      // A strict XML parser must accept each.
      for (const svg of svgsIn(html)) await sharp(Buffer.from(svg)).metadata();
    }
  });

  test.each([INK, ACCENT, NEGATIVE])('%s has a contrast of 3.5 on light and dark pages', (colour) => {
    const luminance = (hex) =>
      [0.2126, 0.7152, 0.0722].reduce((sum, share, k) => {
        const level = parseInt(hex.slice(1 + 2 * k, 3 + 2 * k), 16) / 255;
        return sum + share * ((level + 0.055) / 1.055) ** 2.4;
      }, 0.05);
    expect(luminance('#ffffff') / luminance(colour)).toBeGreaterThan(3.5);
    expect(luminance(colour) / luminance('#1e1e1e')).toBeGreaterThan(3.5);
  });

  test('chart specs are built without any Node API', () => {
    const options = { bundle: true, platform: 'browser', write: false, globalName: 'charts' };
    const [{ text }] = buildSync({ ...options, entryPoints: [`${ROOT}/views/charts/index.ts`] }).outputFiles;
    const axis = { title: 'x', labels: ['a'] };
    const grid = { rows: axis, columns: axis, values: [1] };
    const built = runInNewContext(`${text}; charts.heatMap(grid)`, { grid, btoa, TextEncoder });
    expect(JSON.stringify(built)).toBe(JSON.stringify(heatMap(grid)));
  });
});
