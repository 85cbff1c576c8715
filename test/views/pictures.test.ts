// What is drawn: the colours of a saved PNG at the places that its own ticks give.
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, sparseTensor, tensor } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { Random } from '../../engine/linalg/random';
import { viewerFor } from '../../views';
import { chooseSlice, comparisonCharts, sliceChart, sliceFigure } from '../../views/charts';
import { landscapeModes, landscapesChart } from '../../views/charts/landscapes';
import { readSlices } from '../../views/charts/slice-reading';
import { Figure } from '../../views/figures/figure';
import { renderSvg } from '../../views/render';
import { scratchFolder } from '../support/environment';

const path = scratchFolder();
const random = new Random(1, 'pictures');
const [LOWEST, HIGHEST, GREY] = ['68,1,84', '253,231,37', '173,173,173'];

const steps = (count, first, step) => Array.from({ length: count }, (_, at) => first + at * step);
const filled = (shape, valueAt, options = {}) => {
  const values = functionTensor(shape, (index) => index.reduce((offset, at, mode) => offset * shape[mode] + at, 0))
    .toDense()
    .data.map((offset) =>
      valueAt(shape.map((size, mode) => Math.floor(offset / shape.slice(mode + 1).reduce((a, b) => a * b, 1)) % size)),
    );
  return tensor(values, shape, options);
};

/** Reads the first picture of a chart as a person would: by the ticks of its axes. */
async function drawn(chart) {
  const svg = await renderSvg(chart);
  const [image] = svg.match(/<image[^>]*>/);
  const [width, height] = ['width', 'height'].map((side) => Number(image.match(` ${side}="([\\d.]+)"`)[1]));
  const png = sharp(Buffer.from(image.match(/base64,([^"]+)/)[1], 'base64'));
  const { data, info } = await png.removeAlpha().raw().toBuffer({ resolveWithObject: true });
  const texts = [
    ...svg.matchAll(/<text text-anchor="(\w+)" transform="translate\(([-\d.]+),([-\d.]+)\)"[^>]*>([^<]*)/g),
  ];
  const ticksAt = (anchor, isOn, place) =>
    texts.filter((text) => text[1] === anchor && isOn(+text[2], +text[3])).map((text) => [text[4], place(text)]);
  const across = ticksAt(
    'middle',
    (_, y) => y > 10 && y < 20,
    ([, , x]) => +x,
  );
  const up = ticksAt(
    'end',
    (x) => x < 0,
    ([, , , y]) => y - 4,
  );
  const pixelOf = (ticks, label) => {
    if (typeof label === 'string') return ticks.find(([text]) => text === label)[1];
    const [[a, atA], [b, atB]] = [ticks[0], ticks.at(-1)].map(([text, at]) => [+text.replace('−', '-'), at]);
    return atA + ((label - a) / (b - a)) * (atB - atA);
  };
  const dots = Array.from({ length: data.length / 3 }, (_, at) => data.subarray(3 * at, 3 * at + 3).join());
  const pointOf = (row, column) => [pixelOf(across, column), pixelOf(up, row)];
  const colourAt = (row, column) => {
    const [x, y] = pointOf(row, column);
    return dots[Math.floor((y / height) * info.height) * info.width + Math.floor((x / width) * info.width)];
  };
  const contours = [...svg.matchAll(/<path [^>]*d="(M[^"]*L[^"]*)"[^>]*stroke-opacity="0.6"/g)].map(([, line]) =>
    line
      .split(/[ML]/)
      .slice(1)
      .map((corner) => corner.split(',').map(Number)),
  );
  const tips = [...svg.matchAll(/d="M0,0L10,0L5,(-?8)Z"/g)].map(([, rise]) => (rise < 0 ? 'over' : 'under'));
  return { svg, width, height, info, data, dots, across, up, pointOf, colourAt, contours, tips };
}

const namesOf = (ticks) => ticks.map(([text]) => text);

describe('axes', () => {
  test.each([
    ['north first', ['lat', 'lon'], [steps(9, 40, -10), steps(12, 0, 10)]],
    ['longitude first, and from the east', ['lon', 'lat'], [steps(12, 110, -10), steps(9, -40, 10)]],
    [
      'in no order, and uneven',
      ['lat', 'lon'],
      [
        [30, -40, 0, 40, -35],
        [100, 0, 20, 5, 110],
      ],
    ],
  ])('a map stored %s has north up and east to the right', async (_, modeNames, labels) => {
    const placeOf = (index) =>
      modeNames.map(
        (_, at) => labels[modeNames.indexOf(['lat', 'lon'][at])][index[modeNames.indexOf(['lat', 'lon'][at])]],
      );
    const shape = labels.map(({ length }) => length);
    const X = filled(shape, (index) => ({ '30,20': 2, '-40,100': NaN })[placeOf(index)] ?? 1, { modeNames, labels });
    const { colourAt, up, across, width, height } = await drawn(sliceFigure(X));
    expect([colourAt(30, 20), colourAt(-40, 100), colourAt(0, 20), colourAt(30, 100)]).toEqual([
      HIGHEST,
      GREY,
      LOWEST,
      LOWEST,
    ]);
    expect(up[0][1]).toBeGreaterThan(up[1][1]);
    expect(across[0][1]).toBeLessThan(across[1][1]);
    const perDegree = (ticks) =>
      Math.abs((ticks[1][1] - ticks[0][1]) / (ticks[1][0].replace('−', '-') - ticks[0][0].replace('−', '-')));
    expect(perDegree(up) / perDegree(across)).toBeCloseTo(1, 1);
    expect(width).toBeGreaterThan(height / 2);
  });

  test('ticks are round, dates are dates, and a stretch without data stays empty', async () => {
    const days = [1, 2, 3, 4, 5, 25, 26, 27].map((day) => `2024-03-${String(day).padStart(2, '0')}T00:00:00`);
    const labels = [steps(18, -4.9999924, 0.5555), days];
    const { up, across, dots } = await drawn(sliceFigure(filled([18, 8], ([i]) => i, { labels })));
    expect(namesOf(up)).toEqual(['−4', '−2', '0', '2', '4']);
    expect(namesOf(across)).toEqual([3, 10, 17, 24].map((day) => `${day} Mar 2024`));
    expect(dots.filter((dot) => dot === GREY).length / dots.length).toBeCloseTo(19 / 27, 1);
  });

  test('indices and categories keep their first row on top, and doses that grow tenfold are all seen', async () => {
    const bare = await drawn(sliceFigure(filled([12, 12], ([i, j]) => +(i === 0 && j === 10))));
    expect([bare.dots[10], bare.colourAt(0, 10)]).toEqual([HIGHEST, HIGHEST]);
    const labels = [
      ['b', 'a'],
      [100, 10, 1, 0.1, 0.01, 0.001],
    ];
    const named = await drawn(sliceFigure(filled([2, 6], ([i, j]) => +(i === 0 && j === 4), { labels })));
    expect(namesOf(named.across)).toEqual(['0.001', '0.01', '0.1', '1', '10', '100']);
    expect([named.dots[1], named.colourAt('b', '0.01')]).toEqual([HIGHEST, HIGHEST]);
  });
});

describe('a map of the sea', async () => {
  const [modeNames, labels] = [
    ['time', 'latitude', 'longitude'],
    [null, steps(6, -5, 2), steps(40, 0, 9)],
  ];
  const isLand = (i, j) => j === 4 || (j === 20 && i < 3);
  const X = filled([12, 6, 40], ([t, i, j]) => (isLand(i, j) ? NaN : (300 + t / 9) * (1 + i / 999) * (1 + j / 3999)), {
    modeNames,
    labels,
  });
  const model = await cp(X, { rank: 1, seed: 1, restarts: 1 });

  test('is drawn over latitude and longitude, and the land is no value of the model', async () => {
    expect([chooseSlice(X), landscapeModes(model)]).toEqual([
      [11, null, null],
      [1, 2],
    ]);
    const { charts, caption } = comparisonCharts(model, X);
    const [data, fitted] = await Promise.all(charts.slice(0, 2).map(drawn));
    expect(data.info.width).toBe(40);
    expect([data.colourAt(-5, 0), data.colourAt(5, 351), data.colourAt(1, 36)]).toEqual([LOWEST, HIGHEST, GREY]);
    expect(fitted.dots.map((dot) => dot === GREY)).toEqual(data.dots.map((dot) => dot === GREY));
    expect(caption).toMatch(/At time = 11\. The model is left out.*latitude is stretched/);
  });

  test("without the data, the model's undetermined slices are still left out", async () => {
    for (const chart of [sliceFigure(model), landscapesChart(model, [1, 2], [0])]) {
      const { colourAt } = await drawn(chart);
      expect([colourAt(-5, 0), colourAt(5, 351), colourAt(1, 36)]).toEqual([LOWEST, HIGHEST, GREY]);
    }
    expect((await drawn(landscapesChart(model, [1, 2], [0], 4, X))).colourAt(-5, 180)).toBe(GREY);
  });

  test("the bar marks a model that passes the data's range", async () => {
    const { charts } = comparisonCharts(
      model,
      X.map((value) => value - 1),
    );
    expect((await Promise.all(charts.map(drawn))).map(({ tips }) => tips)).toEqual([[], ['over'], []]);
  });
});

test('gaps that the data determines show their fills', async () => {
  const X = filled([6, 7, 8], ([i, j, k]) => (i === 5 || (i + j + k) % 9 === 0 ? NaN : (1 + i) * (1 + j) * (1 + k)));
  const model = await cp(X, { rank: 1, seed: 1, restarts: 1 });
  const [data, fitted] = readSlices([{ model, data: X }], { slice: [null, null, 0] }).layers.map(
    ({ grid }) => grid.values,
  );
  expect([data[0], fitted[0], fitted[5 * 7]]).toEqual([NaN, expect.closeTo(1, 2), NaN]);
});

test('a model whose gaps were never judged shows none of them', async () => {
  const X = filled([4, 5], ([i, j]) => (i + j === 0 ? NaN : (1 + i) * (1 + j)));
  const { record } = await cp(X, { rank: 1, seed: 1, restarts: 1 });
  const model = modelFrom({ ...record, report: { ...record.report, undeterminedGaps: undefined } });
  const { layers, notes } = readSlices([{ model, data: X }]);
  expect([layers[1].grid.values[0], notes.join()]).toEqual([NaN, expect.stringContaining('left out at the gaps')]);
});

describe('contours', () => {
  const labels = [steps(41, 20, -1), steps(41, -20, 1)];

  test('lie where the values are round, and stop at gaps', async () => {
    const cone = filled([41, 41], ([i, j]) => (j > 30 ? NaN : Math.min(20, Math.hypot(i - 20, j - 20))), { labels });
    const { contours, pointOf, svg } = await drawn(sliceFigure(cone));
    const [[x, y], [edge, top]] = [pointOf(0, 0), pointOf(10, 10)];
    const radii = contours.map((line) =>
      line.map((corner) => 10 * Math.hypot((corner[0] - x) / (edge - x), (corner[1] - y) / (top - y))),
    );
    expect(radii.map(([first]) => Math.round(first))).toEqual(steps(9, 2, 2));
    for (const own of radii)
      expect(Math.max(...own.map((radius) => Math.abs(radius - Math.round(own[0]))))).toBeLessThan(0.2);
    // The bar has a line at each level.
    expect(svg.match(/fill="#(111111|ffffff)"/g)).toHaveLength(9);
    expect(Math.max(...contours.flat().map(([across]) => across))).toBeLessThan(edge + 1);
  });

  test.each([
    ['noise', () => tensor(Float64Array.from(random.integers(41 * 41, 999)), [41, 41], { labels })],
    ['categories', () => filled([9, 9], ([i, j]) => i + j, { labels: [[...'abcdefghi'], null] })],
    ['a grey photograph', () => tensor(Uint8Array.from(filled([41, 41], ([i, j]) => i + j).data), [41, 41])],
  ])('are not drawn on %s', async (_, make) => {
    expect((await drawn(sliceFigure(make()))).contours).toEqual([]);
  });
});

describe('more entries than pixels', () => {
  test('a single high entry and a single low one are both seen, in their places', async () => {
    const values = new Float64Array(3 * 20_000).fill(5);
    [values[20_000 + 12_345], values[777]] = [9, 1];
    const { caption, charts } = sliceChart(tensor(values, [3, 20_000]));
    const { dots, info, width } = await drawn(charts[0]);
    expect(info.width).toBeLessThanOrEqual(2 * width);
    expect((dots.indexOf(HIGHEST) % info.width) / info.width).toBeCloseTo(12_345 / 20_000, 2);
    expect((dots.indexOf(LOWEST) % info.width) / info.width).toBeCloseTo(777 / 20_000, 2);
    expect(caption).toMatch(/^Each cell shows the most extreme of up to 1×\d+ entries\.$/);
  });

  test('a sparse slice keeps its largest entry, and a function says that it was sampled', () => {
    const places = steps(1500, 0, 3);
    const X = sparseTensor(
      [5000, 5000],
      places.map((place) => [place, place]),
      places.map((place) => (place === 3003 ? 7 : 1)),
    );
    const { layers, notes } = readSlices([{ data: X }]);
    expect(layers[0].grid.values.includes(7)).toBe(true);
    expect(notes.join()).toContain('which hold its largest entries');
    expect(sliceChart(functionTensor([500, 9], ([i]) => i)).caption).toContain('64 of 500 rows, evenly spread');
  });

  test('a table lists single entries of the data, the model and the residual', async () => {
    const X = filled([300, 70], ([i, j]) => i + j);
    const model = await cp(X, { rank: 1, seed: 1, restarts: 1 });
    const { layers, notes } = readSlices([{ model, data: X }], { from: [290, 1] });
    const fitted = model.at([290, 1]);
    expect(layers.map(({ grid }) => grid.values[0])).toEqual(
      [291, fitted, 291 - fitted].map((one) => expect.closeTo(one, 9)),
    );
    expect(notes).toEqual(['Showing 10 of 300 rows and 64 of 70 columns, from indices 290 and 1.']);
  });
});

describe('colour pictures', () => {
  const level = (y, x, part) => [12 * y, 255 - 10 * x, 60 + 4 * x + 5 * y][part];
  const pixels = [...filled([18, 24, 3], ([y, x, part]) => level(y, x, part)).data];

  test.each([
    ['fractions', [18, 24, 3], ([y, x, part]) => level(y, x, part) / 255],
    ['16-bit numbers, channels first', [3, 18, 24], ([part, y, x]) => 257 * level(y, x, part)],
    ['a stack', [40, 3, 18, 24], ([, part, y, x]) => level(y, x, part)],
    [
      'blue, green, red and alpha, width first',
      [24, 4, 18],
      ([x, part, y]) => (part < 3 ? level(y, x, 2 - part) : 255),
      { modeNames: ['width', 'channel', 'height'], labels: [null, ['blue', 'green', 'red', 'alpha'], null] },
    ],
  ])('%s', async (_, shape, valueAt, options?) => {
    expect([...(await drawn(sliceFigure(filled(shape, valueAt, options)))).data]).toEqual(pixels);
  });

  test.each([
    ['three doses', [18, 24, 3], ([y, x, part]) => level(y, x, part), { modeNames: ['a', 'b', 'dose'] }],
    ['three spectra', [3, 30, 30], ([k, i, j]) => (k + 1) * Math.exp(-((i - 9) ** 2 + (j - 9) ** 2) / 20)],
    ['noise', [18, 24, 3], () => random.integers(1, 256)[0]],
  ])('%s are none', (_, shape, valueAt, options?) => {
    expect(chooseSlice(filled(shape, valueAt, options)).filter((index) => index === null)).toHaveLength(2);
  });

  test("a model is one too, and a saved PNG holds the picture's pixels", async () => {
    const X = tensor(Uint8Array.from(pixels), [18, 24, 3]);
    expect(chooseSlice(await cp(X, { rank: 3, seed: 1, restarts: 1, iterations: 10 }))).toEqual([null, null, null]);
    const chart = sliceChart(X).charts[0];
    await new Figure(chart).save(path('picture.png'));
    const { data, info } = await sharp(readFileSync(path('picture.png')))
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    const zoom = (4 * (await drawn(chart)).width) / 24;
    let corner = 0;
    while (corner < data.length && !(data[corner] === 0 && data[corner + 1] === 255 && data[corner + 2] === 60))
      corner += 3;
    const found = filled(
      [18, 24, 3],
      ([y, x, part]) =>
        data[corner + 3 * (Math.floor((y + 0.5) * zoom) * info.width + Math.floor((x + 0.5) * zoom)) + part],
    );
    expect([...found.data]).toEqual(pixels);
  });

  test("a large photograph is averaged for a cell's output, and not for its file", async () => {
    const noise = Uint8Array.from(random.integers(500 * 600 * 3, 256));
    const figure = sliceFigure(tensor(noise, [500, 600, 3]), { slice: [null, null, null] });
    const [, png] = /data:image\/png;base64,([^"]+)/.exec(JSON.stringify(new Figure(figure).spec));
    expect((await sharp(Buffer.from(png, 'base64')).removeAlpha().raw().toBuffer()).equals(noise)).toBe(true);
    expect(JSON.stringify(await viewerFor(new Figure(figure)).view(new Figure(figure), {})).length).toBeLessThan(8e5);
  });
});

test('a saved slice says which data it shows, where, and in what units', async () => {
  const X = filled([2, 6, 6], ([t, i, j]) => t + i + j, {
    modeNames: ['time', 'y', 'x'],
    labels: [['2020-01-01T00:00:00', '2020-02-01T00:00:00'], null, null],
  });
  X.reading = { file: 'sea.nc', format: 'netcdf', options: { variable: 'sst' }, units: 'K', applied: [], warnings: [] };
  const [plain, logged] = await Promise.all(
    [X, X.log()].map((own) => renderSvg(sliceFigure(own, { slice: [1, null, null] }))),
  );
  for (const text of ['sst in sea.nc', 'At time = 2020-02-01.', 'K', 'x', 'y']) expect(plain).toContain(`>${text}<`);
  expect(logged).toContain('>sst in sea.nc, after log<');
  expect(logged).not.toContain('>K<');
});
